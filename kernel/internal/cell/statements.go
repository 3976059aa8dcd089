package cell

import (
	"fmt"
	"go/ast"
	"go/token"
	"strings"

	"github.com/tandem-sim/tandem/kernel/internal/ipc"
)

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
