package bridge_test

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/internal/testenv"
)

func TestAProcessThatDiesOnceCostsOneRun(t *testing.T) {
	const source = `
def simulate(x):
    note("calls", x)
    if x == 17 / 50 and not os.path.exists("died"):
        note("died", 1)
        %s
    return random.random()`
	clean := outputsOf(t, simulate(t, start(t, python(t, fmt.Sprintf(source, "pass")), bridge.Options{Workers: 1}), ladder(50)))
	for _, death := range []string{"os._exit(3)", "os.kill(os.getpid(), 9)", "os.close(4); time.sleep(600)"} {
		model := python(t, fmt.Sprintf(source, death))
		got := outputsOf(t, simulate(t, start(t, model, bridge.Options{Workers: 2}), ladder(50)))
		if calls := len(testenv.Lines(filepath.Join(model.Dir, "calls"))); !reflect.DeepEqual(got, clean) || calls != 51 {
			t.Errorf("%s: %d calls gave %v", death, calls, got)
		}
	}
}

func TestOnlyTheRunAtFaultIsBlamed(t *testing.T) {
	for name, c := range map[string]struct {
		fault   string
		timeout time.Duration
		want    []string
	}{
		"raises":    {fault: "raise ValueError('negative rate')", want: []string{"ValueError: negative rate", "model.py"}},
		"exits":     {fault: "os._exit(3)", want: []string{"exited with status 3", "tried 3 times"}},
		"segfaults": {fault: "import ctypes; ctypes.string_at(0)", want: []string{"SIGSEGV"}},
		"hangs":     {fault: "time.sleep(600)", timeout: 3 * time.Second, want: []string{"timeout of 3s", "tried 2 times"}},
		"overflows": {fault: `os.write(4, b"\x7f\xff\xff\xff"); time.sleep(600)`, want: []string{"limit of 512 MiB"}},
		"babbles":   {fault: `os.write(4, b"\0\0\0\1\xc1"); os._exit(0)`, want: []string{"cannot read the simulator's answer"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			model := python(t, `
def simulate(x):
    if x == 0.75:
        note("pids", subprocess.Popen(["sleep", "600"]).pid)
        print("last words", flush=True)
        `+c.fault+`
    return x`)
			sim := start(t, model, bridge.Options{Workers: 2, Timeout: c.timeout})
			results := simulate(t, sim, ladder(200))
			wantError(t, results[150].Err, c.want...)
			if !strings.Contains(results[150].Log, "last words") {
				t.Errorf("the log is %q", results[150].Log)
			}
			outputsOf(t, slices.Delete(results, 150, 151))
			_ = sim.Close()
			testenv.AllEnd(t, filepath.Join(model.Dir, "pids"))
		})
	}
}

func TestWhatASimulatorPrintsIsCappedForEachRun(t *testing.T) {
	model := python(t, `
import ctypes
print("a banner")
def simulate(x):
    print("begin", x, flush=True)
    print("y" * 10_000_000, flush=True)
    ctypes.CDLL(None).write(2, b"\xff\x00 from C\n", 10)
    print("end", x, sys.stdin.read())
    return x`)
	for i, result := range simulate(t, start(t, model, bridge.Options{Workers: 1}), ladder(4)) {
		x := []string{"0.0", "0.25", "0.5", "0.75"}[i]
		log := result.Log
		whole := strings.HasPrefix(log, "begin "+x) && strings.HasSuffix(log, "from C\nend "+x+" \n") && strings.Contains(log, "bytes left out")
		if result.Outputs["value"] != float64(i)/4 || !whole || len(log) > 9000 || !utf8.ValidString(log) {
			t.Errorf("run %d: %v, %v, and a log of %d bytes: %.20q…%q", i, result.Outputs, result.Err, len(log), log, log[max(0, len(log)-30):])
		}
	}
}

func TestASimulatorThatCannotStartSaysWhy(t *testing.T) {
	with := func(change func(*bridge.Client)) bridge.Client {
		model := python(t, "def simulate(x): return x")
		change(&model)
		return model
	}
	command := func(script string) bridge.Client { return bridge.Command("sh", "-c", script) }
	for want, model := range map[string]bridge.Client{
		"gone.py":                       with(func(c *bridge.Client) { c.Python = "gone.py:simulate" }),
		"simulate":                      with(func(c *bridge.Client) { c.Python = "model.py:simulat" }),
		"cannot run pithon3":            with(func(c *bridge.Client) { c.Interpreter = "pithon3" }),
		"gone.csv":                      with(func(c *bridge.Client) { c.Inputs = []string{"gone.csv"} }),
		"exactly one":                   with(func(c *bridge.Client) { c.R = "model.R:simulate" }),
		"No module named 'absent'":      python(t, "import absent"),
		"build it first":                bridge.Command("./unbuilt"),
		"It printed:\nusage: model N":   command("echo usage: model N; exit 2"),
		"speaks protocol 9":             command(`printf '\000\000\000\013\201\250protocol\011' >&4`),
		"its greeting cannot be read":   command(`printf '\000\000\000\001\301' >&4`),
		"status 0, before it greeted T": command("true"),
	} {
		_, err := bridge.Start(t.Context(), model, bridge.Options{Workers: 2})
		wantError(t, err, want)
	}
}
