"""Errors, interrupts and crashes."""

import time


def test_an_error_aborts_the_queue(nb):
    requests = [nb.start(code) for code in ("n := 1", 'panic("halt")', "n = 2")]
    assert [nb.finish(request).status for request in requests] == ["ok", "error", "aborted"]
    requests = [nb.start("missing", stop_on_error=False), nb.start("n")]
    assert [nb.finish(request).text for request in requests] == [None, "1"]


def test_interrupts_keep_the_variables_and_free_the_processor(nb):
    nb.run("keep := 7")
    nb.interrupt('println("ready"); for {}')
    nb.interrupt('println("ready"); select {}')
    request = nb.start("go func() { panic(1) }()")
    assert nb.finish(request).status == "ok"
    assert nb.value("keep") == "7"
    before = sum(nb.host.cpu_times()[:2])
    time.sleep(1)
    assert sum(nb.host.cpu_times()[:2]) - before < 0.1


def test_an_interrupt_reaches_only_its_own_cells_goroutines(nb):
    nb.run("""
        func fib(n int) int { if n < 2 { return n }; return fib(n-1) + fib(n-2) }
        ask, values := make(chan int), make(chan int, 1)
        go func() { for n := range ask { values <- n + 1 } }()""")
    nb.interrupt("""
        var wg sync.WaitGroup
        wg.Go(func() { defer func() { recover() }(); fib(200) })
        wg.Go(func() { time.Sleep(time.Hour) })
        wg.Go(func() { <-values })
        println("ready")
        partial := func() int { wg.Wait(); return 1 }()""")
    assert "undefined: partial" in nb.fail("partial").traceback
    assert nb.value("wg.Wait(); ask <- 1; <-values") == "2"


def test_a_loop_keeps_its_count_and_a_stuck_call_goes_no_further(nb):
    nb.interrupt('n := 0; for { if n++; n == 1000 { println("ready") } }')
    stuck = nb.interrupt('var mu sync.Mutex; mu.Lock(); println("ready"); mu.Lock(); n = -1')
    assert "cannot be stopped" in stuck.traceback
    assert nb.value("mu.Unlock(); time.Sleep(50 * time.Millisecond); n >= 1000") == "true"
    nb.interrupt("$echo ready; sleep 1000")


def test_a_goroutines_panic_stops_the_cell_that_waits_for_it(nb):
    failure = nb.fail("func work[T any](c chan T) { panic(`boom`) }\nc := make(chan int)\ngo work(c)\n<-c")
    assert "boom" in failure.stderr and "In[1]:1 in work" in failure.stderr


def test_a_crash_loses_the_variables_and_says_so(nb):
    overflow = "func f(n int) int { return f(n+1) + 1 }\ndebug.SetMaxStack(1 << 20)\nf(x)"
    for crash in ("os.Exit(3)", overflow):
        failure = nb.fail(f"x := 1\n{crash}")
        assert "variables are lost" in failure.reply["evalue"]
        assert "undefined: x" in nb.fail("x").traceback
    assert "stack overflow" in failure.stderr and "tandemcell" not in failure.stderr
    assert failure.traceback.count("In[3]:2 in f") == 1 and "In[3]:4" in failure.traceback
    assert nb.value("x := 2; x") == "2"
    host = nb.host
    host.kill()
    nb.eventually(lambda: not host.is_running())
    nb.eventually(lambda: "variables are lost" in nb.attempt("").stderr)


def test_input(nb):
    request = nb.start(
        "var k, j int; fmt.Scan(&k); fmt.Fscan(bufio.NewReader(os.Stdin), &j); k*j", allow_stdin=True
    )
    for answer in "67":
        assert nb.prompt()["msg_type"] == "input_request"
        nb.client.input(answer)
    assert nb.finish(request).text == "42"
    assert "cannot prompt for input" in nb.fail("fmt.Scan(&k)").reply["evalue"]
    request = nb.start("fmt.Scan(&k)", allow_stdin=True)
    nb.prompt()
    nb.manager.interrupt_kernel()
    assert nb.finish(request).reply["ename"] == "interrupted"
