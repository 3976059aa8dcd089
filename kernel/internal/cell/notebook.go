// Package cell turns the cells of a notebook into Go packages.
//
// To its user a notebook is one package main that grows. go/types checks each cell as just that,
// with the names of earlier cells in scope, so its errors are in the user's own terms. The cell is
// then rewritten as a package of its own, in which
//
//   - a variable or function is reached through a pointer that the host keeps in a numbered slot, so
//     that using one does not link the cell that made it, and a new function replaces the old;
//   - a constant is replaced by its value;
//   - a type or generic function is imported from the cell that declared it;
//   - loops and channel operations look out for an interrupt.
//
// A declaration that depends on something which a slot cannot replace, such as a constant or a
// type, is carried: compiled again with the cell that replaces it.
package cell

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// LivePath is the package that every compiled cell imports.
const LivePath = "github.com/tandem-sim/tandem/kernel/internal/live"

// Packages finds what cells import.
type Packages interface {
	types.Importer
	// Known returns the paths of the packages that import themselves, by name, likeliest first.
	Known() map[string][]string
	// SourceFiles returns the files of a package that has been imported.
	SourceFiles(path string) []string
}

// A Notebook holds what the cells so far have declared. It is not safe for concurrent use.
type Notebook struct {
	fset     *token.FileSet
	packages Packages

	symbols      map[string]*symbol
	declarations []*declaration
	guessed      map[string]string      // the path last taken for a package that was not imported
	numbers      map[*types.Package]int // of the cells that were loaded
	structs      []sharedStruct
	cells, slots int // numbers given out
}

// NewNotebook returns an empty notebook. Its packages record their positions in fset.
func NewNotebook(fset *token.FileSet, packages Packages) *Notebook {
	return &Notebook{fset: fset, packages: packages, guessed: map[string]string{}, numbers: map[*types.Package]int{}}
}

// A symbol is what a top-level name stands for.
type symbol struct {
	object      types.Object
	slot        *slot        // of a variable, or of a function that is not generic
	declaration *declaration // unless it is a variable, imported or predeclared
	predeclared string       // the expression that stands for it
	label       string       // of the cell that defined a variable
	holds       []*symbol    // what the functions in a variable's value refer to
}

// A slot is a variable's place in the host.
type slot struct {
	number    int
	addressed bool // a pointer to it may exist
	read      bool // by a function, so at any time
	written   bool // by a function
}

// sameAs reports whether code that was compiled against s serves for other too.
func (s *symbol) sameAs(other *symbol) bool {
	if s == other || other == nil {
		return s == other
	}
	if !types.Identical(s.object.Type(), other.object.Type()) {
		return false
	}
	was, isConstant := s.object.(*types.Const)
	if is, ok := other.object.(*types.Const); ok && isConstant {
		return was.Val().ExactString() == is.Val().ExactString()
	}
	return s.object == other.object || s.slot != nil && s.slot == other.slot
}

func (s *symbol) isVariable() bool {
	_, ok := s.object.(*types.Var)
	return ok && s.slot != nil
}

// predeclare gives cells ctx, Display and the like. It waits for the first cell, as it needs a package.
func (n *Notebook) predeclare() error {
	if n.symbols != nil {
		return nil
	}
	live, err := n.packages.Import(LivePath)
	if err != nil {
		return err
	}
	n.symbols = map[string]*symbol{}
	for _, name := range []string{"Display", "UpdateDisplay", "ClearOutput", "SourceFile"} {
		n.symbols[name] = &symbol{object: live.Scope().Lookup(name), predeclared: "_live." + name}
	}
	address := live.Scope().Lookup("Context").(*types.Func).Signature().Results().At(0).Type()
	ctx := types.NewVar(token.NoPos, nil, "ctx", address.(*types.Pointer).Elem())
	n.symbols["ctx"] = &symbol{object: ctx, predeclared: "(*_live.Context())"}
	return nil
}

// Forget drops all but the imports, for a host that starts afresh.
func (n *Notebook) Forget() {
	old := n.symbols
	n.symbols, n.declarations, n.structs = nil, nil, nil
	if old == nil || n.predeclare() != nil {
		return
	}
	for name, s := range old {
		if s.slot == nil && s.declaration == nil {
			n.symbols[name] = s
		}
	}
}

// Names describes everything that cells have declared, one name a line.
func (n *Notebook) Names() []string {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(n.symbols)) {
		if s := n.symbols[name]; s.slot != nil || s.declaration != nil {
			lines = append(lines, describe(s.object))
		}
	}
	return lines
}

// ofNotebook reports whether an object was declared by a cell.
func ofNotebook(object types.Object) bool {
	return object.Pkg() != nil && object.Pkg().Path() == "main"
}

func qualifier(pkg *types.Package) string {
	if pkg.Path() == "main" || pkg.Path() == LivePath {
		return ""
	}
	return pkg.Name()
}

func describe(object types.Object) string { return types.ObjectString(object, qualifier) }

// A Problem is a reason why a cell does not compile.
type Problem struct {
	At      token.Position // its Filename is the cell's label
	Message string
}

// Problems is the error of a cell that does not compile.
type Problems []Problem

func (problems Problems) Error() string {
	lines := make([]string, len(problems))
	for i, p := range problems {
		lines[i] = fmt.Sprintf("%v: %s", p.At, p.Message)
	}
	return strings.Join(lines, "\n")
}

func (n *Notebook) problem(at ast.Node, format string, args ...any) Problem {
	return Problem{n.fset.Position(at.Pos()), fmt.Sprintf(format, args...)}
}
