package cell

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

// results returns the types of an expression's values.
func (c *Cell) results(e ast.Expr) (results []types.Type) {
	tuple, ok := c.info.TypeOf(e).(*types.Tuple)
	if !ok {
		return []types.Type{c.info.TypeOf(e)}
	}
	for result := range tuple.Variables() {
		results = append(results, result.Type())
	}
	return results
}

func isError(t types.Type) bool {
	return t != nil && types.Identical(t, types.Universe.Lookup("error").Type())
}

func endsInError(results []types.Type) bool {
	return len(results) > 0 && isError(results[len(results)-1])
}

// isPrint reports whether a call writes or scans, and returns a count that nobody wants to see.
func (c *Cell) isPrint(e ast.Expr) bool {
	call, ok := ast.Unparen(e).(*ast.CallExpr)
	if !ok || named(call.Fun) == nil || len(c.results(e)) != 2 {
		return false
	}
	name := named(call.Fun).Name
	return strings.HasPrefix(c.libraryName(call.Fun), "fmt.") || strings.HasPrefix(c.libraryName(call.Fun), "io.Copy") ||
		strings.HasPrefix(name, "Write") && is[*types.Basic](c.results(e)[0])
}

// errorLeft returns the variable in which a top-level statement leaves a call's error, unless the
// cell goes on to read it, and the variables assigned beside it.
func (c *Cell) errorLeft(i int) (err ast.Expr, others []ast.Expr) {
	if !c.mayFail(unlabelled(c.statements[i])) {
		return nil, nil
	}
	left, _ := sides(unlabelled(c.statements[i]))
	last := c.symbolOf(left[len(left)-1])
	if last == nil || !isError(last.object.Type()) || c.isRead(last, c.statements[i+1:]) {
		return nil, nil
	}
	return left[len(left)-1], slices.DeleteFunc(slices.Clone(left[:len(left)-1]), func(e ast.Expr) bool { return c.symbolOf(e) == nil })
}

// mayFail reports whether a statement assigns the results of a call, of which the last is an error.
func (c *Cell) mayFail(statement ast.Stmt) bool {
	_, right := sides(statement)
	if len(right) != 1 {
		return false
	}
	call, ok := ast.Unparen(right[0]).(*ast.CallExpr)
	return ok && endsInError(c.results(call)) && !c.makesError(call)
}

func sides(statement ast.Stmt) (left, right []ast.Expr) {
	switch statement := statement.(type) {
	case *ast.AssignStmt:
		return statement.Lhs, statement.Rhs
	case *ast.DeclStmt:
		if specs := statement.Decl.(*ast.GenDecl).Specs; len(specs) == 1 {
			for _, name := range specs[0].(*ast.ValueSpec).Names {
				left = append(left, name)
			}
			return left, specs[0].(*ast.ValueSpec).Values
		}
	}
	return nil, nil
}

// makesError reports whether a call is there to make an error value, rather than failing with one.
func (c *Cell) makesError(call *ast.CallExpr) bool {
	name := c.libraryName(call.Fun)
	return c.info.Types[call.Fun].IsType() || name == "fmt.Errorf" || name == "errors.New" || name == "errors.Unwrap"
}

// isRead reports whether statements read a variable before one of them assigns to it.
func (c *Cell) isRead(variable *symbol, statements []ast.Stmt) bool {
	for _, statement := range statements {
		left, _ := sides(statement)
		for node := range ast.Preorder(statement) {
			if name, ok := node.(*ast.Ident); ok && c.symbolOf(name) == variable && !slices.Contains(targets(c.parent(name)), ast.Expr(name)) && c.info.Defs[name] == nil {
				return true
			}
		}
		if slices.ContainsFunc(left, func(e ast.Expr) bool { return c.symbolOf(e) == variable }) {
			return false
		}
	}
	return false
}
