package cell

import (
	"errors"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// An exporter writes one cell into a Program.
type exporter struct {
	printer
	speller
	program *Program
}

func newExporter(p *Program, c *Cell) *exporter {
	x := &exporter{program: p}
	x.printer = printer{Cell: c, replace: x.rename, opening: func(ast.Node) string { return "" }, warn: "warn"}
	x.speller = speller{
		library: func(pkg *types.Package) string { return p.importAs(pkg.Name(), pkg) },
		top:     func(name *types.TypeName) string { return p.nameFor(name, name.Name()) },
		method:  (*types.Func).Name,
		shared:  func(*types.Struct) string { return "" },
	}
	return x
}

func (x *exporter) export(body *cellFunction) (err error) {
	repeated := map[types.Object]bool{}
	for old, successor := range x.successors {
		x.program.names[successor], repeated[successor] = x.top(old), true
	}
	for _, s := range slices.Concat(x.defines...) {
		err = errors.Join(err, x.declareVariable(s))
	}
	for _, u := range x.units {
		if s := x.initial[u.names[0]]; s == nil || u.kind == token.CONST || s.slot == nil && !repeated[s.object] {
			err = errors.Join(err, x.declare(u))
		}
	}
	for i := range len(x.statements) + 1 {
		for _, s := range x.functions() {
			if x.readyAfter(s) == i {
				body.lines = append(body.lines, x.define(s))
			}
		}
		if i < len(x.statements) {
			if text := x.statement(i); text != "" {
				body.lines = append(body.lines, line{text: text})
			}
		}
	}
	x.program.linked = append(x.program.linked, x.linked...)
	return err
}

func (x *exporter) nameOf(s *symbol) string {
	if s.slot != nil {
		return x.program.nameFor(s.slot, s.object.Name())
	}
	return x.program.nameFor(s.object, s.object.Name())
}

func (x *exporter) rename(node ast.Node) (string, bool) {
	name, ok := node.(*ast.Ident)
	if !ok {
		return "", false
	}
	object := x.info.Uses[name]
	if object == nil {
		object = x.info.Defs[name]
	}
	if field, ok := object.(*types.Var); ok && field.Embedded() {
		return x.embeddedName(field), true
	}
	selector, _ := x.parents[name].(*ast.SelectorExpr)
	switch imported, isPackage := object.(*types.PkgName); {
	case object == nil || selector != nil && selector.Sel == name:
	case isPackage:
		return x.program.importAs(strings.TrimPrefix(name.Name, "_"), imported.Imported()), true
	case x.resolved[object] != nil && ofNotebook(object):
		return x.nameOf(x.resolved[object]), true
	case isTopLevel(object) && !ofNotebook(object) && object.Pkg().Path() != LivePath:
		return x.library(object.Pkg()) + "." + name.Name, true // a dot import
	}
	return name.Name, true
}

// embeddedName returns a field's name, which is that of its type, and so may have been given a number.
func (x *exporter) embeddedName(field *types.Var) string {
	t := field.Type()
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if declared, ok := t.(interface{ Obj() *types.TypeName }); ok && ofNotebook(declared.Obj()) && isTopLevel(declared.Obj()) {
		return x.top(declared.Obj())
	}
	return field.Name()
}

func (x *exporter) declareVariable(s *symbol) error {
	p, name, t := x.program, x.nameOf(s), s.object.Type()
	if p.variables[s.slot] {
		return nil
	}
	p.variables[s.slot] = true
	if strings.HasSuffix(t.String(), "/tandem/estimator.SimulatorCloser") && is[*types.Interface](t) {
		p.closers = append(p.closers, name)
	}
	if nameable(t) {
		p.declarations = append(p.declarations, "var "+name+" "+x.spell(t))
		return nil
	}
	like, helper, ok := x.witness(t, p.nameFor(s, name+"Like"))
	if !ok {
		return Problems{unnameable(x.fset, s)}
	}
	p.declarations = append(p.declarations, helper, "var "+name+" = *"+like)
	return nil
}

func (x *exporter) declare(u *unit) error {
	p := x.program
	switch {
	case u.receiver != "":
		_, method, _ := strings.Cut(u.names[0], ".")
		return p.addMethod(x.nameOf(x.initial[u.receiver])+"."+method, x.print(u.decl), u.at)
	case u.kind == token.TYPE:
		p.declarations = append(p.declarations, "type "+x.print(u.decl.(*ast.GenDecl).Specs[0]))
	case u.kind == token.CONST && x.carried(u.declaration):
		for _, name := range x.declaredBy(u) {
			value := x.constant(x.info.Defs[name].(*types.Const))
			p.declarations = append(p.declarations, "const "+x.print(name)+" = "+value)
		}
	default:
		p.declarations = append(p.declarations, x.print(u.decl))
	}
	return nil
}

// define records a version of a function.
func (x *exporter) define(s *symbol) line {
	i := slices.IndexFunc(x.units, func(u *unit) bool { return u.declaration == s.declaration })
	_, text, _ := strings.Cut(strings.TrimPrefix(x.print(x.units[i].decl), "func"), x.nameOf(s))
	f := x.program.functions[s.slot]
	if f == nil {
		signature := s.object.Type().(*types.Signature)
		f = &function{name: x.nameOf(s), heading: x.signature(signature, "a"), forwarding: forwarding(signature, "%s", "a")}
		x.program.functions[s.slot] = f
	}
	f.versions = append(f.versions, text)
	return line{text: text, defines: s.slot}
}

func (x *exporter) statement(i int) string {
	statement := x.statements[i]
	text := x.assignment(statement, func(name *ast.Ident) string {
		if s := x.symbolOf(name); nameable(s.object.Type()) {
			return x.nameOf(s) + " = *new(" + x.spell(s.object.Type()) + ")"
		}
		return ""
	})
	if err, _ := x.errorLeft(i); err != nil {
		return text + "\ncheck(" + x.print(err) + ")"
	}
	e, ok := statement.(*ast.ExprStmt)
	if !ok || len(x.results(e.X)) == 0 {
		return text
	}
	last, fails := i == len(x.statements)-1, endsInError(x.results(e.X))
	switch {
	case last && !fails:
		return "show(" + text + ")"
	case !fails || !last && x.isPrint(e.X):
		return text
	case !last:
		return "warn(" + text + ")"
	case x.isPrint(e.X):
		return "check(" + text + ")"
	}
	return "show(check(" + text + ")...)"
}
