package cell

import (
	"go/ast"
	"go/types"
)

// nodes yields every node of the cell's code.
func (c *Cell) nodes(yield func(ast.Node) bool) {
	for _, root := range c.roots() {
		for node := range ast.Preorder(root) {
			if !yield(node) {
				return
			}
		}
	}
}

func (c *Cell) roots() (roots []ast.Node) {
	for _, u := range c.units {
		roots = append(roots, u.decl)
	}
	for _, statement := range c.statements {
		roots = append(roots, statement)
	}
	return roots
}

func (c *Cell) findParents() {
	c.parents = map[ast.Node]ast.Node{}
	for _, root := range c.roots() {
		ast.PreorderStack(root, nil, func(node ast.Node, stack []ast.Node) bool {
			if len(stack) > 0 {
				c.parents[node] = stack[len(stack)-1]
			}
			return true
		})
	}
}

// parent returns the node around this one, parentheses aside, or nil at the top.
func (c *Cell) parent(node ast.Node) ast.Node {
	if parentheses, ok := c.parents[node].(*ast.ParenExpr); ok {
		return c.parent(parentheses)
	}
	return c.parents[node]
}

// enclosingFunction returns the innermost function around a node, or nil among the statements.
func (c *Cell) enclosingFunction(node ast.Node) ast.Node {
	for node = c.parents[node]; node != nil; node = c.parents[node] {
		switch node.(type) {
		case *ast.FuncLit, *ast.FuncDecl:
			return node
		}
	}
	return nil
}

// callOf returns the call whose function an expression is, or nil.
func (c *Cell) callOf(e ast.Expr) *ast.CallExpr {
	if call, ok := c.parent(e).(*ast.CallExpr); ok && ast.Unparen(call.Fun) == e {
		return call
	}
	return nil
}

// named returns the identifier that says what an expression such as f, pkg.F or x.M[int] refers to, or nil.
func named(e ast.Expr) *ast.Ident {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return e
	case *ast.SelectorExpr:
		return e.Sel
	case *ast.IndexExpr:
		return named(e.X)
	case *ast.IndexListExpr:
		return named(e.X)
	}
	return nil
}

// libraryName returns a name such as "time.Sleep" if that is what an expression refers to.
func (c *Cell) libraryName(e ast.Expr) string {
	object := c.info.Uses[named(e)]
	if object == nil || object.Pkg() == nil || object.Parent() != object.Pkg().Scope() {
		return ""
	}
	return object.Pkg().Path() + "." + object.Name()
}

// is reports whether a type's underlying type is a Kind.
func is[Kind types.Type](t types.Type) bool {
	if t == nil {
		return false
	}
	_, ok := t.Underlying().(Kind)
	return ok
}
