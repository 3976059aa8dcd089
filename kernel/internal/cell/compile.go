package cell

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/tandem-sim/tandem/kernel/internal/ipc"
)

// A compiler writes a cell as a package.
type compiler struct {
	printer
	speller
	imports  map[string]string // names by path
	prologue []string          // declarations that the rewritten code needs
	declared map[any]string    // the names of those, by what they stand for
	setUp    string            // statements that point the cell at its slots
	inferred bool              // one of those pointers needs an initialiser, for its type
	borrowed map[token.Pos]bool
	cached   map[*symbol]string // variables that the loop being printed keeps in locals
	trouble  Problems
}

// IsEmpty reports whether the cell has nothing to compile or run.
func (c *Cell) IsEmpty() bool { return len(c.units)+len(c.statements)+len(c.linked) == 0 }

// Compile returns the cell as a package main, which hands its statements to the host when it is loaded.
func (c *Cell) Compile() (ipc.Package, error) {
	c.cells++
	c.number = c.cells
	c.access.mark()
	w := &compiler{imports: map[string]string{LivePath: "_live"}, declared: map[any]string{}, borrowed: map[token.Pos]bool{}}
	w.printer = printer{Cell: c, replace: w.rewrite, opening: w.watch, keepLines: true, warn: "_live.Host.Warn"}
	w.speller = speller{library: w.importLibrary, top: w.typeName, method: methodName, shared: w.sharedName}
	w.shareStructs()
	var code strings.Builder
	for _, u := range c.units {
		code.WriteString(w.declaration(u))
	}
	code.WriteString(w.body())
	if len(w.trouble) > 0 {
		return ipc.Package{}, w.trouble
	}
	return w.assemble(code.String()), nil
}

func (w *compiler) assemble(code string) ipc.Package {
	compiled := ipc.Package{Path: cellPath(w.number), Leaf: w.isLeaf()}
	var file strings.Builder
	file.WriteString("package main\n")
	for _, path := range w.linked {
		if w.imports[path] == "" {
			w.imports[path] = "_"
		}
	}
	for _, path := range slices.Sorted(maps.Keys(w.imports)) {
		fmt.Fprintf(&file, "import %s %q\n", w.imports[path], path)
		if !strings.HasPrefix(path, ipc.PackagePrefix) {
			compiled.Imports = append(compiled.Imports, path)
		}
	}
	fmt.Fprintf(&file, "func %s() {\n_live.Loaded = %s\n%s}\n", ipc.SetUpName, ipc.BodyName, w.setUp)
	file.WriteString(strings.Join(w.prologue, "\n") + "\n" + code)
	compiled.Source = file.String()
	return compiled
}

func (w *compiler) isLeaf() bool {
	exports := func(u *unit) bool { return u.kind == token.TYPE || u.generic }
	return !w.inferred && len(w.newStructs) == 0 && !slices.ContainsFunc(w.units, exports)
}

func cellPath(number int) string { return fmt.Sprint(ipc.PackagePrefix, number) }

func (w *compiler) importLibrary(pkg *types.Package) string {
	if w.imports[pkg.Path()] == "" {
		w.imports[pkg.Path()] = fmt.Sprint("_", pkg.Name(), len(w.imports))
	}
	return w.imports[pkg.Path()]
}

// fromCell returns how to refer to something that a numbered cell exports.
func (w *compiler) fromCell(number int, name string) string {
	if number == w.number {
		return ipc.ExportPrefix + name
	}
	path := cellPath(number)
	w.imports[path] = "_" + path
	return "_" + path + "." + ipc.ExportPrefix + name
}

func (w *compiler) exported(object types.Object) string {
	if object.Pkg() == w.pkg {
		return w.fromCell(w.number, object.Name())
	}
	return w.fromCell(w.numbers[object.Pkg()], object.Name())
}

// typeName names a cell's type. One from an earlier cell gets an alias of its own name where that
// is free, since a field that embeds it is called after it.
func (w *compiler) typeName(name *types.TypeName) string {
	if s := w.initial[name.Name()]; s == nil || s.object != name {
		return w.exported(name)
	}
	if name.Pkg() != w.pkg && w.declared[name] == "" {
		w.declared[name] = name.Name()
		w.alias(name.Name(), w.exported(name), name.Type())
	}
	return name.Name()
}

func (w *compiler) alias(name, target string, t types.Type) {
	declared, passed := "", ""
	if instance, ok := t.(*types.Named); !ok || instance.TypeArgs().Len() == 0 {
		declared, passed = w.parameters(t)
	}
	w.prologue = append(w.prologue, "type "+name+declared+" = "+target+passed)
}

// methodName exports the methods that cells declare, so that all cells agree on them.
func methodName(method *types.Func) string {
	if ofNotebook(method) && !method.Exported() && method.Name() != "_" {
		return ipc.ExportPrefix + method.Name()
	}
	return method.Name()
}

// pointer returns the name of the pointer to a symbol's slot.
func (w *compiler) pointer(s *symbol) string {
	if name := w.declared[s]; name != "" {
		return name
	}
	if s.slot.number == 0 {
		w.slots++
		s.slot.number = w.slots
	}
	name := fmt.Sprint("_", s.object.Name(), "_", len(w.declared))
	w.declared[s] = name
	if t := s.object.Type(); nameable(t) {
		spelled := w.spell(t)
		w.prologue = append(w.prologue, "var "+name+" *"+spelled)
		w.setUp += fmt.Sprintf("%s = _live.Var[%s](%d)\n", name, spelled, s.slot.number)
	} else if like, helper, ok := w.witness(t, "_like"+name); ok {
		w.inferred = true
		w.prologue = append(w.prologue, helper, fmt.Sprintf("var %s = _live.VarLike(%d, %s)", name, s.slot.number, like))
	} else {
		w.trouble = append(w.trouble, unnameable(w.fset, s))
	}
	return name
}

func unnameable(fset *token.FileSet, s *symbol) Problem {
	return Problem{fset.Position(s.object.Pos()), fmt.Sprintf(
		"%s cannot be kept between cells, as its type %s is not exported; declare it with an interface type, or inside a block",
		s.object.Name(), types.TypeString(s.object.Type(), qualifier))}
}

func (w *compiler) declaration(u *unit) string {
	switch u.kind {
	case token.CONST:
		return ""
	case token.TYPE:
		spec := u.decl.(*ast.GenDecl).Specs[0].(*ast.TypeSpec)
		if name := spec.Name.Name; name != "_" {
			w.alias(ipc.ExportPrefix+name, name, w.info.Defs[spec.Name].Type())
		}
		return "type " + w.at(spec) + w.print(spec) + "\n"
	}
	return w.at(u.decl) + w.print(u.decl) + "\n"
}

func (w *compiler) at(node ast.Node) string { return lineDirective(w.fset.Position(node.Pos())) }

// rewrite holds the rules for the nodes that are not copied as they are.
func (w *compiler) rewrite(node ast.Node) (string, bool) {
	text, replaced := w.rewriteBlocking(node)
	if !replaced {
		text, replaced = w.rewriteNames(node)
	}
	if e, ok := node.(ast.Expr); ok {
		if wrapper := w.wrapper(e); wrapper != "" {
			if !replaced {
				text = w.verbatim(e)
			}
			return wrapper + "(" + text + ")", true
		}
	}
	return text, replaced
}

// rewriteNames reaches what other cells declared.
func (w *compiler) rewriteNames(node ast.Node) (string, bool) {
	switch node := node.(type) {
	case *ast.Ident:
		return w.identifier(node), true
	case *ast.SelectorExpr:
		return w.selector(node)
	case *ast.CompositeLit:
		return w.literal(node)
	case *ast.CallExpr:
		return w.conversion(node)
	case *ast.StructType:
		return w.structType(node)
	case *ast.AssignStmt, *ast.IncDecStmt:
		return w.writeThrough(node)
	}
	return "", false
}
