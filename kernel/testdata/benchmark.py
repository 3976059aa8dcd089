"""Prints the kernel's speed as ratios. The two sides of each are interleaved, and medians are compared."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from conftest import Notebook

CLOCK = """func cpu() float64 {
    var usage syscall.Rusage
    syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
    return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}
"""
SUM = "sum, n := 0.0, 100_000_000\nfor i := range n { x := float64(i) * 1e-9; sum += x*x - 0.5*x }\n"
LOOPS = {  # declarations, and statements that leave sum
    "a float loop": ("", SUM),
    "a float loop in a function": (f"func f() float64 {{\n{SUM}return sum\n}}\n", "sum := f()\n"),
    "a loop that calls a function": (
        "func next(s uint64) uint64 { return s*6364136223846793005 + 1442695040888963407 }\n",
        "var s, sum uint64\nfor range 100_000_000 { s = next(s); sum += s >> 40 }\n",
    ),
}
SIMULATOR = "%%python workers=1\ndef simulate(rng, dose): return dose * rng.random()"
STUDY = """result, err := compare.Run(ctx, sim, compare.Study{Pairs: 20, Strategies: []estimator.Strategy{
    {Name: "a", Parameters: estimator.Values{"dose": 1}},
    {Name: "b", Parameters: estimator.Values{"dose": 2}}}})"""


def cpu_of(nb):
    return sum(sum(process.cpu_times()[:4]) for process in (nb.process, nb.host))


def cost(nb, code):
    """Return the wall and CPU seconds of a cell, the compiler's and the linker's among them."""
    cpu, start = cpu_of(nb), time.perf_counter()
    nb.run(code)
    return time.perf_counter() - start, cpu_of(nb) - cpu


def report(what, measure, baseline, target, times=7):
    pairs = [(measure(), baseline()) for _ in range(times)]
    (wall, cpu), (base_wall, base_cpu) = (map(median, zip(*side)) for side in zip(*pairs))
    print(
        f"{what:50} wall {wall:.2f} s / {base_wall:.2f} s = {wall / base_wall:.2f}"
        f"   CPU {cpu:.2f} s / {base_cpu:.2f} s = {cpu / base_cpu:.2f}   (target {target})"
    )


def loops(nb, folder):
    for what, (declarations, statements) in LOOPS.items():
        body = f"start, used := time.Now(), cpu()\n{statements}"
        body += "fmt.Println(time.Since(start).Seconds(), cpu()-used, sum)\n"
        heading = 'package main\nimport ("fmt"; "syscall"; "time")\n'
        (folder / "loop.go").write_text(f"{heading}{CLOCK}{declarations}func main() {{\n{body}}}")
        subprocess.run(["go", "build", "loop.go"], cwd=folder, check=True)
        sums = set()

        def parse(line, sums=sums):
            wall, cpu, total = line.split()
            sums.add(total)
            return float(wall), float(cpu)

        report(
            f"{what} / in a Go program",
            lambda cell=CLOCK + declarations + body: parse(nb.run(cell).stdout),
            lambda: parse(subprocess.check_output([folder / "loop"], text=True)),
            1.3,
            times=5,
        )
        assert len(sums) == 1, sums


def completions(nb):
    for text in ("result.Ru", "compare.Study{Pa", "strings.Has", "v1"):
        times = []
        for _ in range(9):
            start = time.perf_counter()
            assert nb.reply(nb.client.complete(text))["matches"]
            times.append(1000 * (time.perf_counter() - start))
        print(f"completing {text:39} wall {median(times):.0f} ms, at first {times[0]:.0f} ms   (target 100)")


def main(folder):
    nb = Notebook(folder)
    nb.run(SIMULATOR)
    nb.run(STUDY)

    def one_line():
        return cost(nb, "x := 1 + 1")

    use = 'estimator.SimulateOne(ctx, sim, estimator.Values{"dose": 1}, 1)'
    report("a cell that uses a simulator / one line", lambda: cost(nb, use), one_line, 2)
    report("a cell that uses a result / one line", lambda: cost(nb, "result.Runs.Simulated"), one_line, 2)
    loops(nb, folder)

    def memory():
        info = nb.host.memory_full_info()
        return info.uss / 1e6, nb.process.memory_info().rss / 1e6

    done, before = nb.run("v0 := 0").reply["execution_count"], memory()
    for i in range(1, 200 - done):
        nb.run(f"v{i} := v{i - 1} + 1; fmt.Println(v{i})")
    host, kernel = ((now - then) / (199 - done) for now, then in zip(memory(), before))
    young = Notebook(folder)
    for _ in range(4):
        young.run("v0 := 0")
    late = "v1 := v0 + 1; fmt.Println(v1)"
    report("cell 200 / cell 5", lambda: cost(nb, late), lambda: cost(young, late), 1.5)
    print(f"memory for each cell: {host:.1f} MB in the host, {kernel:.2f} MB in the kernel")
    completions(nb)
    young.close()
    nb.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
