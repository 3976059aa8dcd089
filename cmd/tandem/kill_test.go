package main

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tandem-sim/tandem/bridge/ledger"
	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/testenv"
)

// stored returns the seed and dose of each run in the ledger.
func (p *project) stored() map[string]bool {
	p.t.Helper()
	reader, err := ledger.Read(p.path("study.tandem/ledger.sqlite"))
	if err != nil {
		p.t.Fatal(err)
	}
	defer reader.Close()
	runs := map[string]bool{}
	for entry, err := range reader.Entries("") {
		if err != nil {
			p.t.Fatal(err)
		}
		runs[fmt.Sprint(entry.Run.Seed, "/", entry.Run.Parameters["dose"])] = entry.Result.Err == nil
	}
	return runs
}

const (
	// traced notes each run as it starts and as it ends.
	traced = `
def simulate(x, dose, seed):
    note("calls", f"{seed}/{dose}", os.getpid())
    if not noted("hurry"):
        time.sleep(0.02)
    note("ends", f"{seed}/{dose}", time.time())
    return {"y": x + random.gauss(0, 1) - dose * random.random()}`

	onLoopback = "[hub]\nlisten = '127.0.0.1:0'\nheartbeat = '3s'\n"
)

func TestAHundredKills(t *testing.T) {
	// The budget is endless until the killing is over, so that every kill meets a live study.
	p := newProject(t, traced, edit(twoDoses, "50", "1000000")+onLoopback)
	startHub := func() *invocation { return p.start("--on", "workers", "--workers", "1") }
	startWorker := func() *invocation { return p.tandem("worker", "study.toml", "--workers", "1") }
	hub, worker := startHub(), startWorker()

	rng := rand.New(rand.NewPCG(4, 100))
	storedAt := map[string]int{} // how many calls had been made when a run was first seen stored
	var oldestLost time.Duration
	for range 100 {
		p.await("ends", len(testenv.Lines(p.path("ends")))+1+rng.IntN(12))
		time.Sleep(time.Duration(rng.IntN(20_000)) * time.Microsecond)
		switch victim := rng.IntN(5); victim {
		case 0:
			killed := time.Now()
			if hub.kill(); hub.cmd.ProcessState.ExitCode() != -1 {
				t.Fatalf("the study ended by itself:\n%s", &hub.stderr)
			}
			stored, calls := p.stored(), len(testenv.Lines(p.path("calls")))
			for run := range stored {
				if _, seen := storedAt[run]; !seen {
					storedAt[run] = calls
				}
			}
			oldestLost = max(oldestLost, p.oldestUnstored(stored, killed))
			hub = startHub()
		case 1:
			worker.kill()
			worker = startWorker()
		default:
			calls := testenv.Lines(p.path("calls"))
			if pid, err := strconv.Atoi(strings.Fields(calls[len(calls)-1])[1]); err == nil {
				_ = syscall.Kill(pid, syscall.SIGKILL)
			}
		}
	}
	hub.kill()
	worker.kill()
	testenv.AllEnd(t, p.path("pids"))

	stored := len(p.stored())
	p.write("hurry", "")
	p.write("study.toml", edit(twoDoses, "50", strconv.Itoa(stored)))
	got, runs := p.run()
	probed := strconv.Itoa(estimator.RunSeed(1, 0)) + "/"
	for i, line := range testenv.Lines(p.path("calls")) {
		run := strings.Fields(line)[0]
		if at, ok := storedAt[run]; ok && i >= at && !strings.HasPrefix(run, probed) {
			t.Errorf("run %s was stored, and then simulated again", run)
		}
	}
	want, _ := p.run("--out", "clean")
	if same(t, "the battered study", got, want); runs.Reused != stored || stored < 100 {
		t.Errorf("%d runs were stored, and then %+v", stored, runs)
	}
	t.Logf("%d runs were stored; the oldest finished run that a kill lost was %v old", stored, oldestLost)
}

// oldestUnstored returns how long before a kill the oldest run that it lost had finished.
func (p *project) oldestUnstored(stored map[string]bool, killed time.Time) (age time.Duration) {
	ended := map[string]float64{}
	for _, line := range testenv.Lines(p.path("ends")) {
		run, seconds, _ := strings.Cut(line, " ")
		ended[run], _ = strconv.ParseFloat(seconds, 64)
	}
	p.write("ends", "")
	for i := range len(stored) + len(ended) { // which leaves out the probes with other seeds
		for _, dose := range []string{"/1", "/2"} {
			if run := strconv.Itoa(estimator.RunSeed(1, i)) + dose; ended[run] > 0 && !stored[run] {
				age = max(age, killed.Sub(time.UnixMicro(int64(ended[run]*1e6))))
			}
		}
	}
	return age
}
