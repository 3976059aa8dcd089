package cell

import (
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
)

// Inspect returns the declaration and the documentation of the name at a byte offset of code, or
// else of the function whose arguments are being typed there. It returns "" if there is neither.
func (n *Notebook) Inspect(code string, cursor int) string {
	for _, at := range []int{cursor, openCall(code[:cursor])} {
		start := len(strings.TrimRightFunc(code[:at], isLetter))
		end := len(code) - len(strings.TrimLeftFunc(code[at:], isLetter))
		if start == end {
			continue
		}
		c, name := n.draft(code[:end], code[end:], start)
		if name == nil {
			continue
		}
		if object := c.info.ObjectOf(name); object != nil {
			return c.document(object)
		}
		if paths := n.packages.Known()[name.Name]; len(paths) > 0 {
			if pkg, err := n.packages.Import(paths[0]); err == nil {
				return c.document(types.NewPkgName(token.NoPos, nil, name.Name, pkg))
			}
		}
	}
	return ""
}

// openCall returns the offset of the innermost parenthesis that code leaves open, or 0.
func openCall(code string) int {
	open := []int{0}
	for _, l := range scan(code) {
		if l.token == token.LPAREN {
			open = append(open, l.offset)
		} else if l.token == token.RPAREN && len(open) > 1 {
			open = open[:len(open)-1]
		}
	}
	return open[len(open)-1]
}

func (c *Cell) document(object types.Object) string {
	heading, doc := describe(object), ""
	switch imported, isPackage := object.(*types.PkgName); {
	case isPackage:
		doc = c.packageDoc(imported.Imported().Path())
	case ofNotebook(object):
		doc = c.cellDoc(object)
	case object.Pkg() != nil:
		heading, doc = c.libraryDoc(object)
	case object.Name() == "ctx":
		doc = "ctx ends when the cell is interrupted, and shows a bar for the studies that are run under it."
	}
	return strings.TrimSpace(heading + "\n\n" + doc)
}

func (c *Cell) cellDoc(object types.Object) string {
	at := c.fset.Position(object.Pos())
	for _, d := range c.current {
		for _, name := range d.names {
			isNamed := name == object.Name() && isTopLevel(object) || d.receiver != "" && name == d.receiver+"."+object.Name() && d.at.Line == at.Line
			if isNamed {
				return d.doc
			}
		}
	}
	return ""
}

func (c *Cell) packageDoc(path string) string {
	for _, name := range c.packages.SourceFiles(path) {
		if file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.PackageClauseOnly|parser.ParseComments); err == nil && file.Doc != nil {
			return file.Doc.Text()
		}
	}
	return ""
}

// libraryDoc reads an object's comment from its package's source. A type is shown as it is written
// there, since the comments on its fields are much of its documentation.
func (c *Cell) libraryDoc(object types.Object) (heading, doc string) {
	heading = describe(object)
	at := c.fset.Position(object.Pos())
	for _, path := range c.packages.SourceFiles(object.Pkg().Path()) {
		if filepath.Base(path) != filepath.Base(at.Filename) {
			continue
		}
		fset := token.NewFileSet()
		file, err := parser.ParseFile(fset, path, nil, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			break
		}
		ast.PreorderStack(file, nil, func(node ast.Node, stack []ast.Node) bool {
			if name, ok := node.(*ast.Ident); ok && doc == "" && name.Name == object.Name() && fset.Position(name.Pos()).Line == at.Line {
				doc = commentOn(stack)
				if spec, ok := stack[len(stack)-1].(*ast.TypeSpec); ok {
					heading = publicSource(fset, spec)
				}
			}
			return true
		})
	}
	return heading, doc
}

func commentOn(stack []ast.Node) (text string) {
	switch owner := stack[len(stack)-1].(type) {
	case *ast.FuncDecl:
		return owner.Doc.Text()
	case *ast.Field:
		return owner.Doc.Text() + owner.Comment.Text()
	case *ast.TypeSpec:
		text = owner.Doc.Text() + owner.Comment.Text()
	case *ast.ValueSpec:
		text = owner.Doc.Text() + owner.Comment.Text()
	}
	if group, ok := stack[max(len(stack)-2, 0)].(*ast.GenDecl); ok && text == "" {
		return group.Doc.Text()
	}
	return text
}

func publicSource(fset *token.FileSet, spec *ast.TypeSpec) string {
	decl := &ast.GenDecl{Tok: token.TYPE, Specs: []ast.Spec{spec}}
	ast.FileExports(&ast.File{Decls: []ast.Decl{decl}})
	spec.Doc = nil
	var text strings.Builder
	_ = format.Node(&text, fset, decl) // it parsed, so it prints
	return text.String()
}
