package cell

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/tandem-sim/tandem/kernel/internal/ipc"
)

// Steps returns the number of the cell's top-level statements.
func (c *Cell) Steps() int { return len(c.statements) }

// body returns the function that runs the cell's statements.
func (w *compiler) body() string {
	var out strings.Builder
	fmt.Fprintf(&out, "func %s(_cell *_live.Cell) {\n", ipc.BodyName)
	for i, statement := range w.statements {
		out.WriteString(w.install(i) + w.at(statement) + w.step(i) + "\n")
	}
	return out.String() + w.install(len(w.statements)) + "}\n"
}

// install puts functions in their slots once the given number of statements have run. A carried
// function waits for the variables that it was compiled against.
func (w *compiler) install(done int) (code string) {
	for _, s := range w.functions() {
		if w.readyAfter(s) == done {
			code += fmt.Sprintf("*%s = %s%s\n", w.pointer(s), ipc.FunctionPrefix, s.object.Name())
		}
	}
	return code
}

// functions returns the cell's functions that have slots.
func (c *Cell) functions() (functions []*symbol) {
	for _, u := range c.units {
		if s := c.initial[u.names[0]]; s != nil && s.declaration == u.declaration && s.slot != nil {
			functions = append(functions, s)
		}
	}
	return functions
}

func (c *Cell) readyAfter(function *symbol) (done int) {
	if old := c.symbols[function.object.Name()]; !c.carried(function.declaration) || old.slot != function.slot {
		return 0
	}
	for i, defined := range c.defines {
		for _, s := range defined {
			if used := function.declaration.uses[s.object.Name()]; used != nil && !used.sameAs(s) {
				done = i + 1
			}
		}
	}
	return done
}

// step returns a top-level statement, and what tells the host that it has finished.
func (w *compiler) step(i int) string {
	statement := w.statements[i]
	finished := fmt.Sprintf("; _cell.Step(%d)", i+1)
	switch inner := unlabelled(statement).(type) {
	case *ast.ExprStmt:
		if i == len(w.statements)-1 && inner == statement {
			return w.show(i, inner.X)
		}
		if results := w.results(inner.X); endsInError(results) && !w.isPrint(inner.X) && inner == statement {
			return fmt.Sprintf("{ %s_e := %s; _live.Host.Warn(_e) }", strings.Repeat("_, ", len(results)-1), w.print(inner.X)) + finished
		}
	case *ast.AssignStmt, *ast.DeclStmt:
		if err, others := w.errorLeft(i); err != nil {
			finished = fmt.Sprintf("; %s_cell.Check(%d, %s)", w.at(statement), i+1, w.list(append([]ast.Expr{err}, others...)))
		}
		return w.assignment(statement, func(name *ast.Ident) string { return "_live.Zero(&" + w.print(name) + ")" }) + finished
	case *ast.GoStmt:
		if i == len(w.statements)-1 {
			finished = "" // the cell is done, whatever becomes of the goroutine
		}
	case *ast.ForStmt, *ast.RangeStmt:
		return w.loop(statement) + finished
	}
	return w.print(statement) + finished
}

// assignment prints a top-level declaration of variables as an assignment to them.
func (p *printer) assignment(statement ast.Stmt, zero func(*ast.Ident) string) string {
	switch statement := statement.(type) {
	case *ast.LabeledStmt:
		return statement.Label.Name + ": " + p.assignment(statement.Stmt, zero)
	case *ast.AssignStmt:
		if statement.Tok == token.DEFINE {
			return p.list(statement.Lhs) + " =" + p.source(statement.TokPos+2, statement.Rhs[0].Pos()) + p.list(statement.Rhs)
		}
	case *ast.DeclStmt:
		var parts []string
		for _, spec := range statement.Decl.(*ast.GenDecl).Specs {
			parts = append(parts, p.valueSpec(spec.(*ast.ValueSpec), zero)...)
		}
		return strings.Join(parts, "; ")
	}
	return p.print(statement)
}

func (p *printer) valueSpec(spec *ast.ValueSpec, zero func(*ast.Ident) string) (parts []string) {
	var names []ast.Expr
	for _, name := range spec.Names {
		if names = append(names, name); name.Name != "_" {
			parts = append(parts, zero(name))
		}
	}
	switch {
	case len(parts) == 0:
		return []string{"{ var " + p.print(spec) + " }"}
	case len(spec.Values) > 0:
		return []string{p.list(names) + " = " + p.list(spec.Values)}
	}
	return parts
}

func (w *compiler) show(i int, e ast.Expr) string {
	results := w.results(e)
	switch {
	case len(results) == 0:
		return fmt.Sprintf("%s; _cell.Step(%d)", w.print(e), i+1)
	case !endsInError(results):
		return "_cell.Show(" + w.print(e) + ")"
	}
	values := numbered("_r", len(results)-1)
	list := strings.Join(values, ", ")
	code := fmt.Sprintf("{ %s := %s; %s_cell.Check(%d, _e, %s)", strings.Join(append(values, "_e"), ", "), w.print(e), w.at(e), i+1, list)
	if !w.isPrint(e) {
		code += "; _cell.Show(" + list + ")"
	}
	return code + " }"
}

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
	left, right := sides(unlabelled(c.statements[i]))
	if len(right) != 1 {
		return nil, nil
	}
	call, ok := ast.Unparen(right[0]).(*ast.CallExpr)
	if !ok || !endsInError(c.results(call)) || c.makesError(call) {
		return nil, nil
	}
	last := c.symbolOf(left[len(left)-1])
	if last == nil || !isError(last.object.Type()) || c.isRead(last, c.statements[i+1:]) {
		return nil, nil
	}
	return left[len(left)-1], slices.DeleteFunc(slices.Clone(left[:len(left)-1]), func(e ast.Expr) bool { return c.symbolOf(e) == nil })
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
