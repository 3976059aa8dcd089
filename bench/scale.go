package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/study"
)

var scaleTrials = []trial{
	{name: "a million runs", measure: millionRuns, mostRepeats: 3},
	{name: "8 kB outputs", measure: bulkyOutputs, mostRepeats: 3},
	{name: "1,000 workers", measure: thousandWorkers, mostRepeats: 3},
}

func millionRuns() []figure {
	var first, again [2]outcome
	for i, runs := range []int{100_000, 1_000_000} {
		withStudy(fmt.Sprintf("command = [%q]", cppWork()), "[parameters]\nsteps = 1\n"+compareTable(runs), func(path string) {
			first[i], again[i] = weigh("run", path), weigh("run", path)
		})
	}
	return []figure{
		{"time of `tandem run` ÷ that for 100,000", "about 10", first[1].seconds / first[0].seconds},
		{"seconds", "", first[1].seconds},
		{"seconds to resume", "", again[1].seconds},
		{"peak MB, new or resumed", "under 200", max(first[1].megabytes, again[1].megabytes)},
	}
}

func bulkyOutputs() []figure {
	var run, export [2]outcome
	for i, runs := range []int{10_000, 100_000} {
		table := fmt.Sprintf("[parameters]\nx = 'uniform(0, 1)'\n[calibrate]\nobserved.value = 0.5\nmethod = 'rejection'\ntolerance = 0.0005\nruns = %d", runs)
		withStudy(pythonKeys("awkward.py:bulky"), table, func(path string) {
			run[i], export[i] = weigh("run", path), weigh("export", path, "--to", path+".parquet")
		})
	}
	return []figure{
		{"peak memory for 100,000 runs ÷ that for 10,000", "about 1", run[1].megabytes / run[0].megabytes},
		{"peak MB for 100,000", "", run[1].megabytes},
		{"that ratio for their export as Parquet", "about 1", export[1].megabytes / export[0].megabytes},
	}
}

// A sleeper stands in for a simulator process, of which 1,000 would not fit on a small machine.
type sleeper struct {
	description estimator.Description

	mu          sync.Mutex
	first, last time.Time
	slept       time.Duration
}

func (s *sleeper) Open(context.Context) (bridge.Runner, error) { return s, nil }
func (s *sleeper) Description() estimator.Description          { return s.description }
func (s *sleeper) Close() error                                { return nil }

func (s *sleeper) Run(_ context.Context, run estimator.Run, _ io.Writer) (estimator.Values, error) {
	started := time.Now()
	time.Sleep(time.Second)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.first.IsZero() {
		s.first = started
	}
	s.last, s.slept = time.Now(), s.slept+time.Second
	return estimator.Values{"value": float64(run.Seed) / 3}, nil
}

// thousandWorkers gives each worker a TLS connection of its own. The time counts from the first
// run's start, so it includes the wait for the other workers to connect.
func thousandWorkers() []figure {
	const workers, runs = 1000, 40_000
	var hub outcome
	model := new(sleeper)
	withStudy(pythonKeys("work.py:empty"), compareTable(runs)+"[hub]\nlisten = '127.0.0.1:0'", func(path string) {
		runner := must(must(study.Load(path)).Model.Open(ctx))
		model.description = runner.Description()
		check(runner.Close())

		var running sync.WaitGroup
		running.Go(func() { hub = weigh("run", path, "--on", "workers") })
		ticket := filepath.Join(study.DefaultOut(path), study.TicketName)
		for _, err := os.Stat(ticket); err != nil; _, err = os.Stat(ticket) {
			time.Sleep(10 * time.Millisecond)
		}
		for range workers {
			running.Go(func() { check(bridge.Join(ctx, model, ticket, bridge.JoinOptions{Workers: 1, Log: io.Discard})) })
		}
		running.Wait()
	})
	return []figure{
		{"% busy, with runs that sleep 1 s", "at least 90", 100 * model.slept.Seconds() / model.last.Sub(model.first).Seconds() / workers},
		{"hub's peak MB", "under 500", hub.megabytes},
		{"hub's µs of CPU for each run, connecting included", "", 1e6 * hub.cpu / runs},
	}
}
