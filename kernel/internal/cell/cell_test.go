package cell_test

import (
	"errors"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"math"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/tandem-sim/tandem/kernel/internal/cell"
	"github.com/tandem-sim/tandem/kernel/internal/ipc"
)

const estimatorPath = "github.com/tandem-sim/tandem/estimator"

var (
	fset  = token.NewFileSet()
	known = []string{"fmt", "time", "os", "io", "sync", "errors", "context", "slices", "cmp", "math", "math/rand/v2", "math/rand", "encoding/binary", "unsafe", estimatorPath}
)

// A library is a fixed set of packages, so that no test or fuzzer fetches any.
type library struct {
	types.Importer
	exports map[string]string
}

var load = sync.OnceValue(func() library {
	listing, err := exec.Command("go", append([]string{"list", "-export", "-deps", "-f", "{{.ImportPath}}={{.Export}}", cell.LivePath}, known...)...).Output()
	if err != nil {
		panic(err)
	}
	exports := map[string]string{}
	for line := range strings.Lines(string(listing)) {
		name, file, _ := strings.Cut(strings.TrimSpace(line), "=")
		exports[name] = file
	}
	return library{importer.ForCompiler(fset, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) }), exports}
})

func (l library) Import(path string) (*types.Package, error) {
	if _, ok := l.exports[path]; !ok {
		return nil, errors.New("no such package")
	}
	return l.Importer.Import(path)
}

func (library) Known() map[string][]string {
	names := map[string][]string{}
	for _, p := range known {
		name := path.Base(strings.TrimSuffix(p, "/v2"))
		names[name] = append(names[name], p)
	}
	return names
}

func (library) SourceFiles(string) []string { return nil }

// A trial compiles cells, and has go/types judge the packages that come out as Go's compiler would.
type trial struct {
	*testing.T
	notebook *cell.Notebook
	cells    map[string]*types.Package
	last     ipc.Package
	notes    []string
}

func newTrial(t *testing.T) *trial {
	return &trial{T: t, notebook: cell.NewNotebook(fset, load()), cells: map[string]*types.Package{}}
}

func (t *trial) Import(path string) (*types.Package, error) {
	if pkg := t.cells[path]; pkg != nil {
		return pkg, nil
	}
	return load().Import(path)
}

func (t *trial) judge(path, source string) *types.Package {
	t.Helper()
	file, err := parser.ParseFile(fset, path, source, parser.SkipObjectResolution)
	if err != nil {
		t.Fatalf("%v\n%s", err, source)
	}
	pkg, err := (&types.Config{Importer: t}).Check(path, fset, []*ast.File{file}, nil)
	if err != nil {
		t.Fatalf("%v\n%s", err, source)
	}
	return pkg
}

// run takes cells separated by ⟶, and returns the error of the last.
func (t *trial) run(cells string) (err error) {
	t.Helper()
	for _, code := range strings.Split(cells, "⟶") {
		var checked *cell.Cell
		if checked, err = t.notebook.Check(fmt.Sprintf("In[%d]", len(t.cells)+1), code); err != nil {
			continue
		}
		if t.last, err = checked.Compile(); err == nil {
			t.cells[t.last.Path] = t.judge(t.last.Path, t.last.Source)
			t.notes = checked.Commit(math.MaxInt).Notes
		}
	}
	return err
}

// valid holds notebooks in which every cell compiles.
var valid = []string{
	"", "// only a comment", "1 + 2", "(1 + 2)", "nil", "x := 1; x := `s`; var x, y = x, 2.0; y, z := 1, x",
	"var (a, b int; _ fmt.Stringer = time.Second; c = a)", "if x := 1; func() bool { return x > 0 }() {}",
	"func(a int) int { return a }(1)", "func() func() { return nil }()", "defer println(); return",
	"L: for i := 0; i < 2; i++ { continue L }", "n := 0\nagain: n++\nif n < 2 { goto again }\nfor range 2 { n++ }",
	"func f() { a := 1; var b, c int; for i, v := range []int{} {}; if d := 1; true {}; switch e := 1; {}; switch v := any(1).(type) { case int: }; select { case g := <-make(chan int): } }",
	"c := make(chan chan int, 1); d := make(chan any); d <- 1; v, ok := <-c; for range <-c {}; select { case d <- <-v: case x, ok := <-(<-c): case <-c: }",
	"func f[T any](x T, r ...int) {}; g := func(int) error { return nil }; go f(1); go f[int](1, 2); go g(1); go println(); var wg sync.WaitGroup; wg.Go(func() {}); go wg.Wait()",
	"var k int; fmt.Scanf(`%d`, &k); fmt.Scanln([]any{&k}...); var r io.Reader = os.Stdin; os.Stdin.Name(); sleep := time.Sleep",
	"type color int; const (red color = iota; green); const third, big, r, z, s = 1.0/3, 1e400, 'a', -2+1i, `s` ⟶ [...]any{green: third, big/1e399, r, z, s[0], -third}",
	"const a, b = 1, 2 ⟶ const c, d = a, b ⟶ const c = 5 ⟶ const b = 3 ⟶ var _ [3]int = [d]int{}",
	"type p struct{ x int; in struct{ y int } }; type q struct{ *p }; func g() q { return q{} } ⟶ m := map[p]p{{x: 1}: {}}; v := q{&p{x: 1}}; v.x++; if (v.p.x == p{x: 1}.x) {}; g().in.y + m[p{}].in.y",
	"type a struct{ x int } ⟶ type b struct{ x int }; type c a ⟶ var _ = a(b{1}); var _ struct{ x int } = c{x: 2}",
	"type pair[K comparable, V ~int | string] struct{ k K; v V }; type ints = pair[int, int]; type of[V ~int] = pair[string, V] ⟶ func key[V ~int](p of[V]) string { return p.k }; type e struct{ ints; *pair[bool, string] } ⟶ e{}.ints.k + len(key(of[int]{`a`, 1}))",
	"type node struct{ next *node }; head := &node{}; type list struct{ first *node }; l := list{head} ⟶ func (n *node) size() int { return 1 } ⟶ l.first.size() + head.next.size()",
	"type s interface{ m() }; func call(v s) { v.m() } ⟶ type t struct{}; func (t) m() {} ⟶ call(t{}); f := s.m; f(struct{ t }{})",
	"func f(xs ...int) (int, error) { return f(xs...) }; g := f; n, err := g(); f(); f()",
	"type g[T, _ any] struct{ x T }; type s struct{ x int `tag` } ⟶ type h struct{ x int }; func f[T ~struct{ x int }]() T { return T{x: 1} }; v := h(g[int, int]{1}); (*s)(&v)",
	"for range 2 { n, err := fmt.Println(); e := errors.New(``) }",
	"le := binary.LittleEndian ⟶ le.Uint16(nil)", "import . `math`; import m `math`; import _ `os` ⟶ Sqrt(m.Pi)",
	"time := time.Now() ⟶ time.Unix() ⟶ import `time`; time.Now()", "r := rand.New(rand.NewSource(1)) ⟶ var _ *rand.Rand = r",
	"import `math/rand`; n := 1; func f() int { return rand.Intn(int(n)) } ⟶ import `math/rand/v2`; n := 2.0; rand := 1; f()",
	"func min(a, b string) string { return a }; len := 3; new := min(``, ``)", "ctx := context.Background() ⟶ <-ctx.Done()",
	"sum, xs := 0.0, []float64{1}; i := 0 ⟶ for i = 0; i < 3; i++ { sum += xs[0]; xs, sum = nil, 1; func() { _ = sum }() }",
	"func rate() int { return 1 } ⟶ rate := func() int { return 2 } ⟶ func rate() int { return 3 }; rate()",
	"package main\nimport `fmt`\nfunc main() { fmt.Println(x) }\nvar x = 1", "x := 1\r\ny := `a\r\nb`\r\n",
}

func TestValidCellsCompileToValidGo(t *testing.T) {
	for _, cells := range valid {
		trial := newTrial(t)
		for _, code := range strings.Split(cells, "⟶") {
			if err := trial.run(code); err != nil {
				t.Errorf("%s\n%v", cells, err)
			}
		}
		export(t, cells)
	}
}

const support = `
var ctx interface{ Done() <-chan struct{}; Deadline() (_time.Time, bool); Err() error; Value(any) any }
func show(...any) {}; func warn(...any) {}; func check(...any) []any { return nil }; func closeSimulator(any) {}
func Display(any) error { return nil }; func UpdateDisplay(string, any) error { return nil }; func ClearOutput() {}
func SourceFile(string, string) string { return "" }`

func export(t *testing.T, cells string) {
	t.Helper()
	program := cell.NewNotebook(fset, load()).NewProgram(cells, []string{"run", "main", "ctx", "show", "warn", "check"}, nil)
	for i, code := range strings.Split(cells, "⟶") {
		if err := program.Add(i+1, nil, code); err != nil {
			t.Fatalf("%s\n%v", cells, err)
		}
	}
	source, err := program.Source()
	if err != nil {
		t.Fatalf("%s\n%v", cells, err)
	}
	newTrial(t).judge("main", strings.Replace(string(source), "import (", "import _time `time`; import (", 1)+support)
}

func TestErrorsAreInTheUsersTerms(t *testing.T) {
	for cells, want := range map[string]string{
		"type kg int ⟶\nvar w kg = `x`":             `In[2]:2:12: cannot use ` + "`x`" + ` (untyped string constant "x") as kg value`,
		"type p struct{ x int } ⟶p{}.y":             "In[2]:1:5: p{}.y undefined (type p has no field or method y)",
		"total := 1 ⟶func f() int { return totla }": "In[2]:1:23: undefined: totla; did you mean total?",
		"fmt.Printl(1)":                             "In[1]:1:5: undefined: fmt.Printl; did you mean",
		"1\n2":                                      "In[1]:1:1: 1 (untyped int constant) is not used",
		"if true {":                                 "In[1]:1:10: the cell ends too soon",
		"}; func f() {":                             "In[1]:1:1:",
		"func init() {}":                            "has no init function",
		"import `none`":                             "In[1]:1:8: no such package",
		"xs := slices.Repeat(one(binary.BigEndian), 1)\nfunc one[T any](x T) []T { return nil }": "xs cannot be kept between cells",
	} {
		if err := newTrial(t).run(cells); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", cells, err, want)
		}
	}
}

func TestWhatIsLeftBehindIsNamed(t *testing.T) {
	for cells, want := range map[string]string{
		"const n = 1 ⟶ f := func() int { return n } ⟶ const n = 2":                                                      "f still has the earlier n; run In[2] again to renew it",
		"const n = 1 ⟶ f := func() int { return n } ⟶ const n = 1":                                                      "",
		"n := 1 ⟶ f := func() int { return n } ⟶ n := 2":                                                                "",
		"n := 1 ⟶ func f() int { return n } ⟶ n := ``":                                                                  "f still uses the earlier definitions",
		"n := 1 ⟶ func f() int { return n } ⟶ n := `` ⟶ 1":                                                              "",
		"type t int ⟶ var v t ⟶ type t string":                                                                          "v still has the earlier t",
		"type t int ⟶ var v t ⟶ type t int":                                                                             "",
		"const n = 1; type t [n]int ⟶ var v t ⟶ const n = 2":                                                            "v still has the earlier t",
		"type t int; func (t) String() string { return `` } ⟶ v := []fmt.Stringer{t(1)}; var e error ⟶ func (t) m() {}": "v may still have the earlier t; run In[2] again to renew it",
		"ctx, cancel := context.WithCancel(ctx)":                                                                        "ctx is no longer the kernel's own",
		"type t int; func (t) m() {} ⟶ var v t ⟶ type t int ⟶ v + 1":                                                    "",
	} {
		trial := newTrial(t)
		if err := trial.run(cells); err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(trial.notes, "\n"); !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s\ngot  %q\nwant %q", cells, got, want)
		}
	}
}

func TestAMethodGoesWithTheCellThatDropsIt(t *testing.T) {
	if err := newTrial(t).run("type t int; func (t) m() {} ⟶ type t int ⟶ t(0).m()"); err == nil {
		t.Error("the method outlived its source")
	}
}

func TestUsingAValueLinksNothingOfItsCell(t *testing.T) {
	trial := newTrial(t)
	err := trial.run("const n = 2; func f() int { return os.Getpid() }; var sim estimator.Simulator = nil; fmt.Println() ⟶ sim != nil && f() > n")
	if err != nil {
		t.Fatal(err)
	}
	if want := []string{estimatorPath, cell.LivePath}; !slices.Equal(trial.last.Imports, want) || strings.Contains(trial.last.Source, "tandemcell") {
		t.Errorf("it imports %v:\n%s", trial.last.Imports, trial.last.Source)
	}
}

// FuzzCell checks that no text makes the rewriter panic, and that what it accepts comes out as valid Go.
func FuzzCell(f *testing.F) {
	for _, cells := range valid {
		f.Add(cells)
	}
	f.Add("\x00" + strings.Repeat("{", 4000))
	f.Fuzz(func(t *testing.T, cells string) {
		trial := newTrial(t)
		_ = trial.run(cells) // most are refused
		cell.IsComplete(cells)
		trial.notebook.Complete(cells, len(cells)/2)
		trial.notebook.Inspect(cells, len(cells)/2)
	})
}
