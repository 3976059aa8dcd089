"""Cells are Go, and what they declare lasts."""


def test_generics_and_todays_go(nb):
    nb.run("""
        func keys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }
        type stack[T any] struct{ items []T }
        func (s *stack[T]) push(v T) { s.items = append(s.items, v) }""")
    code = """
        s := stack[int]{items: []int{9}}
        for i := range 4 { s.push(min(i, 2)) }
        fmt.Sprint(keys(map[string]int{"b": 1, "a": 2}), s.items)"""
    assert nb.value(code) == "[a b] [9 0 1 2 2]"


def test_methods_and_lower_case_fields(nb):
    nb.run("""
        type Kg float64
        func (k Kg) String() string { return fmt.Sprint(float64(k), " kg") }
        type point struct{ x, y int; Name string }
        type shape interface{ area() int }
        p := point{1, 2, "p"}
        rows := []struct{ name string }{{"a"}}
        var boxed any = p""")
    printed = nb.run("""
        type square struct{ point; side int }
        func (s square) area() int { return s.side * s.x }
        func origin() point { return point{y: 7} }
        p.x++
        rows = append(rows, struct{ name string }{"b"})
        var s shape = square{p, 3}
        text, _ := json.Marshal(p)
        list := []*point{{x: 4}, &point{y: 5}}
        fmt.Println(fmt.Sprint([]any{Kg(1)}), s.area(), origin().y, list[0].x, list[1].y, boxed.(point).x)
        fmt.Printf("%+v %T %+v %s", s, p, rows, text)""").stdout
    assert printed == (
        '[1 kg] 6 7 4 5 1\n{point:{x:2 y:2 Name:p} side:3} main.point [{name:a} {name:b}] {"Name":"p"}'
    )


def test_a_later_cell_adds_a_method_and_a_repeated_type_is_the_same(nb):
    declaration = "type cat struct{ lives int }"
    nb.run(declaration + '\ntom := cat{9}; all := map[string][]cat{"t": {tom}}')
    nb.run('func (c cat) String() string { return fmt.Sprint("cat of ", c.lives) }\nvar pet any = tom')
    assert nb.value(declaration + "\nfmt.Sprint(all, pet.(cat).lives)") == "map[t:[cat of 9]] 9"
    changed = nb.run("type cat struct{ name string }\ntom.lives")
    assert changed.text == "9"
    assert "cat.String is dropped" in changed.stderr
    assert "tom still has the earlier cat; run In[1] again" in changed.stderr


def test_initialisers_run_once(nb):
    nb.run("t0 := time.Now(); c := make(chan int, 1); c <- 5; order := binary.BigEndian")
    assert nb.value("t0") == nb.value("t0")
    assert nb.value("<-c + int(order.Uint16([]byte{1, 0}))") == "261"


def test_redefinition(nb):
    failure = nb.fail("h := missing")
    assert failure.traceback == "In[1]:1:6: undefined: missing\n    h := missing\n         ^"
    nb.run("h := 4")
    assert nb.value('h := fmt.Sprint("text", h); h') == "text4"


def test_functions_follow_what_they_use(nb):
    nb.run("const scale = 10; n := 1\nfunc rate() int { return 1 }")
    nb.run("func total() int { return rate()*scale + int(n) }\nkept := total")
    assert nb.value("func rate() int { return 2 }\ntotal()") == "21"
    assert nb.value("const scale = 100; n := 2.5\nkept()") == "202"
    broken = nb.run('func rate() string { return "" }\ntotal()')
    assert broken.text == "202" and "total still uses the earlier definitions" in broken.stderr
    nb.run("func total() {}")
    assert nb.value("kept()") == "202"


def test_printing(nb):
    nb.run('lg := log.New(os.Stderr, "", 0)')
    assert nb.run('lg.Print("a"); println("b")').stderr == "a\nb\n"
    printed = nb.run('fmt.Println("ok")')
    assert (printed.stdout, printed.text) == ("ok\n", None)


def test_an_error_never_passes_in_silence(nb):
    failure = nb.fail('a := 1\nn, err := strconv.Atoi("x")\na = 2')
    assert 'parsing "x"' in failure.reply["evalue"] and "In[1]:2" in failure.traceback
    assert "no such file" in nb.fail('os.ReadFile("absent")').reply["evalue"]
    outcome = nb.run("""errOwn := errors.New("a value")
        _, err = os.Stat("absent")
        if err != nil { fmt.Print("handled") }
        os.Remove("absent")
        for range 1 { _, unread := os.Open("absent") }
        strconv.Atoi(fmt.Sprint(a))""")
    assert (outcome.stdout, outcome.text) == ("handled", "1")
    assert "In[3]:4: unchecked error: remove absent" in outcome.stderr
    assert "In[3]:5: unchecked error: open absent" in outcome.stderr


def test_a_panic_names_the_cell_and_keeps_what_was_done(nb):
    nb.run("type list []int\n\nfunc (l list) at(i int) int {\n\treturn l[i]\n}")
    failure = nb.fail("sum := 0\nfor i := range 5 {\n\tsum += list{1, 2}.at(i)\n}\nlater := 1")
    assert failure.traceback.splitlines() == [
        "panic: runtime error: index out of range [2] with length 2",
        "  In[1]:4 in list.at",
        "    return l[i]",
        "  In[2]:3",
        "    sum += list{1, 2}.at(i)",
    ]
    assert nb.value("sum") == "3"
    assert "undefined: later" in nb.fail("later").traceback


def test_a_pasted_program_runs(nb):
    program = 'package main\nimport "fmt"\nvar n = 2\nfunc main() { unused := 0; fmt.Print(n, rand.Intn(1)) }'
    assert nb.run(program).stdout == "2 0"


def test_gophernotes_conventions(nb):
    outcome = nb.run("""
        type both struct{}
        func (both) HTML() string { return "<b>h</b>" }
        func (both) Latex() string { return "$l$" }
        display.HTML("never shown")
        fmt.Print("before")
        Display(display.Math("x"))
        fmt.Print("after")
        Display(image.NewGray(image.Rect(0, 0, 2, 2)))
        UpdateDisplay("id", 1); UpdateDisplay("id", 2)
        both{}""")
    kinds = [m["msg_type"] for m in outcome.messages][2:-1]
    assert kinds == [*["stream", "display_data"] * 2, "display_data", "update_display_data", "execute_result"]
    formula, picture, _ = (shown["data"] for shown in outcome.of("display_data"))
    assert formula["text/latex"] == "$$x$$" and picture["image/png"].startswith("iVBOR")
    assert (outcome.data["text/html"], outcome.data["text/latex"]) == ("<b>h</b>", "$l$")
    assert nb.value("func() (*int, error) { return nil, nil }()") is None


def test_commands(nb):
    outcome = nb.run('$mkdir "a b" && echo made\n%cd a b\n%help\nwd, err := os.Getwd()\nfilepath.Base(wd)')
    assert outcome.stdout.startswith("made\n") and "%%python" in outcome.stdout and outcome.text == "a b"
    assert nb.run("%who").stdout == "var err error\nvar wd string\n"
    assert "status 3" in nb.fail("$exit 3").traceback
    assert "%help" in nb.fail("%hepl").traceback
