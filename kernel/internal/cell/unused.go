package cell

import "go/ast"

// useUnused returns statements that use the unused variables which a statement declares.
func (p *printer) useUnused(statement ast.Stmt) (uses string) {
	for _, name := range namesDeclared(statement) {
		switch {
		case !p.unused[name.Pos()]:
		case isError(p.info.TypeOf(name)) && p.mayFail(statement):
			uses += p.warn + "(" + name.Name + ");"
		default:
			uses += "_ = " + name.Name + ";"
		}
	}
	return uses
}

// useHeader is useUnused for the variables in the header that a block or clause is under.
func (p *printer) useHeader(body ast.Node) string {
	switch body := body.(type) {
	case *ast.CommClause:
		return p.useUnused(body.Comm)
	case *ast.CaseClause:
		return p.useSwitchHeader(p.parents[p.parents[body]])
	}
	switch owner := p.parents[body].(type) {
	case *ast.IfStmt:
		return p.useUnused(owner.Init)
	case *ast.ForStmt:
		return p.useUnused(owner.Init)
	case *ast.RangeStmt:
		return p.useUnused(&ast.AssignStmt{Lhs: []ast.Expr{owner.Key, owner.Value}, Tok: owner.Tok})
	case *ast.SwitchStmt, *ast.TypeSwitchStmt:
		if uses := p.useSwitchHeader(owner); uses != "" && len(body.(*ast.BlockStmt).List) == 0 {
			return "default: " + uses
		}
	}
	return ""
}

func (p *printer) useSwitchHeader(owner ast.Node) string {
	if typed, ok := owner.(*ast.TypeSwitchStmt); ok {
		return p.useUnused(typed.Init) + p.useUnused(typed.Assign)
	}
	return p.useUnused(owner.(*ast.SwitchStmt).Init)
}
