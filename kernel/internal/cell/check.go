package cell

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
)

// A Cell is a cell that has been type-checked.
type Cell struct {
	*plan
	number  int // from when it is compiled
	pkg     *types.Package
	info    *types.Info
	texts   map[*token.File]string
	units   []*unit
	parents map[ast.Node]ast.Node

	initial    map[string]*symbol // the names as the first statement sees them
	final      map[string]*symbol // and as functions do
	defines    [][]*symbol        // the variables of each statement
	resolved   map[types.Object]*symbol
	access     *access
	successors map[*types.TypeName]*types.TypeName
	newStructs []sharedStruct // those that it is the first to write

	problems Problems
	broken   map[*declaration]Problem // problems in carried declarations
	unknown  map[string][]string      // for each undefined x, the y of every x.y
	unused   map[token.Pos]bool       // variables
}

// A unit is a declaration, parsed.
type unit struct {
	*declaration
	file *ast.File
	decl ast.Decl
}

// attempt checks the cell in three passes: its declarations without their bodies, then its
// statements, and last the bodies, which see the variables that the statements define.
func (p *plan) attempt() *Cell {
	c := &Cell{
		plan: p,
		pkg:  types.NewPackage("main", "main"),
		info: &types.Info{
			Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
			Selections: map[*ast.SelectorExpr]*types.Selection{}, Instances: map[*ast.Ident]types.Instance{},
			Scopes: map[ast.Node]*types.Scope{},
		},
		texts:    map[*token.File]string{p.fset.File(p.file.Pos()): p.text},
		resolved: map[types.Object]*symbol{},
		broken:   map[*declaration]Problem{},
		unknown:  map[string][]string{},
		unused:   map[token.Pos]bool{},
	}
	c.parseUnits()
	c.findParents()
	var found []types.Error
	config := &types.Config{Importer: p.packages, Error: func(err error) {
		e, _ := errors.AsType[types.Error](err)
		found = append(found, e)
	}}
	checker := types.NewChecker(config, p.fset, c.pkg, c.info)
	pass := func(names map[string]*symbol, files []*ast.File) {
		c.setScope(names)
		_ = checker.Files(files) // every error is in found
	}

	c.initial = c.inherited()
	pass(c.initial, c.headings())
	c.bindDeclarations()
	pass(c.initial, []*ast.File{c.statementFile()})
	c.bindVariables()
	pass(c.final, c.bodies())
	c.access = c.findAccess()
	c.assignSlots()
	c.sift(found)
	return c
}

func (c *Cell) parseUnits() {
	for _, d := range c.current {
		if !c.included[d] {
			continue
		}
		text := d.source()
		file, err := parser.ParseFile(c.fset, "", text, parser.SkipObjectResolution)
		if err != nil {
			c.problems = append(c.problems, Problem{d.at, err.Error()})
			continue
		}
		c.texts[c.fset.File(file.Pos())] = text
		c.units = append(c.units, &unit{d, file, file.Decls[len(file.Decls)-1]})
	}
}

func (c *Cell) carried(d *declaration) bool { return d.origin != c.syntax }

// inherited returns the names that the cell takes from earlier ones and from imports.
func (c *Cell) inherited() map[string]*symbol {
	names := map[string]*symbol{}
	for name, pkg := range c.guesses {
		names[name] = &symbol{object: types.NewPkgName(token.NoPos, nil, name, pkg)}
	}
	maps.Copy(names, c.symbols)
	maps.Copy(names, c.imported)
	for _, u := range c.units {
		for _, name := range c.declaredBy(u) {
			delete(names, name.Name)
		}
	}
	return names
}

// declaredBy returns the top-level names of a unit.
func (c *Cell) declaredBy(u *unit) (names []*ast.Ident) {
	switch decl := u.decl.(type) {
	case *ast.FuncDecl:
		if decl.Recv == nil {
			names = append(names, decl.Name)
		}
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			if named, ok := spec.(*ast.TypeSpec); ok {
				return []*ast.Ident{named.Name}
			}
			for _, name := range spec.(*ast.ValueSpec).Names {
				if c.carried(u.declaration) && !c.stillOwns(u.declaration, name.Name) {
					name.Name = "_" // one constant of the group was declared anew
				}
				names = append(names, name)
			}
		}
	}
	return slices.DeleteFunc(names, func(name *ast.Ident) bool { return name.Name == "_" })
}

func (c *Cell) stillOwns(d *declaration, name string) bool {
	s := c.symbols[name]
	return s != nil && s.declaration == d && !slices.ContainsFunc(c.units, func(u *unit) bool {
		return !c.carried(u.declaration) && slices.Contains(u.names, name)
	})
}

// setScope empties the package's scope, and puts these names in a new one around it.
func (c *Cell) setScope(names map[string]*symbol) {
	outer := types.NewScope(types.Universe, token.NoPos, token.NoPos, "notebook")
	*c.pkg.Scope() = *types.NewScope(outer, token.NoPos, token.NoPos, "cell")
	for name, s := range names {
		object := s.object
		if imported, ok := object.(*types.PkgName); ok {
			object = types.NewPkgName(token.NoPos, c.pkg, name, imported.Imported())
		}
		outer.Insert(object)
		c.resolved[object] = s
	}
}

func (c *Cell) headings() (files []*ast.File) {
	for _, u := range c.units {
		files = append(files, u.withFunction(func(function *ast.FuncDecl) {
			at := function.Type.End()
			forever := &ast.ForStmt{For: at, Body: &ast.BlockStmt{Lbrace: at, Rbrace: at}}
			function.Body = &ast.BlockStmt{Lbrace: at, List: []ast.Stmt{forever}, Rbrace: at}
		}))
	}
	return files
}

func (c *Cell) bodies() (files []*ast.File) {
	for _, u := range c.units {
		if u.kind == token.FUNC {
			files = append(files, u.withFunction(func(function *ast.FuncDecl) {
				function.Name = &ast.Ident{NamePos: function.Name.Pos(), Name: "_"}
			}))
		}
	}
	return files
}

// withFunction returns the unit's file, with its function, if that is what it is, copied and edited.
func (u *unit) withFunction(edit func(*ast.FuncDecl)) *ast.File {
	function, ok := u.decl.(*ast.FuncDecl)
	if !ok {
		return u.file
	}
	file, edited := *u.file, *function
	edit(&edited)
	file.Decls = append(slices.Clone(file.Decls[:len(file.Decls)-1]), &edited)
	return &file
}

// statementFile returns the statements as a function, in which one that declares a name again
// opens a block.
func (c *Cell) statementFile() *ast.File {
	file, function := *c.file, *c.file.Decls[0].(*ast.FuncDecl)
	block := &ast.BlockStmt{Lbrace: function.Body.Lbrace, Rbrace: function.Body.Rbrace}
	function.Body, file.Decls = block, []ast.Decl{&function}
	declared := map[string]bool{}
	for _, statement := range c.statements {
		names := namesDeclared(statement)
		_, short := unlabelled(statement).(*ast.AssignStmt)
		isNew := func(name *ast.Ident) bool { return !declared[name.Name] }
		isOld := func(name *ast.Ident) bool { return declared[name.Name] }
		if slices.ContainsFunc(names, isOld) && (!short || !slices.ContainsFunc(names, isNew)) {
			inner := &ast.BlockStmt{Lbrace: statement.Pos(), Rbrace: block.Rbrace}
			block.List, block = append(block.List, inner), inner
			clear(declared)
		}
		block.List = append(block.List, statement)
		for _, name := range names {
			declared[name.Name] = true
		}
	}
	return &file
}

func unlabelled(statement ast.Stmt) ast.Stmt {
	if labelled, ok := statement.(*ast.LabeledStmt); ok {
		return unlabelled(labelled.Stmt)
	}
	return statement
}

func isAction(statement ast.Stmt) bool {
	_, declares := statement.(*ast.DeclStmt)
	return !declares
}

// namesDeclared returns the names to the left of := or in a var declaration.
func namesDeclared(statement ast.Stmt) (names []*ast.Ident) {
	switch statement := unlabelled(statement).(type) {
	case *ast.AssignStmt:
		for _, target := range statement.Lhs {
			if name, ok := target.(*ast.Ident); ok && statement.Tok == token.DEFINE {
				names = append(names, name)
			}
		}
	case *ast.DeclStmt:
		for _, spec := range statement.Decl.(*ast.GenDecl).Specs {
			if values, ok := spec.(*ast.ValueSpec); ok {
				names = append(names, values.Names...)
			}
		}
	}
	return slices.DeleteFunc(names, func(name *ast.Ident) bool { return name.Name == "_" })
}
