package cell

import (
	"fmt"
	"go/types"
	"strings"
)

// A variable may have a type that its library does not export, such as that of binary.BigEndian.
// Such a type cannot be spelled, but it can be inferred from a variable, field or function that has it.

// witness returns a harmless expression of type *t, and the generic function that it calls, which
// is to be declared under the name given.
func (s *speller) witness(t types.Type, helper string) (expression, declaration string, ok bool) {
	for _, name := range namedIn(t) {
		if name.Pkg() == nil || ofNotebook(name) {
			continue
		}
		for _, member := range name.Pkg().Scope().Names() {
			if object := name.Pkg().Scope().Lookup(member); object.Exported() {
				if operand, from, result := s.witnessIn(object, t); operand != "" {
					return helper + "(" + operand + ")", "func " + helper + inferring(from, result), true
				}
			}
		}
	}
	return "", "", false
}

// witnessIn returns the address of a t, or else a function whose numbered result is a t.
func (s *speller) witnessIn(object types.Object, t types.Type) (operand string, function *types.Signature, result int) {
	name := func() string { return s.library(object.Pkg()) + "." + object.Name() }
	switch object := object.(type) {
	case *types.Var:
		if types.Identical(object.Type(), t) {
			return "&" + name(), nil, 0
		}
	case *types.Func:
		if i := resultIndex(object.Signature(), t); i >= 0 {
			return name(), object.Signature(), i
		}
	case *types.TypeName:
		receiver, ok := object.Type().(*types.Named)
		if !ok || receiver.TypeParams().Len() > 0 {
			break
		}
		for method := range receiver.Methods() {
			if i := resultIndex(method.Signature(), t); i >= 0 && method.Exported() {
				return "(*" + name() + ")." + method.Name(), method.Signature(), i
			}
		}
		if fields, ok := receiver.Underlying().(*types.Struct); ok {
			for field := range fields.Fields() {
				if field.Exported() && types.Identical(field.Type(), t) {
					return "&new(" + name() + ")." + field.Name(), nil, 0
				}
			}
		}
	}
	return "", nil, 0
}

func resultIndex(function *types.Signature, t types.Type) int {
	for i := range function.Results().Len() {
		if function.TypeParams().Len() == 0 && types.Identical(function.Results().At(i).Type(), t) {
			return i
		}
	}
	return -1
}

// inferring returns, from after its name, a function that makes a new value of the type witnessed.
func inferring(function *types.Signature, result int) string {
	if function == nil {
		return "[T any](*T) *T { return new(T) }"
	}
	count := function.Params().Len()
	if function.Recv() != nil {
		count++
	}
	parameters, results := numbered("P", count), numbered("R", function.Results().Len())
	all := strings.Join(append(parameters[:count:count], results...), ", ")
	if function.Variadic() {
		parameters[count-1] = "..." + parameters[count-1]
	}
	return fmt.Sprintf("[%s any](func(%s) (%s)) *R%d { return new(R%[4]d) }", all, strings.Join(parameters, ", "), strings.Join(results, ", "), result)
}

func numbered(prefix string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i)
	}
	return names
}
