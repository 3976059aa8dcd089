package cell

import (
	"fmt"
	"go/constant"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// A speller writes types as Go source.
type speller struct {
	library func(*types.Package) string  // imports a library, and returns its name
	top     func(*types.TypeName) string // names a type that a cell declared
	method  func(*types.Func) string
	shared  func(*types.Struct) string // names a struct type, or returns ""
}

func isTopLevel(object types.Object) bool {
	return object.Pkg() != nil && object.Parent() == object.Pkg().Scope()
}

// nameable reports whether t can be spelled at the top level of a cell.
func nameable(t types.Type) bool {
	return !slices.ContainsFunc(namedIn(t), func(name *types.TypeName) bool {
		return name.Pkg() != nil && (!isTopLevel(name) || !name.Exported() && !ofNotebook(name))
	})
}

func (s *speller) spell(t types.Type) string {
	switch t := t.(type) {
	case *types.Basic:
		if t.Kind() == types.UnsafePointer {
			return s.library(types.Unsafe) + ".Pointer"
		}
		return t.Name()
	case *types.Alias:
		if name := t.Obj(); name.Pkg() == nil || name.Exported() && !ofNotebook(name) {
			return s.instance(name, t.TypeArgs())
		}
		return s.spell(t.Rhs())
	case *types.Named:
		return s.instance(t.Obj(), t.TypeArgs())
	case *types.TypeParam:
		return t.Obj().Name()
	case *types.Pointer:
		return "*" + s.spell(t.Elem())
	case *types.Slice:
		return "[]" + s.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), s.spell(t.Elem()))
	case *types.Map:
		return "map[" + s.spell(t.Key()) + "]" + s.spell(t.Elem())
	case *types.Chan:
		return [...]string{types.SendRecv: "chan", types.SendOnly: "chan<-", types.RecvOnly: "<-chan"}[t.Dir()] + " (" + s.spell(t.Elem()) + ")"
	case *types.Signature:
		return "func" + s.signature(t, "")
	case *types.Struct:
		if name := s.shared(t); name != "" {
			return name
		}
		return s.structure(t, true)
	case *types.Interface:
		return s.iface(t)
	case *types.Union:
		return s.union(t)
	}
	return t.String()
}

func (s *speller) instance(name *types.TypeName, arguments *types.TypeList) string {
	text := name.Name()
	if isTopLevel(name) && ofNotebook(name) {
		text = s.top(name)
	} else if isTopLevel(name) {
		text = s.library(name.Pkg()) + "." + text
	}
	return text + s.arguments(arguments)
}

func (s *speller) arguments(list *types.TypeList) string {
	var texts []string
	for argument := range list.Types() {
		texts = append(texts, s.spell(argument))
	}
	return bracket(texts)
}

// parameters returns a generic type's parameters as they are declared, and as they are passed on.
func (s *speller) parameters(t types.Type) (declared, passed string) {
	var names, texts []string
	if generic, ok := t.(interface{ TypeParams() *types.TypeParamList }); ok {
		for parameter := range generic.TypeParams().TypeParams() {
			name := parameter.Obj().Name()
			if name == "_" {
				name += strconv.Itoa(parameter.Index())
			}
			names, texts = append(names, name), append(texts, name+" "+s.spell(parameter.Constraint()))
		}
	}
	return bracket(texts), bracket(names)
}

func bracket(texts []string) string {
	if len(texts) == 0 {
		return ""
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// signature spells parameters and results. With a prefix, the parameters are named by it and their number.
func (s *speller) signature(t *types.Signature, prefix string) string {
	var parameters, results []string
	for i := range t.Params().Len() {
		text := s.spell(t.Params().At(i).Type())
		if t.Variadic() && i == t.Params().Len()-1 {
			text = "..." + strings.TrimPrefix(text, "[]")
		}
		if prefix != "" {
			text = fmt.Sprint(prefix, i, " ", text)
		}
		parameters = append(parameters, text)
	}
	for result := range t.Results().Variables() {
		results = append(results, s.spell(result.Type()))
	}
	return strings.TrimSuffix("("+strings.Join(parameters, ", ")+") ("+strings.Join(results, ", ")+")", " ()")
}

// structure spells a struct's fields. Unless it is to be exact, it keeps only their names and layout.
func (s *speller) structure(t *types.Struct, exact bool) string {
	fields := make([]string, t.NumFields())
	for i := range fields {
		field := t.Field(i)
		if fields[i] = field.Name() + " " + s.spell(field.Type()); exact && field.Embedded() {
			fields[i] = s.embedded(field)
		}
		if exact && t.Tag(i) != "" {
			fields[i] += " " + strconv.Quote(t.Tag(i))
		}
	}
	return "struct{" + strings.Join(fields, "; ") + "}"
}

// embedded spells an embedded field by its own name, even if that is an alias.
func (s *speller) embedded(field *types.Var) string {
	t, star := field.Type(), ""
	if pointer, ok := t.(*types.Pointer); ok {
		t, star = pointer.Elem(), "*"
	}
	if alias, ok := t.(*types.Alias); ok {
		return star + s.instance(alias.Obj(), alias.TypeArgs())
	}
	return star + s.spell(t)
}

func (s *speller) iface(t *types.Interface) string {
	var parts []string
	for embedded := range t.EmbeddedTypes() {
		parts = append(parts, s.spell(embedded))
	}
	for method := range t.ExplicitMethods() {
		parts = append(parts, s.method(method)+s.signature(method.Signature(), ""))
	}
	return "interface{" + strings.Join(parts, "; ") + "}"
}

func (s *speller) union(t *types.Union) string {
	var terms []string
	for term := range t.Terms() {
		if terms = append(terms, s.spell(term.Type())); term.Tilde() {
			terms[len(terms)-1] = "~" + terms[len(terms)-1]
		}
	}
	return strings.Join(terms, " | ")
}

// constant spells a constant's exact value, with its type if it has one.
func (s *speller) constant(c *types.Const) string {
	value := c.Val()
	text := value.ExactString()
	switch basic := c.Type().Underlying().(*types.Basic); {
	case basic.Kind() == types.UntypedRune:
		text += ` + '\x00'`
	case basic.Info()&types.IsFloat != 0:
		text = exactFloat(value)
	case basic.Info()&types.IsComplex != 0:
		text = exactFloat(constant.Real(value)) + " + " + exactFloat(constant.Imag(value)) + "*1i"
	}
	if c.Type() != types.Default(c.Type()) {
		return "(" + text + ")"
	}
	return s.spell(c.Type()) + "(" + text + ")"
}

func exactFloat(value constant.Value) string {
	text := value.ExactString() // a whole number, a fraction, or hexadecimal with an exponent
	if strings.Contains(text, "p") {
		return text
	}
	return strings.Replace(text, "/", ".0/", 1) + ".0"
}
