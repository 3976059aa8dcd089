package cell

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
)

// bindDeclarations adds what the first pass declared to the cell's names, and has the variables of
// a type that only gained or changed methods take the new type.
func (c *Cell) bindDeclarations() {
	for _, u := range c.units {
		for _, name := range c.declaredBy(u) {
			if object := c.info.Defs[name]; object != nil && name.Name != "init" {
				c.initial[name.Name] = &symbol{object: object, declaration: u.declaration}
			}
		}
	}
	c.successors = c.findSuccessors()
	for name, s := range c.initial {
		if len(c.successors) == 0 || !s.isVariable() {
			continue
		}
		if migrated := substitute(s.object.Type(), c.successors); migrated != s.object.Type() {
			moved := *s
			moved.object = types.NewVar(s.object.Pos(), s.object.Pkg(), name, migrated)
			c.initial[name] = &moved
		}
	}
	for _, u := range c.units {
		if s := c.initial[u.names[0]]; s != nil && s.declaration == u.declaration && u.kind == token.FUNC && !u.generic {
			s.slot = &slot{}
			old := c.symbols[u.names[0]]
			if old != nil && old.slot != nil && types.Identical(substitute(old.object.Type(), c.successors), s.object.Type()) {
				s.slot = old.slot
			}
		}
	}
}

// findSuccessors maps each earlier type to the cell's type of that name, where their layout is the same:
// they have the same source, and the names in it mean the same.
func (c *Cell) findSuccessors() map[*types.TypeName]*types.TypeName {
	successors := map[*types.TypeName]*types.TypeName{}
	for _, u := range c.units {
		old, now := c.symbols[u.names[0]], c.initial[u.names[0]]
		if u.kind != token.TYPE || old == nil || now == nil || old.declaration == nil || old.declaration.kind != token.TYPE {
			continue
		}
		named, ok := now.object.(*types.TypeName)
		if ok && old.declaration.text == u.text && (c.carried(u.declaration) || c.sameImports(old.declaration)) {
			successors[old.object.(*types.TypeName)] = named
		}
	}
	for before := -1; before != len(successors); {
		before = len(successors)
		for old := range successors {
			for name, used := range c.symbols[old.Name()].declaration.uses {
				if named, _ := used.object.(*types.TypeName); successors[named] == nil && !used.sameAs(c.initial[name]) {
					delete(successors, old)
				}
			}
		}
	}
	return successors
}

// bindVariables adds the variables that the statements define.
func (c *Cell) bindVariables() {
	c.final = maps.Clone(c.initial)
	c.defines = make([][]*symbol, len(c.statements))
	for i, statement := range c.statements {
		for _, name := range namesDeclared(statement) {
			if variable, ok := c.info.Defs[name].(*types.Var); ok {
				s := &symbol{object: variable, label: c.label, slot: &slot{}}
				c.defines[i] = append(c.defines[i], s)
				c.final[name.Name], c.resolved[variable] = s, s
			}
		}
	}
}

// assignSlots makes a variable that is declared again with the same type the same variable, so
// that functions see its new value. One that a pointer may point to is left as it is.
func (c *Cell) assignSlots() {
	names := maps.Clone(c.initial)
	for _, s := range slices.Concat(c.defines...) {
		old := names[s.object.Name()]
		if old != nil && old.slot != nil && types.Identical(old.object.Type(), s.object.Type()) && !old.slot.addressed && !c.access.addressed[old] {
			s.slot = old.slot
		}
		names[s.object.Name()] = s
	}
}

// symbolOf returns the top-level symbol that an expression names, or nil.
func (c *Cell) symbolOf(e ast.Node) *symbol {
	if e, ok := e.(ast.Expr); ok {
		if name, ok := ast.Unparen(e).(*ast.Ident); ok {
			return c.resolved[c.info.ObjectOf(name)]
		}
	}
	return nil
}

// outdates reports whether a name that d was compiled against now means something else.
func (c *Cell) outdates(d *declaration) bool {
	for name, used := range d.uses {
		if !used.sameAs(c.final[name]) {
			return true
		}
	}
	return false
}

// keeps reports whether d still declares something after the cell.
func (c *Cell) keeps(d *declaration) bool { return stands(d, c.final) }

func stands(d *declaration, names map[string]*symbol) bool {
	if d.receiver != "" {
		owner := names[d.receiver]
		return owner != nil && owner.declaration != nil && owner.declaration.kind == token.TYPE
	}
	return slices.ContainsFunc(d.names, func(name string) bool { return names[name] != nil && names[name].declaration == d })
}
