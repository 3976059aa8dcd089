package cell

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"slices"
	"strconv"
	"strings"
)

// A declaration is the source of one function, method, type or group of constants.
type declaration struct {
	kind     token.Token // FUNC, TYPE or CONST
	names    []string    // a method's is Type.Method
	receiver string
	generic  bool
	text     string // a type's lacks the keyword
	doc      string
	at       token.Position
	origin   *syntax // the cell that it was written in

	uses    map[string]*symbol // what it was last compiled against
	imports map[string]string  // paths by name
}

// A syntax is a cell that parses.
type syntax struct {
	label        string
	imports      []*ast.ImportSpec
	declarations []*declaration
	statements   []ast.Stmt
	file         *ast.File // holds the statements, as the body of a function
	text         string    // of file
}

func lineDirective(at token.Position) string {
	return fmt.Sprintf("/*line %s:%d:%d*/", at.Filename, max(at.Line, 1), max(at.Column, 1))
}

func parse(fset *token.FileSet, label, code string) (*syntax, error) {
	code = strings.TrimPrefix(strings.ReplaceAll(code, "\r\n", "\n"), "\ufeff")
	if _, surplus := unclosed(code); surplus >= 0 {
		line, column := place(code, surplus)
		return nil, Problems{{token.Position{Filename: label, Line: line, Column: column}, "unexpected " + code[surplus:surplus+1]}}
	}
	declared, stated := split(code)
	start := "\n//line " + label + ":1:1\n"
	declared = "package main" + start + declared
	s := &syntax{label: label, text: "package main; func _() {" + start + stated + "\n}"}
	declarations, err := parser.ParseFile(fset, "", declared, parser.ParseComments|parser.SkipObjectResolution)
	problems := syntaxProblems(err, label, code)
	s.file, err = parser.ParseFile(fset, "", s.text, parser.SkipObjectResolution)
	if problems = append(problems, syntaxProblems(err, label, code)...); len(problems) > 0 {
		return nil, problems.sorted()[:1] // the rest are mostly its echoes
	}
	s.statements = slices.DeleteFunc(s.file.Decls[0].(*ast.FuncDecl).Body.List, func(statement ast.Stmt) bool {
		_, empty := statement.(*ast.EmptyStmt)
		return empty
	})
	for _, decl := range declarations.Decls {
		s.add(fset, decl, declared)
	}
	return s, nil
}

// place returns the line and column of a byte offset.
func place(code string, offset int) (line, column int) {
	return strings.Count(code[:offset], "\n") + 1, offset - strings.LastIndex(code[:offset], "\n")
}

func syntaxProblems(err error, label, code string) (problems Problems) {
	list, _ := errors.AsType[scanner.ErrorList](err)
	lastLine, lastColumn := place(code, len(code))
	for _, e := range list {
		p := Problem{e.Pos, e.Msg}
		if p.At.Filename = label; p.At.Line > lastLine || strings.HasSuffix(p.Message, "found 'EOF'") {
			p.At.Line, p.At.Column, p.Message = lastLine, lastColumn, endsEarly
		}
		problems = append(problems, p)
	}
	return problems
}

const endsEarly = "the cell ends too soon"

func (problems Problems) sorted() Problems {
	slices.SortStableFunc(problems, func(a, b Problem) int {
		if a.At.Line != b.At.Line {
			return a.At.Line - b.At.Line
		}
		return a.At.Column - b.At.Column
	})
	return problems
}

func (s *syntax) add(fset *token.FileSet, decl ast.Decl, text string) {
	record := func(kind token.Token, node ast.Node, doc string, names ...string) *declaration {
		file := fset.File(node.Pos())
		d := &declaration{kind: kind, names: names, doc: doc, at: fset.Position(node.Pos()), origin: s}
		d.text = text[file.Offset(node.Pos()):file.Offset(node.End())]
		s.declarations = append(s.declarations, d)
		return d
	}
	if function, ok := decl.(*ast.FuncDecl); ok {
		d := record(token.FUNC, function, function.Doc.Text(), function.Name.Name)
		d.generic = function.Type.TypeParams != nil
		if function.Recv.NumFields() > 0 {
			d.receiver = firstName(function.Recv.List[0].Type)
			d.names[0] = d.receiver + "." + d.names[0]
		}
		return
	}
	group := decl.(*ast.GenDecl)
	var constants []string
	for _, spec := range group.Specs {
		switch spec := spec.(type) {
		case *ast.ImportSpec:
			s.imports = append(s.imports, spec)
		case *ast.TypeSpec:
			record(token.TYPE, spec, group.Doc.Text()+spec.Doc.Text(), spec.Name.Name)
		case *ast.ValueSpec:
			for _, name := range spec.Names {
				constants = append(constants, name.Name)
			}
		}
	}
	if len(constants) > 0 {
		record(token.CONST, group, group.Doc.Text(), constants...)
	}
}

func firstName(node ast.Node) string {
	for child := range ast.Preorder(node) {
		if name, ok := child.(*ast.Ident); ok {
			return name.Name
		}
	}
	return ""
}

// source returns the declaration as a file. One that is carried keeps the imports it was written with.
func (d *declaration) source() string {
	var file strings.Builder
	file.WriteString("package main;")
	for name, path := range d.imports {
		fmt.Fprintf(&file, "import %s %s;", name, strconv.Quote(path))
	}
	if d.kind == token.TYPE {
		file.WriteString("type ")
	}
	return file.String() + lineDirective(d.at) + d.text
}

// IsComplete tells a console whether to run code or to ask for another line: it returns
// "complete", "incomplete" or "invalid".
func IsComplete(code string) string {
	_, err := parse(token.NewFileSet(), "cell", code)
	problems, _ := errors.AsType[Problems](err)
	switch {
	case err == nil:
		return "complete"
	case problems[0].Message == endsEarly || strings.HasSuffix(problems[0].Message, "raw string literal not terminated"),
		problems[0].Message == "comment not terminated":
		return "incomplete"
	}
	// Inside open brackets, the line break after the last line is what the parser refuses.
	if closers, _ := unclosed(code); closers != "" && strings.Contains(problems[0].Message, "newline") {
		return "incomplete"
	}
	return "invalid"
}
