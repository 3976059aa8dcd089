package cell

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
)

// A plan decides which declarations a cell compiles. It tries the cell until nothing more has to be
// imported, carried or left behind.
type plan struct {
	*Notebook
	*syntax
	imported map[string]*symbol        // by the cell's import declarations
	linked   []string                  // their paths, which are linked for their side effects
	guesses  map[string]*types.Package // for names that were not imported
	current  []*declaration            // all that stand once the cell has run
	included map[*declaration]bool
	repeated map[*declaration]*declaration // earlier ones, and the cell's that say the same
	left     map[*declaration]Problem      // earlier ones that no longer compile, and why
	draft    bool                          // the cell is still being typed, so all of it is checked and a bad import is passed over
}

// Check type-checks a cell. Its label, such as "In[3]", stands for it in errors and tracebacks.
// The notebook is unchanged until the cell is committed.
func (n *Notebook) Check(label, code string) (*Cell, error) {
	s, err := parse(n.fset, label, code)
	if err == nil && s.isProgram() {
		s, err = parse(n.fset, label, code+"\nmain()")
	}
	if err != nil {
		return nil, err
	}
	if ctx := n.symbols["ctx"]; ctx == nil || ctx.predeclared != "" {
		s.statements = slices.DeleteFunc(s.statements, makesBackground)
	}
	c, err := n.check(s, false)
	if err != nil {
		return nil, err
	}
	if len(c.problems) > 0 {
		return nil, c.problems.sorted()
	}
	return c, nil
}

// makesBackground finds the habitual ctx := context.Background(), which the predeclared ctx does better.
func makesBackground(statement ast.Stmt) bool {
	names := namesDeclared(statement)
	_, values := sides(statement)
	return len(names) == 1 && names[0].Name == "ctx" && len(values) == 1 &&
		slices.Contains([]string{"context.Background()", "context.TODO()"}, types.ExprString(values[0]))
}

// isProgram reports whether the cell is a whole program, whose main function is to run.
func (s *syntax) isProgram() bool {
	return slices.ContainsFunc(s.declarations, func(d *declaration) bool { return d.kind == token.FUNC && d.names[0] == "main" }) &&
		!slices.ContainsFunc(s.statements, isAction)
}

func (n *Notebook) check(s *syntax, draft bool) (*Cell, error) {
	if err := n.predeclare(); err != nil {
		return nil, err
	}
	p := &plan{Notebook: n, syntax: s, draft: draft, guesses: map[string]*types.Package{}, left: map[*declaration]Problem{}}
	if err := p.resolveImports(); err != nil {
		return nil, err
	}
	p.start()
	for {
		c := p.attempt()
		switch {
		case p.guessPackages(c), p.carry(c):
		case p.leaveBehind(c):
			p.start()
		default:
			return c, nil
		}
	}
}

func (p *plan) resolveImports() error {
	p.imported = map[string]*symbol{}
	for _, spec := range p.imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		pkg, err := p.packages.Import(path)
		if err != nil && p.draft {
			continue
		} else if err != nil {
			return Problems{p.problem(spec.Path, "%v", err)}
		}
		p.linked = append(p.linked, path)
		name := pkg.Name()
		if spec.Name != nil {
			name = spec.Name.Name
		}
		switch name {
		case "_":
		case ".":
			for _, member := range pkg.Scope().Names() {
				if token.IsExported(member) {
					p.imported[member] = &symbol{object: pkg.Scope().Lookup(member)}
				}
			}
		default:
			p.imported[name] = &symbol{object: types.NewPkgName(token.NoPos, nil, name, pkg)}
		}
	}
	return nil
}

// start includes the cell's own declarations. A type that is declared again just as it was stays the
// same type, so that running a cell twice does not orphan the values made in between.
func (p *plan) start() {
	p.included, p.repeated = map[*declaration]bool{}, map[*declaration]*declaration{}
	fresh := slices.Clone(p.syntax.declarations)
	var changed []*declaration
	for i, d := range fresh {
		if old := p.unchanged(d); old != nil && !slices.Contains(fresh, old) {
			fresh[i], p.repeated[old] = old, d
		} else {
			changed = append(changed, d)
		}
	}
	p.current = nil
	for _, old := range p.Notebook.declarations {
		_, isLeft := p.left[old]
		switch {
		case slices.Contains(fresh, old), p.replaces(old), isLeft && old.receiver != "":
		case p.deletes(old):
			changed = append(changed, old)
		default:
			p.current = append(p.current, old)
		}
	}
	p.current = append(p.current, fresh...)
	for _, d := range changed {
		p.include(d)
	}
}

// unchanged returns the earlier declaration that d repeats, if it need not be compiled again.
// A plain function always is, so that the cell's statements can have it inlined.
func (p *plan) unchanged(d *declaration) *declaration {
	if p.draft || d.kind == token.FUNC && d.receiver == "" && !d.generic {
		return nil
	}
	for _, old := range p.Notebook.declarations {
		_, isLeft := p.left[old]
		if old.kind == d.kind && old.text == d.text && slices.Equal(old.names, d.names) && !isLeft && p.sameImports(old) {
			return old
		}
	}
	return nil
}

func (p *plan) sameImports(d *declaration) bool {
	for name, path := range d.imports {
		for _, table := range []map[string]*symbol{p.symbols, p.imported} {
			if s := table[name]; s != nil {
				if imported, ok := s.object.(*types.PkgName); !ok || imported.Imported().Path() != path {
					return false
				}
			}
		}
	}
	return true
}

func (p *plan) declares(name string) bool {
	return slices.ContainsFunc(p.syntax.declarations, func(d *declaration) bool { return slices.Contains(d.names, name) })
}

// replaces reports whether the cell leaves an earlier declaration none of its names.
func (p *plan) replaces(old *declaration) bool {
	return !slices.ContainsFunc(old.names, func(name string) bool { return !p.declares(name) && p.imported[name] == nil })
}

// deletes reports whether a method was written beside a type that the cell declares without it.
func (p *plan) deletes(old *declaration) bool {
	owner := p.symbols[old.receiver]
	return owner != nil && owner.declaration != nil && owner.declaration.origin == old.origin && p.declares(old.receiver)
}

// include has d compiled with the cell. Go wants a type and its methods in one package.
func (p *plan) include(d *declaration) {
	family := d.receiver
	if d.kind == token.TYPE {
		family = d.names[0]
	}
	for _, other := range p.current {
		if other == d || family != "" && (other.receiver == family || other.kind == token.TYPE && other.names[0] == family) {
			p.included[other] = true
		}
	}
}

// carry includes the declarations that the cell has made out of date, and reports whether there were any.
func (p *plan) carry(c *Cell) (more bool) {
	for _, d := range p.current {
		if _, isLeft := p.left[d]; !isLeft && !p.included[d] && c.outdates(d) && c.keeps(d) {
			p.include(d)
			more = true
		}
	}
	return more
}

// leaveBehind gives up the earlier declarations that no longer compile, and reports whether there were any.
func (p *plan) leaveBehind(c *Cell) (more bool) {
	for d, problem := range c.broken {
		if _, already := p.left[d]; !already {
			p.left[d], more = problem, true
		}
	}
	return more
}

// guessPackages imports the packages that the cell names without importing them, and reports
// whether there were any. Among packages of one name, it takes the first that has what is used.
func (p *plan) guessPackages(c *Cell) (more bool) {
	for name, members := range c.unknown {
		if p.guesses[name] != nil {
			continue
		}
		candidates := p.packages.Known()[name]
		if last, ok := p.guessed[name]; ok {
			candidates = append([]string{last}, candidates...)
		}
		for _, path := range candidates {
			pkg, err := p.packages.Import(path)
			if err != nil {
				continue
			}
			fits := !slices.ContainsFunc(members, func(member string) bool { return pkg.Scope().Lookup(member) == nil })
			if fits || p.guesses[name] == nil {
				p.guesses[name], more = pkg, true
			}
			if fits {
				break
			}
		}
	}
	return more
}

// leftBehind words what became of the declarations that no longer compile.
func (p *plan) leftBehind() []string {
	var notes []string
	for d := range p.left {
		fate := "still uses the earlier definitions"
		if d.receiver != "" {
			fate = "is dropped"
		}
		notes = append(notes, fmt.Sprintf("%s %s, as it no longer compiles: %v", d.names[0], fate, Problems{p.left[d]}))
	}
	slices.Sort(notes)
	return notes
}
