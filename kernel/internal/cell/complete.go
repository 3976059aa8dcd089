package cell

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A Completion is something that may be typed.
type Completion struct {
	Text      string
	Kind      string // one of the words that Jupyter has icons for, such as "function"
	Signature string
}

const (
	draftLabel     = "draft"
	maxRepairDepth = 4 // how many open brackets may lie between the cursor and a statement that lacks its body
)

var openImport = regexp.MustCompile(`(?:\bimport\s+(?:[\w.]+\s+)?|\bimport\s*\([^)]*\s|\bimport\s*\()"([\w./-]*)$`)

func isLetter(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// Complete returns what may be typed at a byte offset of code, in place of the text from start.
func (n *Notebook) Complete(code string, cursor int) (completions []Completion, start int) {
	var candidates []Completion
	if match := openImport.FindStringSubmatch(code[:cursor]); match != nil {
		start = cursor - len(match[1])
		for _, paths := range n.packages.Known() {
			for _, path := range paths {
				candidates = append(candidates, Completion{Text: path, Kind: "module"})
			}
		}
	} else {
		start = len(strings.TrimRightFunc(code[:cursor], isLetter))
		// A made-up name parses where nothing, or a keyword, has been typed.
		if c, name := n.draft(code[:start]+"x", strings.TrimLeftFunc(code[cursor:], isLetter), start); name != nil {
			candidates = c.candidates(name, start < cursor)
		}
	}
	for _, candidate := range candidates {
		isNew := !slices.ContainsFunc(completions, func(other Completion) bool { return other.Text == candidate.Text })
		if strings.HasPrefix(candidate.Text, code[start:cursor]) && !strings.HasPrefix(candidate.Text, "_") && isNew {
			completions = append(completions, candidate)
		}
	}
	slices.SortStableFunc(completions, func(a, b Completion) int { return strings.Compare(a.Text, b.Text) })
	return completions, start
}

// draft checks a cell that is being typed, and returns the identifier that starts at an offset of
// before. If the cell does not parse, it is cut short after before and closed.
func (n *Notebook) draft(before, after string, offset int) (*Cell, *ast.Ident) {
	closers, _ := unclosed(before)
	endings := []string{after, closers}
	for i := range min(len(closers), maxRepairDepth) + 1 {
		endings = append(endings, closers[:i]+" {}"+closers[i:], closers[:i]+":"+closers[i:], closers[:i]+"()"+closers[i:])
	}
	line, column := place(before, offset)
	for _, ending := range endings {
		s, err := parse(n.fset, draftLabel, before+ending)
		if err != nil {
			continue
		}
		c, err := n.check(s, true)
		if err != nil {
			break
		}
		for node := range c.nodes {
			if name, ok := node.(*ast.Ident); ok {
				if at := n.fset.Position(name.Pos()); at.Filename == draftLabel && at.Line == line && at.Column == column {
					return c, name
				}
			}
		}
		break
	}
	return nil, nil
}

func (c *Cell) candidates(name *ast.Ident, begun bool) []Completion {
	parent := c.parents[name]
	if pair, ok := parent.(*ast.KeyValueExpr); ok && pair.Key == name {
		parent = c.parents[pair]
	}
	switch parent := parent.(type) {
	case *ast.SelectorExpr:
		if parent.Sel == name {
			return offer(c.members(parent.X))
		}
	case *ast.CompositeLit:
		if fields := c.unsetFields(parent); parent.Type != name && len(fields) > 0 {
			return offer(fields)
		}
	}
	candidates := offer(c.inScope(name))
	if begun {
		for known, paths := range c.packages.Known() {
			candidates = append(candidates, Completion{known, "module", paths[0]})
		}
		for keyword := token.BREAK; keyword.IsKeyword(); keyword++ {
			candidates = append(candidates, Completion{Text: keyword.String(), Kind: "keyword"})
		}
	}
	return candidates
}

func visible(object types.Object) bool {
	return object.Exported() || object.Pkg() == nil || ofNotebook(object)
}

func offer(objects []types.Object) (completions []Completion) {
	for _, object := range objects {
		if !visible(object) {
			continue
		}
		completion := Completion{object.Name(), "instance", types.TypeString(object.Type(), qualifier)}
		switch object := object.(type) {
		case *types.Func:
			completion.Kind = "function"
		case *types.Builtin:
			completion.Kind, completion.Signature = "function", ""
		case *types.TypeName:
			completion.Kind, completion.Signature = "class", ""
		case *types.PkgName:
			completion.Kind, completion.Signature = "module", object.Imported().Path()
		}
		completions = append(completions, completion)
	}
	return completions
}

func contents(scope *types.Scope) (objects []types.Object) {
	for _, name := range scope.Names() {
		objects = append(objects, scope.Lookup(name))
	}
	return objects
}

// inScope returns what a name could refer to, innermost first.
func (c *Cell) inScope(name *ast.Ident) (objects []types.Object) {
	for node := c.parents[name]; node != nil; node = c.parents[node] {
		owner := node
		switch function := node.(type) {
		case *ast.FuncDecl:
			owner = function.Type
		case *ast.FuncLit:
			owner = function.Type
		}
		if scope := c.info.Scopes[owner]; scope != nil {
			objects = append(objects, slices.DeleteFunc(contents(scope), func(o types.Object) bool { return o.Pos() >= name.Pos() })...)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(c.final)) {
		if object := c.final[key].object; object.Pos() != name.Pos() {
			objects = append(objects, object)
		}
	}
	return append(objects, contents(types.Universe)...)
}

// members returns what may follow an operand and a dot.
func (c *Cell) members(operand ast.Expr) (objects []types.Object) {
	if name, ok := operand.(*ast.Ident); ok {
		if imported, ok := c.info.Uses[name].(*types.PkgName); ok {
			return contents(imported.Imported().Scope())
		}
	}
	t := c.info.TypeOf(operand)
	if t == nil {
		return nil
	}
	for _, receiver := range []types.Type{t, types.NewPointer(t)} {
		for method := range types.NewMethodSet(receiver).Methods() {
			objects = append(objects, method.Obj())
		}
	}
	return append(objects, fieldsOf(t, map[types.Type]bool{})...)
}

func structOf(t types.Type) *types.Struct {
	if t == nil {
		return nil
	}
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	structure, _ := t.Underlying().(*types.Struct)
	return structure
}

// fieldsOf returns a struct's fields, and those that it promotes.
func fieldsOf(t types.Type, seen map[types.Type]bool) (fields []types.Object) {
	structure := structOf(t)
	if structure == nil || seen[structure] {
		return nil
	}
	seen[structure] = true
	for field := range structure.Fields() {
		if fields = append(fields, field); field.Embedded() {
			fields = append(fields, fieldsOf(field.Type(), seen)...)
		}
	}
	return fields
}

// unsetFields returns the fields that a struct literal has yet to name, unless it names none of its values.
func (c *Cell) unsetFields(literal *ast.CompositeLit) (fields []types.Object) {
	structure := structOf(c.info.TypeOf(literal))
	if structure == nil {
		return nil
	}
	set := map[string]bool{}
	for _, element := range literal.Elts {
		if pair, ok := element.(*ast.KeyValueExpr); ok {
			set[firstName(pair.Key)] = true
		}
	}
	for field := range structure.Fields() {
		if !set[field.Name()] && (len(set) > 0 || len(literal.Elts) == 1) {
			fields = append(fields, field)
		}
	}
	return fields
}
