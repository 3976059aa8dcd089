package cell

import (
	"fmt"
	"go/types"
	"maps"
	"slices"
)

// staleVariables tells of the variables whose values still refer to something that the cell has
// replaced. Declarations are carried, but values cannot be.
func (c *Cell) staleVariables(before map[string]*symbol) (notes []string) {
	var replaced []*symbol
	for _, name := range slices.Sorted(maps.Keys(before)) {
		if !before[name].sameAs(c.symbols[name]) {
			replaced = append(replaced, before[name])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.symbols)) {
		s := c.symbols[name]
		if !s.isVariable() || s.label == c.label {
			continue
		}
		for _, old := range replaced {
			if has := s.has(old); has != "" {
				notes = append(notes, fmt.Sprintf("%s %s the earlier %s; run %s again to renew it", name, has, old.object.Name(), s.label))
				break
			}
		}
	}
	if c.symbols["ctx"].predeclared == "" && before["ctx"].predeclared != "" {
		notes = append(notes, "ctx is no longer the kernel's own, so in later cells it will not carry an interrupt; give yours another name")
	}
	return notes
}

// has words how sure it is that a variable's value refers to old, or returns "" if it does not.
func (s *symbol) has(old *symbol) string {
	t := s.object.Type()
	named, isType := old.object.(*types.TypeName)
	isOld := func(held *symbol) bool { return held.object.Name() == old.object.Name() && held.sameAs(old) }
	switch {
	case slices.Contains(namedIn(t), named), !is[*types.Basic](t) && slices.ContainsFunc(s.holds, isOld):
		return "still has"
	case isType && !is[*types.Interface](named.Type()) && mayBox(t, named.Type(), map[types.Type]bool{}):
		return "may still have"
	}
	return ""
}

// mayBox reports whether a value of type t has an interface that a boxed could be in.
func mayBox(t, boxed types.Type, seen map[types.Type]bool) bool {
	named, isNamed := types.Unalias(t).(*types.Named)
	if seen[t] || isNamed && !ofNotebook(named.Obj()) && !is[*types.Interface](t) {
		return false
	}
	seen[t] = true
	switch t := t.Underlying().(type) {
	case *types.Interface:
		for method := range t.Methods() {
			if found, _, _ := types.LookupFieldOrMethod(boxed, true, method.Pkg(), method.Name()); found == nil {
				return false
			}
		}
		return true
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(t.Fields()), func(field *types.Var) bool { return mayBox(field.Type(), boxed, seen) })
	case interface{ Elem() types.Type }:
		return mayBox(t.Elem(), boxed, seen)
	}
	return false
}
