package cell

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// watch returns what goes first in a block so that an interrupt can stop it, or a panic be caught.
func (w *compiler) watch(block ast.Node) string {
	switch owner := w.parents[block].(type) {
	case *ast.ForStmt:
		return w.poll(block)
	case *ast.RangeStmt:
		if !w.isBrief(owner) {
			return w.poll(block)
		}
	case *ast.SelectStmt:
		if !slices.ContainsFunc(owner.Body.List, func(clause ast.Stmt) bool { return clause.(*ast.CommClause).Comm == nil }) {
			return "case <-_live.Halted(): panic(_live.Unwind());"
		}
	case *ast.FuncDecl:
		return w.pollIfRecursive(block)
	case *ast.FuncLit:
		if call := w.callOf(owner); call != nil {
			if _, started := w.parents[call].(*ast.GoStmt); started {
				return "defer _live.Guard();"
			}
		}
		return w.pollIfRecursive(block)
	}
	return ""
}

func (w *compiler) poll(place ast.Node) string {
	if w.enclosingFunction(place) == nil {
		return "if _cell.Halted.Load() { panic(_live.Unwind()) };"
	}
	return "if _live.Halting.Load() { _live.Poll() };"
}

// isBrief reports whether a loop makes one pass over memory, with no call or loop inside.
func (w *compiler) isBrief(loop *ast.RangeStmt) bool {
	for node := range ast.Preorder(loop.Body) {
		switch node := node.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return false
		case *ast.CallExpr:
			if function := w.info.Types[node.Fun]; !function.IsType() && !function.IsBuiltin() && !strings.HasPrefix(w.libraryName(node.Fun), "math.") {
				return false
			}
		}
	}
	return is[*types.Slice](w.info.TypeOf(loop.X)) || is[*types.Array](w.info.TypeOf(loop.X))
}

// pollIfRecursive spares most small functions the poll, which would keep them from being inlined.
// Recursion that takes for ever without overflowing the stack branches, so it makes two calls.
func (w *compiler) pollIfRecursive(body ast.Node) string {
	calls := 0
	for node := range ast.Preorder(body) {
		if call, ok := node.(*ast.CallExpr); ok && !w.info.Types[call.Fun].IsType() {
			if callee := w.info.Uses[named(call.Fun)]; callee != nil && ofNotebook(callee) {
				calls++
			}
		}
	}
	if calls < 2 {
		return ""
	}
	return w.poll(body)
}

// rewriteBlocking replaces what may wait for ever with what also waits for an interrupt.
func (w *compiler) rewriteBlocking(node ast.Node) (string, bool) {
	switch node := node.(type) {
	case *ast.BranchStmt:
		if node.Tok == token.GOTO {
			return "{" + w.poll(node) + w.verbatim(node) + "}", true
		}
	case *ast.SendStmt:
		if !w.isCommunication(node) {
			return "_live.Sender(" + w.print(node.Chan) + ")(" + w.print(node.Value) + ")", true
		}
	case *ast.UnaryExpr:
		if _, sent := w.parent(node).(*ast.SendStmt); node.Op == token.ARROW && (sent || !w.isCommunication(w.parent(node))) {
			if is[*types.Tuple](w.info.TypeOf(node)) {
				return "_live.ReceiveOK(" + w.print(node.X) + ")", true
			}
			return "_live.Receive(" + w.print(node.X) + ")", true
		}
	case *ast.SelectorExpr:
		switch name := w.libraryName(node); {
		case name == "time.Sleep":
			return "_live.Sleep", true
		case name == "os.Stdin" && w.isReader(node):
			return "_live.Host.Stdin()", true
		}
	case *ast.CallExpr:
		if name, ok := strings.CutPrefix(w.libraryName(node.Fun), "fmt.Scan"); ok {
			rest := w.list(node.Args)
			if node.Ellipsis.IsValid() {
				rest += "..."
			}
			return w.importLibrary(w.info.Uses[named(node.Fun)].Pkg()) + ".Fscan" + name + "(_live.Host.Stdin(), " + rest + ")", true
		}
	}
	return "", false
}

// wrapper returns the function that an expression is passed through because of where it stands, or "".
func (w *compiler) wrapper(e ast.Expr) string {
	if loop, ok := w.parents[e].(*ast.RangeStmt); ok && loop.X == e && is[*types.Chan](w.info.TypeOf(e)) {
		return "_live.Range"
	}
	if !w.startsGoroutine(e) {
		return ""
	}
	if instance, generic := w.info.Instances[named(e)]; generic {
		return "_live.Guarded[" + w.spell(instance.Type) + "]"
	}
	return "_live.Guarded"
}

// isCommunication reports whether a statement is the case of a select.
func (w *compiler) isCommunication(statement ast.Node) bool {
	clause, ok := w.parents[statement].(*ast.CommClause)
	return ok && clause.Comm == statement
}

// startsGoroutine reports whether an expression is a function that a new goroutine is to call.
func (w *compiler) startsGoroutine(e ast.Expr) bool {
	call, ok := w.parents[e].(*ast.CallExpr)
	if !ok || !is[*types.Signature](w.info.TypeOf(e)) || !w.info.Types[e].IsValue() {
		return false
	}
	if call.Fun == e {
		_, literal := ast.Unparen(e).(*ast.FuncLit)
		_, started := w.parents[call].(*ast.GoStmt)
		return started && !literal
	}
	callee, _ := w.info.Uses[named(call.Fun)].(*types.Func)
	return callee != nil && !ofNotebook(callee) && slices.Contains([]string{"Go", "TryGo", "AfterFunc"}, callee.Name())
}

// isReader reports whether all that is wanted of an expression is its Read method.
func (w *compiler) isReader(e ast.Expr) bool {
	var wanted types.Type
	switch parent := w.parent(e).(type) {
	case *ast.SelectorExpr:
		return parent.Sel.Name == "Read"
	case *ast.ValueSpec:
		wanted = w.info.TypeOf(parent.Names[0])
	case *ast.AssignStmt:
		if i := slices.Index(parent.Rhs, e); i >= 0 {
			wanted = w.info.TypeOf(parent.Lhs[i])
		}
	case *ast.CallExpr:
		signature, ok := w.info.TypeOf(parent.Fun).(*types.Signature)
		if i := slices.Index(parent.Args, e); ok && i >= 0 && i < signature.Params().Len() {
			wanted = signature.Params().At(i).Type()
		}
	}
	return wanted != nil && wanted.String() == "io.Reader"
}
