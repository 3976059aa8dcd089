package cell

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/tandem-sim/tandem/kernel/internal/ipc"
)

// A lower-case field belongs to the package of the cell that wrote it. It keeps its name, as fmt and
// encoding/json must see it as it is, and a later cell reaches it through a mirror: a struct type of
// its own with the same layout.

// A sharedStruct is a struct type with lower-case fields, and the cell that first wrote it. Go would
// take the same words in another package for another type, so later cells borrow it.
type sharedStruct struct {
	structure *types.Struct
	cell      int
	name      string
}

func hasLowerCase(t *types.Struct) bool {
	return slices.ContainsFunc(slices.Collect(t.Fields()), func(field *types.Var) bool { return !field.Exported() })
}

func (w *compiler) findShared(t *types.Struct) (sharedStruct, bool) {
	for _, shared := range slices.Concat(w.structs, w.newStructs) {
		if types.Identical(shared.structure, t) {
			return shared, true
		}
	}
	return sharedStruct{}, false
}

func (w *compiler) shareStructs() {
	for node := range w.nodes {
		literal, ok := node.(*ast.StructType)
		if !ok {
			continue
		}
		t, ok := w.info.TypeOf(literal).(*types.Struct)
		if !ok || !hasLowerCase(t) || !nameable(t) {
			continue
		}
		if shared, found := w.findShared(t); !found {
			w.newStructs = append(w.newStructs, sharedStruct{t, w.number, fmt.Sprint(len(w.newStructs), "struct")})
		} else if shared.cell != w.number {
			for field := range t.Fields() {
				w.borrowed[field.Pos()] = true
			}
		}
	}
	for _, shared := range w.newStructs {
		spelled := w.structure(shared.structure, true)
		w.prologue = append(w.prologue, "type "+ipc.ExportPrefix+shared.name+" = "+spelled)
	}
}

func (w *compiler) sharedName(t *types.Struct) string {
	if shared, found := w.findShared(t); found && shared.cell != w.number {
		return w.fromCell(shared.cell, shared.name)
	}
	return ""
}

func (w *compiler) structType(literal *ast.StructType) (string, bool) {
	t, ok := w.info.TypeOf(literal).(*types.Struct)
	if !ok || t.NumFields() == 0 || !w.borrowed[t.Field(0).Pos()] {
		return "", false
	}
	return w.sharedName(t), true
}

// isForeign reports whether Go would refuse this cell a field that the notebook allows it.
func (w *compiler) isForeign(field *types.Var) bool {
	return !field.Exported() && ofNotebook(field) && (field.Pkg() != w.pkg || w.borrowed[field.Pos()])
}

func (w *compiler) hasForeign(t *types.Struct) bool {
	return t != nil && slices.ContainsFunc(slices.Collect(t.Fields()), w.isForeign)
}

// core returns the underlying type, which for a type parameter is that of its constraint's first term.
func core(t types.Type) types.Type {
	switch underlying := t.Underlying().(type) {
	case *types.Interface:
		if underlying.NumEmbeddeds() > 0 {
			return core(underlying.EmbeddedType(0))
		}
	case *types.Union:
		return core(underlying.Term(0).Type())
	}
	return t.Underlying()
}

// conversion prints T(x) for struct types that only the notebook takes to have the same fields.
func (w *compiler) conversion(e *ast.CallExpr) (string, bool) {
	if !w.info.Types[e.Fun].IsType() {
		return "", false
	}
	to, from := structOf(w.info.TypeOf(e)), structOf(w.info.TypeOf(e.Args[0]))
	if to == nil || from == nil || !w.hasForeign(to) && !w.hasForeign(from) {
		return "", false
	}
	return "_live.Cast[" + w.print(e.Fun) + "](" + w.print(e.Args[0]) + ")", true
}

// selector prints x.f with each foreign field on the way to f reached through a mirror.
func (w *compiler) selector(e *ast.SelectorExpr) (string, bool) {
	selection := w.info.Selections[e]
	if selection == nil || selection.Kind() != types.FieldVal {
		return "", false
	}
	if !w.isForeign(selection.Obj().(*types.Var)) {
		return "", false // Go promotes it through embedded fields, whoever they belong to
	}
	text, t, addressable := w.print(e.X), selection.Recv(), w.info.Types[e.X].Addressable()
	for _, index := range selection.Index() {
		pointer, isPointer := t.Underlying().(*types.Pointer)
		if isPointer {
			t, addressable = pointer.Elem(), true
		}
		owner := t.Underlying().(*types.Struct)
		field := owner.Field(index)
		switch {
		case !w.isForeign(field):
		case isPointer:
			text = w.throughMirror(owner, text)
		case addressable:
			text = w.throughMirror(owner, "&"+text)
		default:
			text = "_live.Cast[" + w.structure(owner, false) + "](" + text + ")"
		}
		text, t = text+"."+field.Name(), field.Type()
	}
	return text, true
}

func (w *compiler) throughMirror(owner *types.Struct, address string) string {
	return fmt.Sprintf("(*%s)(%s.Pointer(%s))", w.structure(owner, false), w.importLibrary(types.Unsafe), address)
}

// literal prints a composite literal with foreign fields as one of the mirror.
func (w *compiler) literal(e *ast.CompositeLit) (string, bool) {
	t := w.info.TypeOf(e)
	pointer, elided := core(t).(*types.Pointer) // as in []*T{{1, 2}}
	if elided {
		t = pointer.Elem()
	}
	owner, ok := core(t).(*types.Struct)
	if !ok || len(e.Elts) == 0 || !w.hasForeign(owner) {
		return "", false
	}
	var elements strings.Builder
	w.join(&elements, e.Lbrace, e.End(), children(&ast.CompositeLit{Elts: e.Elts}))
	text := "_live.Cast[" + w.spell(t) + "](" + w.structure(owner, false) + elements.String() + ")"
	if address, ok := w.parent(e).(*ast.UnaryExpr); elided || ok && w.addressTaken(address) != nil {
		text = "_live.Pointer(" + text + ")"
		if !elided {
			text = "*" + text
		}
	}
	return text, true
}
