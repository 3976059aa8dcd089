package bridge_test

import (
	"context"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// preamble has each Python simulator note its process id in the file "pids".
const preamble = `
import os, random, subprocess, sys, time
def note(name, text):
    with open(name, "a") as file:
        print(text, file=file)
note("pids", os.getpid())
`

func python(t testing.TB, source string) bridge.Client {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "mon modèle")
	testenv.Write(t, dir, "model.py", preamble+source)
	return bridge.Client{Python: "model.py:simulate", Interpreter: testenv.Python(t), Dir: dir}
}

func start(t testing.TB, model bridge.Model, options bridge.Options) estimator.SimulatorCloser {
	t.Helper()
	sim, err := bridge.Start(t.Context(), model, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = sim.Close() })
	return sim
}

// ladder returns n runs whose x climbs from 0 to below 1.
func ladder(n int) []estimator.Run {
	runs := make([]estimator.Run, n)
	for i := range runs {
		runs[i] = estimator.Run{Parameters: estimator.Values{"x": float64(i) / float64(n)}, Seed: estimator.RunSeed(1, i)}
	}
	return runs
}

func simulate(t testing.TB, sim estimator.Simulator, runs []estimator.Run) []estimator.Result {
	t.Helper()
	results := make([]estimator.Result, len(runs))
	if err := sim.Simulate(t.Context(), runs, func(i int, r estimator.Result) { results[i] = r }); err != nil {
		t.Fatal(err)
	}
	return results
}

func outputsOf(t testing.TB, results []estimator.Result) []estimator.Values {
	t.Helper()
	outputs := make([]estimator.Values, len(results))
	for i, result := range results {
		if outputs[i] = result.Outputs; result.Err != nil {
			t.Fatalf("run %d: %v", i, result.Err)
		}
	}
	return outputs
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v\nwant one with %q", err, part)
		}
	}
}

func TestEveryRunGetsItsOwnSeed(t *testing.T) {
	runs, seen := ladder(100_000), map[any]bool{}
	sim := start(t, python(t, "def simulate(x, seed): return seed"), bridge.Options{Workers: 2})
	for i, outputs := range outputsOf(t, simulate(t, sim, runs)) {
		if outputs["value"] != int64(runs[i].Seed) || seen[outputs["value"]] {
			t.Fatalf("run %d has seed %d, and returned %v", i, runs[i].Seed, outputs)
		}
		seen[outputs["value"]] = true
	}
}

func TestWorkersShareSlowRuns(t *testing.T) {
	// Each run waits until three are under way, so this ends only if no worker hoards them.
	model := python(t, `
def simulate(x):
    note("started", x)
    while len(open("started").readlines()) < 3:
        time.sleep(0.01)
    return os.getpid()`)
	pids := map[any]bool{}
	for _, outputs := range outputsOf(t, simulate(t, start(t, model, bridge.Options{Workers: 3, Timeout: testenv.Patience}), ladder(3))) {
		pids[outputs["value"]] = true
	}
	if len(pids) != 3 {
		t.Errorf("three runs used %d processes", len(pids))
	}
}

func TestAHundredMegabyteOutput(t *testing.T) {
	model := python(t, "import numpy\ndef simulate(x): return numpy.arange(12_500_000.0)")
	ledger := filepath.Join(t.TempDir(), "runs.sqlite")
	for _, reused := range []bool{false, true} {
		sim := start(t, model, bridge.Options{Workers: 1, Ledger: ledger})
		results := simulate(t, sim, ladder(1))
		xs, _ := outputsOf(t, results)[0].Floats("value")
		if len(xs) != 12_500_000 || xs[len(xs)-1] != 12_499_999 || results[0].Reused != reused {
			t.Errorf("got %d numbers, reused %v", len(xs), results[0].Reused)
		}
		if err := sim.Close(); err != nil {
			t.Fatal(err)
		}
	}
}

func TestInterruptStopsTheRunAndKeepsTheSimulator(t *testing.T) {
	model := python(t, "def simulate(x):\n    if x: note('sleeping', os.getpid()); time.sleep(600)\n    return 1")
	sim := start(t, model, bridge.Options{Workers: 1})
	ctx, cancel := context.WithCancel(t.Context())
	ended, finished := make(chan error), 0
	go func() { ended <- sim.Simulate(ctx, ladder(3), func(int, estimator.Result) { finished++ }) }()
	testenv.Eventually(t, "the slow run", func() bool { return len(testenv.PIDs(filepath.Join(model.Dir, "sleeping"))) > 0 })
	cancel()
	wantError(t, <-ended, "canceled")
	testenv.AllEnd(t, filepath.Join(model.Dir, "sleeping"))
	if got := outputsOf(t, simulate(t, sim, ladder(1))); finished != 1 || got[0]["value"] != int64(1) {
		t.Errorf("%d finished before, and %v after", finished, got)
	}
}

func TestASimulatorThatNothingRefersToEnds(t *testing.T) {
	model := python(t, "def simulate(x): return x")
	if _, err := bridge.Start(t.Context(), model, bridge.Options{Workers: 1}); err != nil {
		t.Fatal(err)
	}
	pid := testenv.PIDs(filepath.Join(model.Dir, "pids"))[0]
	testenv.Eventually(t, "the end of the simulator", func() bool { runtime.GC(); return !testenv.Alive(pid) })
}

func TestAnEditIsNeverAnsweredFromOldRuns(t *testing.T) {
	model := python(t, "import helper\ndef simulate(x): return helper.K + float(open('data.txt').read())")
	model.Inputs = []string{"data.txt"}
	options := bridge.Options{Workers: 1, Ledger: filepath.Join(t.TempDir(), "runs.sqlite")}
	var sim estimator.SimulatorCloser
	for _, step := range []struct {
		k, data string
		want    float64
		reused  bool
	}{{"1", "10", 11, false}, {"1", "10", 11, true}, {"2", "10", 12, false}, {"2", "20", 22, false}, {"1", "10", 11, true}} {
		testenv.Write(t, model.Dir, "helper.py", "K = "+step.k)
		testenv.Write(t, model.Dir, "data.txt", step.data)
		sim = start(t, model, options)
		got := simulate(t, sim, ladder(1))[0]
		if !reflect.DeepEqual(got.Outputs, estimator.Values{"value": step.want}) || got.Reused != step.reused {
			t.Errorf("%+v: got %+v", step, got)
		}
		_ = sim.Close()
	}

	sim = start(t, model, options)
	testenv.Write(t, model.Dir, "data.txt", "300")
	err := sim.Simulate(t.Context(), ladder(2)[1:], func(_ int, r estimator.Result) { t.Errorf("a run of the edited simulator was reported: %+v", r) })
	wantError(t, err, "data.txt changed after the simulator started")
}

func TestCppIsCompiledAgainWhenAHeaderChanges(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	model := bridge.Client{Cpp: "model.cpp", Dir: filepath.Join(t.TempDir(), "a b#$")}
	testenv.Write(t, model.Dir, "model.cpp", `#include "tandem.hpp"
#include "k.h"
int main() { return tandem::serve({"x"}, [](const tandem::Run&) -> tandem::Values { return {{"k", K}}; }); }`)
	testenv.Write(t, model.Dir, "k.h", "#define K missing")
	_, err := bridge.Start(t.Context(), model, bridge.Options{Workers: 1})
	wantError(t, err, "cannot compile model.cpp", "missing")

	fingerprints := map[string]bool{}
	for _, k := range []string{"1", "2"} {
		testenv.Write(t, model.Dir, "k.h", "#define K "+k)
		sim := start(t, model, bridge.Options{Workers: 2, Timeout: time.Minute})
		fingerprints[estimator.Describe(sim).Fingerprint] = true
		if got := outputsOf(t, simulate(t, sim, ladder(1)))[0].String(); got != "k = "+k {
			t.Errorf("got %s, want %s", got, k)
		}
	}
	if len(fingerprints) != 2 {
		t.Error("the header is not part of the fingerprint")
	}
}

func TestAMovedSimulatorKeepsItsFingerprint(t *testing.T) {
	model := python(t, "def simulate(x): return x")
	before := estimator.Describe(start(t, model, bridge.Options{Workers: 1}))
	moved := filepath.Join(t.TempDir(), "elsewhere")
	if err := os.CopyFS(moved, os.DirFS(model.Dir)); err != nil {
		t.Fatal(err)
	}
	model.Dir = moved
	if after := estimator.Describe(start(t, model, bridge.Options{Workers: 1})); !reflect.DeepEqual(before, after) || after.Fingerprint == "" {
		t.Errorf("%+v became %+v", before, after)
	}
}

func TestAnEditWhileLoadingIsNotFiledUnderTheNewCode(t *testing.T) {
	model := python(t, `
K = 1
if K == 1:
    time.sleep(0.05)
    edited = open(__file__).read().replace("K = 1", "K = 2")
    open(__file__, "w").write(edited)
def simulate(x): return K`)
	if got := outputsOf(t, simulate(t, start(t, model, bridge.Options{Workers: 1}), ladder(1))); got[0]["value"] != int64(2) {
		t.Errorf("the old code ran, and gave %v", got)
	}
}

func TestANewFileAmongTheInputsStopsTheSimulator(t *testing.T) {
	model := python(t, "def simulate(x): return len(os.listdir('data'))")
	model.Inputs = []string{"data"}
	testenv.Write(t, model.Dir, "data/one.csv", "")
	sim := start(t, model, bridge.Options{Workers: 1})
	testenv.Write(t, model.Dir, "data/two.csv", "")
	_, err := estimator.SimulateOne(t.Context(), sim, estimator.Values{"x": 1}, 1)
	wantError(t, err, "data changed after the simulator started")
}
