package cell

import (
	"go/ast"
	"go/token"
	"go/types"
)

// An access says how a cell reaches the top-level variables.
type access struct {
	addressed     map[*symbol]bool
	read, written map[*symbol]bool // inside a function
	closers       bool             // one with a Close method is mentioned
}

func (c *Cell) findAccess() *access {
	a := &access{addressed: map[*symbol]bool{}, read: map[*symbol]bool{}, written: map[*symbol]bool{}}
	for node := range c.nodes {
		if s := c.containing(c.addressTaken(node)); s != nil {
			a.addressed[s] = true
		}
		if s := c.symbolOf(node); s != nil && (c.enclosingFunction(node) != nil || !s.isVariable()) {
			a.read[s] = true
		}
		for _, target := range targets(node) {
			if s := c.symbolOf(target); s != nil && c.enclosingFunction(node) != nil {
				a.written[s] = true
			}
		}
		if e, ok := node.(ast.Expr); ok && !a.closers {
			a.closers = hasClose(c.info.TypeOf(e))
		}
	}
	return a
}

// mark records the access in the slots, for this cell's compiler and for later cells.
func (a *access) mark() {
	for _, table := range []map[*symbol]bool{a.addressed, a.read, a.written} {
		for s := range table {
			if s.slot != nil {
				s.slot.addressed = s.slot.addressed || a.addressed[s]
				s.slot.read = s.slot.read || a.read[s]
				s.slot.written = s.slot.written || a.written[s]
			}
		}
	}
}

// targets returns what a statement assigns to.
func targets(node ast.Node) []ast.Expr {
	switch node := node.(type) {
	case *ast.AssignStmt:
		return node.Lhs
	case *ast.IncDecStmt:
		return []ast.Expr{node.X}
	case *ast.RangeStmt:
		return []ast.Expr{node.Key, node.Value}
	}
	return nil
}

// addressTaken returns the operand whose address a node takes, openly or not, or nil.
func (c *Cell) addressTaken(node ast.Node) ast.Expr {
	switch node := node.(type) {
	case *ast.UnaryExpr:
		if node.Op == token.AND {
			return node.X
		}
	case *ast.SliceExpr:
		if is[*types.Array](c.info.TypeOf(node.X)) {
			return node.X
		}
	case *ast.SelectorExpr:
		selection := c.info.Selections[node]
		if selection == nil || selection.Kind() != types.MethodVal || is[*types.Pointer](selection.Recv()) {
			return nil
		}
		if receiver := selection.Obj().(*types.Func).Signature().Recv(); receiver != nil && is[*types.Pointer](receiver.Type()) {
			return node.X
		}
	}
	return nil
}

// containing returns the top-level variable in whose own memory an operand lies, or nil.
func (c *Cell) containing(operand ast.Expr) *symbol {
	switch operand := ast.Unparen(operand).(type) {
	case *ast.SelectorExpr:
		if is[*types.Struct](c.info.TypeOf(operand.X)) {
			return c.containing(operand.X)
		}
	case *ast.IndexExpr:
		if is[*types.Array](c.info.TypeOf(operand.X)) {
			return c.containing(operand.X)
		}
	case *ast.Ident:
		return c.symbolOf(operand)
	}
	return nil
}

func hasClose(t types.Type) bool {
	if !is[*types.Interface](t) {
		return false
	}
	method, _, _ := types.LookupFieldOrMethod(t, false, nil, "Close")
	return method != nil
}
