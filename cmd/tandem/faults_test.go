package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/testenv"
)

// faulty misbehaves above a threshold of x.
func faulty(threshold float64, fault string) string {
	return fmt.Sprintf(`import subprocess
def simulate(x, dose):
    if x > %v:
        note("pids", subprocess.Popen(["sleep", "600"]).pid)
        print("x is large")
        %s
    return {"y": random.random() * dose}`, threshold, fault)
}

func TestARunThatKeepsFailingStopsTheStudy(t *testing.T) {
	for name, c := range map[string]struct{ fault, timeout, want string }{
		"raises":    {"raise ValueError('negative rate')", "1m", "line 13, in simulate"},
		"exits":     {"os._exit(3)", "1m", "exited with status 3"},
		"segfaults": {"import ctypes; ctypes.string_at(0)", "1m", "line 13 in simulate"},
		"hangs":     {"time.sleep(600)", "2s", "timed out"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newProject(t, faulty(0.95, c.fault), inSimulator(twoDoses, "timeout = '"+c.timeout+"'"))
			message := p.start().exits(failed, c.want, "dose = 1, x = 0.9", "x is large").stderr.String()
			found := regexp.MustCompile(`(?s)seed: (\d+).*to repeat it: tandem (.*)`).FindStringSubmatch(message)
			if found == nil {
				t.Fatalf("no seed or replay command in:\n%s", message)
			}
			p.tandem(strings.Fields(found[2])...).exits(failed, c.want, "x is large", "seed: "+found[1])
			testenv.AllEnd(t, p.path("pids"))
		})
	}
}

func TestAnOutputThatOneRunLacksFailsThatRun(t *testing.T) {
	newProject(t, faulty(0.95, "return {'z': 0}"), twoDoses).start().exits(failed, `no output "y", which other runs have`, "to repeat it")
}

func TestAMissingSimulatorIsAFailure(t *testing.T) {
	newProject(t, noisy, edit(twoDoses, "model.py", "gone.py")).start().exits(failed, "gone.py")
}

func TestNaNIsCountedAndLocated(t *testing.T) {
	model := faulty(0.8, "return {'y': float('nan')}")
	mapStudy := twoDoses[:strings.Index(twoDoses, "[compare]")] + "[map]\noutcome = 'low.y < high.y / 3'\nruns = 200"
	for _, study := range []string{twoDoses, mapStudy} {
		p := newProject(t, model, study)
		p.start().exits(failed, "y is NaN", "seed: ", "to repeat it")
		p.write("study.toml", inSimulator(study, "allow_failures = 0.5"))
		answer, runs := p.run()
		if contains(t, answer, `"failures"`, "x from 0.8", "runs failed"); runs.Failed < 5 {
			t.Errorf("%d runs failed", runs.Failed)
		}
		contains(t, p.read("study.tandem/report.html"), "x from 0.8")
	}
}

func TestOnlyNewRunsArePaidFor(t *testing.T) {
	p := newProject(t, noisy, twoDoses)
	p.run()
	more := edit(twoDoses, "50", "60")
	for _, step := range []struct {
		model, study string
		want         estimator.Tally
	}{
		{noisy, more, estimator.Tally{Simulated: 20, Reused: 100}},
		{noisy, edit(more, `["y"]`, `["y", "y * y"]`), estimator.Tally{Reused: 120}},
		{noisy, edit(more, "[strategies.low]", "[strategies.none]\ndose = 0\n[strategies.low]"), estimator.Tally{Simulated: 60, Reused: 120}},
		{edit(noisy, "x + ", "x - "), more, estimator.Tally{Simulated: 120}},
	} {
		p.write("model.py", preamble+step.model)
		p.write("study.toml", step.study)
		if _, runs := p.run(); runs != step.want {
			t.Errorf("got %+v, want %+v for\n%s", runs, step.want, step.study)
		}
	}
}

// stalling makes 40 runs, and then waits for the file "go".
const stalling = `
def simulate(x, dose):
    note("calls", x)
    while len(open(os.environ["NOTES"] + "/calls").readlines()) > 40 and not noted("go"):
        time.sleep(0.02)
    return {"y": x + random.gauss(0, 1) - dose * random.random()}`

func TestAnInterruptedStudyAnswersAndResumes(t *testing.T) {
	p := newProject(t, stalling, twoDoses)
	run := p.start("--workers", "1")
	p.await("calls", 41)
	testenv.Eventually(t, "the finished runs to be stored", func() bool { return len(p.stored()) >= 32 })
	run.signal(os.Interrupt)
	partial, before := run.exits(interrupted, "resumes").result()
	if contains(t, partial, `"interrupted": true`); differences(t, run)[0].Pairs < 16 {
		t.Errorf("got %s", partial)
	}
	testenv.AllEnd(t, p.path("pids"))

	p.write("go", "")
	got, after := p.run()
	want, _ := p.run("--out", "clean")
	if same(t, "the resumed study", got, want); after.Reused != before.Simulated {
		t.Errorf("%+v, and then %+v", before, after)
	}
}

func TestTwoProcessesOnOneLedger(t *testing.T) {
	p := newProject(t, stalling, twoDoses)
	first := p.start()
	p.await("calls", 41)
	second := p.start()
	second.says("waiting")
	p.write("go", "")
	want, _ := first.exits(done).result()
	got, runs := second.exits(done).result()
	if same(t, "the second", got, want); runs != (estimator.Tally{Reused: 100}) {
		t.Errorf("the second made %+v", runs)
	}
}

func TestAFullDiskLosesNothing(t *testing.T) {
	p := newProject(t, `
def simulate(x, dose):
    time.sleep(0.02)
    return {"y": random.random() * dose, "bulk": random.randbytes(30_000)}`, twoDoses)
	// A limit on the size of files fails a write as a full disk does, and needs no privilege.
	p.launch("bash", "-c", `ulimit -f 2500; exec "$0" run study.toml --workers 1`, testenv.Tandem(t)).exits(failed, "ledger.sqlite", "disk full")
	stored := len(p.stored())
	got, runs := p.run()
	want, _ := p.run("--out", "clean")
	if same(t, "the resumed study", got, want); stored == 0 || runs.Reused != stored {
		t.Errorf("%d runs were stored, and then %+v", stored, runs)
	}
}
