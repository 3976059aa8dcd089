package cell

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"
)

// An Aftermath is what follows from committing a cell.
type Aftermath struct {
	Notes   []string // for the user: what still refers to something that was replaced
	Release []int    // slots that nothing can reach any more
	Collect bool     // a value that holds processes or files may have become garbage
}

// Commit adds the cell's declarations to the notebook, and the variables of its first steps statements.
func (c *Cell) Commit(steps int) Aftermath {
	before := c.symbols
	names := maps.Clone(c.initial)
	maps.DeleteFunc(names, func(name string, s *symbol) bool { return c.isGuess(name, s) })
	defined := slices.Concat(c.defines[:min(steps, len(c.defines))]...)
	for _, s := range defined {
		names[s.object.Name()] = s
	}
	for name, pkg := range c.guesses {
		c.guessed[name] = pkg.Path()
	}
	c.recordUses(names)
	for old, d := range c.repeated {
		old.origin, old.at, old.doc = d.origin, d.at, d.doc
	}
	c.symbols = names
	c.Notebook.declarations = slices.DeleteFunc(c.current, func(d *declaration) bool { return !stands(d, names) })
	c.numbers[c.pkg] = c.number
	c.structs = append(c.structs, c.newStructs...)
	return Aftermath{
		Notes:   append(c.leftBehind(), c.staleVariables(before)...),
		Release: unreachable(slices.AppendSeq(defined, maps.Values(before)), names),
		Collect: c.access.closers,
	}
}

func (c *Cell) isGuess(name string, s *symbol) bool {
	_, isPackage := s.object.(*types.PkgName)
	return isPackage && c.imported[name] == nil && c.symbols[name] == nil
}

func (c *Cell) recordUses(names map[string]*symbol) {
	for _, u := range c.units {
		u.uses, u.imports = map[string]*symbol{}, map[string]string{}
		for node := range ast.Preorder(u.decl) {
			name, _ := node.(*ast.Ident)
			if imported, ok := c.info.Uses[name].(*types.PkgName); ok {
				u.imports[name.Name] = imported.Imported().Path()
			} else if s := c.resolved[c.info.Uses[name]]; s != nil && c.callsDirectly(name) {
				u.uses[name.Name] = &symbol{object: s.object} // which a new function in its slot outdates
			} else if s != nil && u.uses[name.Name] == nil {
				u.uses[name.Name] = s
			}
		}
	}
	for d := range c.left {
		// It is tried again when one of these changes again.
		for name := range d.uses {
			if d.uses[name] = names[name]; names[name] == nil {
				delete(d.uses, name)
			}
		}
	}
	for i, statement := range c.statements {
		for _, s := range c.defines[i] {
			s.holds = c.heldBy(statement)
		}
	}
}

// heldBy returns what the function literals in a statement refer to. Unlike declarations, they
// cannot be compiled again.
func (c *Cell) heldBy(statement ast.Stmt) (held []*symbol) {
	for node := range ast.Preorder(statement) {
		if s := c.symbolOf(node); s != nil && (s.slot != nil || s.declaration != nil) && c.enclosingFunction(node) != nil {
			held = append(held, s)
		}
	}
	return held
}

func unreachable(replaced []*symbol, names map[string]*symbol) (numbers []int) {
	inUse := map[*slot]bool{}
	for _, s := range names {
		inUse[s.slot] = true
	}
	for _, s := range replaced {
		if s.slot != nil && !inUse[s.slot] && !s.slot.addressed && !s.slot.read {
			numbers = append(numbers, s.slot.number)
		}
	}
	return numbers
}
