package cell

import (
	"cmp"
	"fmt"
	"go/format"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// A Program is a notebook written as one plain Go file: its variables and declarations are at the
// top level, and each cell's statements are a function. A name that comes to mean something else
// gets a number.
//
// The file expects its package to supply the predeclared names, a main that calls run, and show,
// check, warn and closeSimulator.
type Program struct {
	notebook          *Notebook
	taken             map[string]bool // names at the top level, imports among them
	avoided           map[string]bool // words of the notebook, which a numbered name must not be
	names             map[any]string  // by object, slot or import
	imports           []string
	importedElsewhere []string
	linked            []string // paths that cells imported, which may have side effects

	declarations []string
	methods      map[string]string // their source, by Type.Method
	functions    map[*slot]*function
	variables    map[*slot]bool // that have been declared
	cells        []*cellFunction
	closers      []string
}

// A function holds the versions that the cells gave a function, each without "func name".
type function struct {
	name, heading, forwarding string
	versions                  []string
}

// A cellFunction is a cell's statements, and the functions that it defines between them.
type cellFunction struct {
	name  string
	lines []line
}

type line struct {
	text    string
	defines *slot
}

// NewProgram returns an empty program for a notebook that has no cells yet. Text is all the code to
// come; declared and imported are the names that the package's other files take.
func (n *Notebook) NewProgram(text string, declared, imported []string) *Program {
	p := &Program{
		notebook: n, importedElsewhere: imported, taken: map[string]bool{}, avoided: map[string]bool{}, names: map[any]string{},
		methods: map[string]string{}, functions: map[*slot]*function{}, variables: map[*slot]bool{},
	}
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return !isLetter(r) }) {
		p.avoided[word] = true
	}
	for _, name := range declared {
		p.taken[name] = true
	}
	return p
}

// nameFor returns the name of something at the top level, which is the wanted one if that is free.
func (p *Program) nameFor(key any, wanted string) string {
	if p.names[key] == "" {
		_, isImport := key.([2]string)
		name := wanted
		clashes := types.Universe.Lookup(name) != nil || !isImport && slices.Contains(p.importedElsewhere, name)
		for i := 2; p.taken[name] || name == wanted && clashes || name != wanted && p.avoided[name]; i++ {
			name = fmt.Sprint(wanted, i)
		}
		p.names[key], p.taken[name] = name, true
	}
	return p.names[key]
}

func (p *Program) importAs(name string, pkg *types.Package) string {
	key := [2]string{name, pkg.Path()}
	if p.names[key] == "" {
		alias := p.nameFor(key, name) + " "
		p.imports = append(p.imports, strings.TrimPrefix(alias, pkg.Name()+" ")+fmt.Sprintf("%q", pkg.Path()))
	}
	return p.names[key]
}

// Add appends the cell with the given number. The statements of first run before its own.
func (p *Program) Add(number int, first []string, code string) error {
	c, err := p.notebook.Check(fmt.Sprintf("cell %d", number), code)
	if err != nil {
		return err
	}
	c.access.mark()
	body := &cellFunction{name: p.nameFor(c, fmt.Sprint("runCell", number))}
	for _, text := range first {
		body.lines = append(body.lines, line{text: text})
	}
	if err := newExporter(p, c).export(body); err != nil {
		return err
	}
	p.cells = append(p.cells, body)
	c.Commit(len(c.statements))
	return nil
}

// Source returns the file.
func (p *Program) Source() ([]byte, error) {
	var file, run strings.Builder
	for _, path := range p.linked {
		quoted := fmt.Sprintf("%q", path)
		if !slices.ContainsFunc(p.imports, func(spec string) bool { return strings.HasSuffix(spec, quoted) }) {
			p.imports = append(p.imports, "_ "+quoted)
		}
	}
	fmt.Fprintf(&file, "package main\n\nimport (\n%s\n)\n\n%s\n", strings.Join(p.imports, "\n"), strings.Join(p.declarations, "\n\n"))
	byName := func(a, b *slot) int { return cmp.Compare(p.functions[a].name, p.functions[b].name) }
	for _, s := range slices.SortedFunc(maps.Keys(p.functions), byName) {
		file.WriteString("\n" + p.declareFunction(s) + "\n")
	}
	for _, closer := range p.closers {
		fmt.Fprintf(&run, "defer closeSimulator(&%s)\n", closer)
	}
	for _, body := range p.cells {
		if lines := p.linesOf(body); len(lines) > 0 {
			fmt.Fprintf(&file, "\nfunc %s() {\n%s\n}\n", body.name, strings.Join(lines, "\n"))
			run.WriteString(body.name + "()\n")
		}
	}
	return format.Source(fmt.Appendf(nil, "%s\nfunc run() {\n%s}\n", &file, &run))
}

// holder returns the variable that holds a function which changes, or "" for one that does not.
func (p *Program) holder(s *slot) string {
	switch f := p.functions[s]; {
	case p.variables[s]:
		return f.name
	case len(slices.Compact(slices.Clone(f.versions))) > 1:
		return p.nameFor(f, f.name+"Now")
	}
	return ""
}

func (p *Program) declareFunction(s *slot) string {
	switch f, holder := p.functions[s], p.holder(s); holder {
	case "":
		return "func " + f.name + f.versions[0]
	case f.name:
		return ""
	default:
		return fmt.Sprintf("var %s func%s\n\nfunc %s%[2]s { %[4]s }", holder, f.heading, f.name, fmt.Sprintf(f.forwarding, holder))
	}
}

func (p *Program) linesOf(body *cellFunction) (lines []string) {
	for _, l := range body.lines {
		if l.defines == nil {
			lines = append(lines, l.text)
		} else if holder := p.holder(l.defines); holder != "" {
			lines = append(lines, holder+" = func"+l.text)
		}
	}
	return lines
}

func (p *Program) addMethod(key, source string, at token.Position) error {
	switch earlier, again := p.methods[key]; {
	case !again:
		p.methods[key] = source
		p.declarations = append(p.declarations, source)
	case earlier != source:
		return Problems{{at, "the notebook has two versions of the method " + key + ", and a program can have only one"}}
	}
	return nil
}
