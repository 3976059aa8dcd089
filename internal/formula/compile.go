package formula

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/suggest"
)

// Internal names start with a character that no expression can hold.
const (
	checkedName = "\x00checked"
	definedName = "\x00defined"
	indexName   = "\x00index"
	modName     = "\x00mod"
)

var mathFunctions = map[string]func(float64) float64{
	"log": math.Log, "log10": math.Log10, "log1p": math.Log1p, "exp": math.Exp, "sqrt": math.Sqrt,
}

// builtins are those of expr's that make sense for outputs; now and the like would not repeat.
var builtins = []string{
	"abs", "all", "any", "ceil", "concat", "count", "filter", "first", "float", "floor", "int", "last",
	"len", "map", "max", "mean", "median", "min", "none", "reverse", "round", "sort", "sum",
}

// aliasPrefix is a letter that no user will start a name with.
const aliasPrefix = "ǂ"

// A token is quoted text, a name in backticks, or a word with the bracket that makes it a call.
var token = regexp.MustCompile("\"(?:[^\"\\\\]|\\\\.)*\"|'(?:[^'\\\\]|\\\\.)*'|`[^`]*`|[\\pL\\d_$#]+(?:\\s*\\()?")

func (f *Formula) compile() error {
	text, aliases, err := disguise(f.text)
	if err != nil {
		return err
	}
	p := &patcher{aliases: aliases, uses: map[*ast.IdentifierNode]reference{}}
	options := []expr.Option{
		expr.Patch(p), expr.Optimize(false),
		expr.Function(checkedName, checked), expr.Function(definedName, defined),
		expr.Function(indexName, index), expr.Function(modName, mod),
	}
	for name, function := range mathFunctions {
		options = append(options, expr.Function(name, func(args ...any) (any, error) {
			if len(args) == 1 {
				if x, ok := estimator.AsFloat(args[0]); ok {
					return function(x), nil
				}
			}
			return nil, fmt.Errorf("%s takes one number", name)
		}))
	}
	if f.program, err = expr.Compile(text, options...); err != nil {
		message, _, _ := strings.Cut(err.Error(), "\n")
		return errors.New(message)
	}
	for _, node := range p.order {
		if r, ok := p.uses[node]; ok && !slices.Contains(f.references, r) {
			f.references = append(f.references, r)
		}
	}
	return nil
}

// disguise replaces names that expr would not read as variables: those in backticks, and outputs
// such as mean or count that share a function's name. It also refuses unknown functions.
func disguise(text string) (disguised string, aliases map[string]string, err error) {
	aliases = map[string]string{}
	disguised = token.ReplaceAllStringFunc(text, func(word string) string {
		if name, isCall := strings.CutSuffix(word, "("); isCall {
			if unknown := checkFunction(strings.TrimSpace(name)); unknown != nil {
				err = unknown
			}
			return word
		}
		_, isBuiltin := builtin.Index[word]
		if !isBuiltin && mathFunctions[word] == nil && word[0] != '`' {
			return word
		}
		alias := fmt.Sprint(aliasPrefix, len(aliases))
		aliases[alias] = strings.Trim(word, "`")
		return alias
	})
	return disguised, aliases, err
}

func checkFunction(name string) error {
	known := slices.Clone(builtins)
	for function := range mathFunctions {
		known = append(known, function)
	}
	if slices.Contains(known, name) || slices.Contains([]string{"and", "or", "not", "in", "if"}, name) {
		return nil
	}
	return fmt.Errorf("unknown function %q; %s", name, suggest.Hint(name, known))
}

// patcher turns each name, or name.field, into one variable, and guards the operations that would
// hide a NaN. The tree is walked from the leaves up.
type patcher struct {
	aliases map[string]string
	uses    map[*ast.IdentifierNode]reference
	order   []*ast.IdentifierNode
}

func (p *patcher) name(word string) string {
	if name, ok := p.aliases[word]; ok {
		return name
	}
	return word
}

func (p *patcher) Visit(node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.IdentifierNode:
		p.uses[n], p.order = reference{variable: n.Value, name: p.name(n.Value)}, append(p.order, n)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			delete(p.uses, callee)
		}
	case *ast.MemberNode:
		p.member(node, n)
	case *ast.BinaryNode:
		switch n.Operator {
		case "<", "<=", ">", ">=", "==", "!=", "in":
			n.Left, n.Right = call(checkedName, n.Left), call(checkedName, n.Right)
		case "%":
			ast.Patch(node, call(modName, n.Left, n.Right))
		}
	case *ast.BuiltinNode:
		for i, argument := range n.Arguments {
			if _, isPredicate := argument.(*ast.PredicateNode); !isPredicate {
				n.Arguments[i] = call(checkedName, argument)
			}
		}
		if len(n.Arguments) == 1 && slices.Contains([]string{"mean", "median", "int"}, n.Name) {
			n.Arguments[0] = call(definedName, &ast.StringNode{Value: n.Name}, n.Arguments[0])
		}
	}
}

func (p *patcher) member(node *ast.Node, n *ast.MemberNode) {
	field, isField := n.Property.(*ast.StringNode)
	if !isField {
		n.Property = call(indexName, n.Property)
		return
	}
	field.Value = p.name(field.Value)
	if owner, ok := n.Node.(*ast.IdentifierNode); ok && p.uses[owner].field == "" {
		owner.Value += "." + field.Value
		p.uses[owner] = reference{variable: owner.Value, name: p.uses[owner].name, field: field.Value}
		ast.Patch(node, owner)
	}
}

func call(name string, args ...ast.Node) ast.Node {
	return &ast.CallNode{Callee: &ast.IdentifierNode{Value: name}, Arguments: args}
}

// checked passes on an operand that can be compared. Truth values become numbers, so that
// won == 1 means what it says.
func checked(args ...any) (any, error) {
	if truth, ok := args[0].(bool); ok {
		x, _ := estimator.AsFloat(truth)
		return x, nil
	}
	return args[0], usable("a part of it", args[0])
}

// defined refuses the operands for which expr would make up a number.
func defined(args ...any) (any, error) {
	xs, ok := estimator.AsFloats(args[1])
	if ok && len(xs) == 0 {
		return nil, fmt.Errorf("an empty series has no %s", args[0])
	}
	if ok && args[0] == "int" && math.Abs(xs[0]) >= 1<<63 {
		return nil, fmt.Errorf("%v is too large for int", xs[0])
	}
	return args[1], nil
}

func index(args ...any) (any, error) {
	if x, ok := args[0].(float64); ok {
		if x != math.Trunc(x) {
			return nil, fmt.Errorf("the index %v is not a whole number", x)
		}
		return int(x), nil
	}
	return args[0], nil
}

func mod(args ...any) (any, error) {
	x, xOK := estimator.AsFloat(args[0])
	y, yOK := estimator.AsFloat(args[1])
	if !xOK || !yOK {
		return nil, errors.New("% takes two numbers")
	}
	return math.Mod(x, y), nil
}
