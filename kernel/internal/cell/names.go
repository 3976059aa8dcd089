package cell

import (
	"fmt"
	"go/ast"
	"go/types"
	"strings"

	"github.com/tandem-sim/tandem/kernel/internal/ipc"
)

func (w *compiler) identifier(name *ast.Ident) string {
	object := w.info.Uses[name]
	if object == nil {
		object = w.info.Defs[name]
	}
	s := w.resolved[object]
	switch object := object.(type) {
	case nil:
		return name.Name
	case *types.PkgName:
		return w.importLibrary(object.Imported())
	case *types.Func:
		if object.Signature().Recv() != nil {
			return methodName(object)
		}
	}
	selector, _ := w.parents[name].(*ast.SelectorExpr)
	switch {
	case s != nil && s.predeclared != "" && (selector == nil || selector.Sel != name):
		return s.predeclared
	case !ofNotebook(object) && isTopLevel(object) && (selector == nil || selector.Sel != name):
		return w.importLibrary(object.Pkg()) + "." + name.Name // a dot import
	case s == nil || !ofNotebook(object):
		return name.Name
	}
	return w.reference(name, s)
}

// reference returns what stands for a name that a cell declared at the top level.
func (w *compiler) reference(name *ast.Ident, s *symbol) string {
	switch object := s.object.(type) {
	case *types.Const:
		return w.constant(object)
	case *types.TypeName:
		return w.typeName(object)
	case *types.Func:
		switch {
		case s.slot == nil:
			return w.exported(object)
		case w.info.Defs[name] != nil || w.callsDirectly(name):
			return ipc.FunctionPrefix + name.Name
		case w.callOf(name) == nil && !strings.Contains(s.declaration.text, "recover()"):
			return w.forwarder(s)
		}
	}
	if local := w.cached[s]; local != "" && w.enclosingFunction(name) == nil {
		return local
	}
	return "(*" + w.pointer(s) + ")"
}

// callsDirectly reports whether a name calls a function of this cell without going through its
// slot, which lets it be inlined. That is safe in the statements, which are over before it can be
// replaced, and in functions, which can be carried.
func (c *Cell) callsDirectly(name *ast.Ident) bool {
	s := c.symbolOf(name)
	if s == nil || s.slot == nil || s.isVariable() || s.object.Pkg() != c.pkg || c.callOf(name) == nil {
		return false
	}
	switch caller := c.enclosingFunction(name).(type) {
	case nil:
		return !c.carried(s.declaration)
	case *ast.FuncDecl:
		return caller.Recv == nil && caller.Type.TypeParams == nil
	}
	return false
}

// forwarder returns a function value that calls whichever function has the name by then.
func (w *compiler) forwarder(s *symbol) string {
	signature := s.object.Type().(*types.Signature)
	if name := w.declared[signature]; name != "" {
		return name
	}
	name := fmt.Sprint(ipc.ForwarderPrefix, len(w.declared))
	w.declared[signature] = name
	heading, call := w.signature(signature, "_a"), forwarding(signature, "(*"+w.pointer(s)+")", "_a")
	w.prologue = append(w.prologue, "func "+name+heading+" { "+call+" }")
	return name
}

// forwarding returns the statement that hands a function's numbered parameters on to a callee.
func forwarding(signature *types.Signature, callee, prefix string) string {
	call := callee + "(" + strings.Join(numbered(prefix, signature.Params().Len()), ", ")
	if signature.Variadic() {
		call += "..."
	}
	if signature.Results().Len() > 0 {
		call = "return " + call
	}
	return call + ")"
}
