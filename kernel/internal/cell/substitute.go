package cell

import (
	"go/types"
	"slices"
)

// substitute returns t with some named types replaced. It returns t itself if it has none of them.
func substitute(t types.Type, successors map[*types.TypeName]*types.TypeName) types.Type {
	return mapNames(t, func(name *types.TypeName) *types.TypeName { return successors[name] })
}

// namedIn returns the named types that t is spelled with.
func namedIn(t types.Type) (names []*types.TypeName) {
	mapNames(t, func(name *types.TypeName) *types.TypeName {
		names = append(names, name)
		return nil
	})
	return names
}

// mapNames calls replace for each named type and type parameter that t is spelled with, and
// rebuilds t around those for which it returns another.
func mapNames(t types.Type, replace func(*types.TypeName) *types.TypeName) types.Type {
	m := &nameMapper{replace: replace}
	if rebuilt := m.rebuild(t); m.changes > 0 {
		return rebuilt
	}
	return t
}

type nameMapper struct {
	replace func(*types.TypeName) *types.TypeName
	changes int
}

func (m *nameMapper) rebuild(t types.Type) types.Type {
	switch t := types.Unalias(t).(type) {
	case *types.Pointer:
		return types.NewPointer(m.rebuild(t.Elem()))
	case *types.Slice:
		return types.NewSlice(m.rebuild(t.Elem()))
	case *types.Array:
		return types.NewArray(m.rebuild(t.Elem()), t.Len())
	case *types.Chan:
		return types.NewChan(t.Dir(), m.rebuild(t.Elem()))
	case *types.Map:
		return types.NewMap(m.rebuild(t.Key()), m.rebuild(t.Elem()))
	case *types.Signature:
		return types.NewSignatureType(nil, nil, nil, m.tuple(t.Params()), m.tuple(t.Results()), t.Variadic())
	case *types.Struct:
		return m.structure(t)
	case *types.Interface:
		for method := range t.ExplicitMethods() {
			mapNames(method.Type(), m.replace) // only to be seen: its values' method tables cannot be changed
		}
	case *types.TypeParam:
		m.replace(t.Obj())
	case *types.Named:
		return m.named(t)
	}
	return t
}

func (m *nameMapper) tuple(t *types.Tuple) *types.Tuple {
	var variables []*types.Var
	for v := range t.Variables() {
		variables = append(variables, types.NewParam(v.Pos(), v.Pkg(), v.Name(), m.rebuild(v.Type())))
	}
	return types.NewTuple(variables...)
}

func (m *nameMapper) structure(t *types.Struct) types.Type {
	fields, tags := make([]*types.Var, t.NumFields()), make([]string, t.NumFields())
	for i := range fields {
		f := t.Field(i)
		fields[i], tags[i] = types.NewField(f.Pos(), f.Pkg(), f.Name(), m.rebuild(f.Type()), f.Embedded()), t.Tag(i)
	}
	return types.NewStruct(fields, tags)
}

func (m *nameMapper) named(t *types.Named) types.Type {
	before, origin := m.changes, types.Type(t.Origin())
	if successor := m.replace(t.Obj()); successor != nil {
		origin = successor.Type()
		m.changes++
	}
	arguments := slices.Collect(t.TypeArgs().Types())
	for i := range arguments {
		arguments[i] = m.rebuild(arguments[i])
	}
	switch {
	case m.changes == before:
		return t
	case len(arguments) == 0:
		return origin
	}
	instance, err := types.Instantiate(nil, origin, arguments, false)
	if err != nil {
		return t
	}
	return instance
}
