package cell

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"
)

// loop prints a top-level loop with its variables in locals, where the compiler can keep them in
// registers. Each assignment also goes to the slot, so a panic or an interrupt loses nothing.
func (w *compiler) loop(statement ast.Stmt) string {
	w.cached = map[*symbol]string{}
	defer func() { w.cached = nil }()
	var copies strings.Builder
	for _, s := range w.cacheable(statement) {
		w.cached[s] = "_local" + w.pointer(s)
		fmt.Fprintf(&copies, "%s := *%s; _ = %[1]s; ", w.cached[s], w.pointer(s))
	}
	if copies.Len() == 0 {
		return w.print(statement)
	}
	return "{ " + copies.String() + w.print(statement) + " }"
}

// cacheable returns the variables that only the loop's own statements can change while it runs.
func (w *compiler) cacheable(loop ast.Stmt) (variables []*symbol) {
	for node := range w.nodes {
		if jump, ok := node.(*ast.BranchStmt); ok && jump.Tok == token.GOTO && w.enclosingFunction(jump) == nil {
			return nil // it may not enter the block that holds the locals
		}
	}
	seen := map[*symbol]bool{}
	for node := range ast.Preorder(loop) {
		for _, target := range targets(node) {
			if _, ranges := node.(*ast.RangeStmt); ranges || !w.inList(node.(ast.Stmt)) {
				seen[w.symbolOf(target)] = true // there is no room for a second assignment
			}
		}
	}
	for node := range ast.Preorder(loop) {
		s := w.symbolOf(node)
		if s == nil || seen[s] || !s.isVariable() || s.slot.addressed || s.slot.written {
			continue
		}
		if seen[s] = true; !is[*types.Struct](s.object.Type()) && !is[*types.Array](s.object.Type()) {
			variables = append(variables, s)
		}
	}
	return variables
}

func (w *compiler) writeThrough(statement ast.Node) (string, bool) {
	stores := ""
	for _, target := range targets(statement) {
		if s := w.symbolOf(target); w.cached[s] != "" {
			stores += "; *" + w.pointer(s) + " = " + w.cached[s]
		}
	}
	if stores == "" {
		return "", false
	}
	return w.verbatim(statement) + stores, true
}
