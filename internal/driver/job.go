package driver

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/tandem-sim/tandem/estimator"
)

// ErrEnough is what Digest returns to end its job early and without error.
var ErrEnough = errors.New("enough runs")

// A Job is a number of runs that can all be proposed before any has finished. Its functions are
// called on the goroutine that called [Do].
type Job[T any] struct {
	Runs int
	// Propose returns run i. It is called in order, thousands of runs ahead of Digest, so it must
	// not depend on what this job has digested.
	Propose func(i int) estimator.Run
	// Measure keeps what the method needs of a run's outputs. It is called in order of arrival, so
	// it must change nothing. An error fails the run, and a *estimator.StudyError ends the study.
	Measure func(i int, outputs estimator.Values) (T, error)
	// Digest takes the runs in order. A failed run reaches it only if the study allows failures.
	Digest func(i int, run estimator.Run, value T, failed bool) error
}

// chunk is how many runs go to the simulator in one call. The next call is made when half are
// left, so up to chunk/2 workers never wait and memory stays bounded.
const chunk = 8192

// backlog bounds the runs that wait for a slower, earlier one.
const backlog = 16 * chunk

type arrival struct {
	index  int
	result estimator.Result
}

type slot[T any] struct {
	run     estimator.Run
	value   T
	err     error
	log     string
	arrived bool
}

// execution is the state of one job.
type execution[T any] struct {
	*Driver
	job Job[T]

	arrivals chan arrival
	broken   chan error
	calls    sync.WaitGroup

	window            []slot[T] // the runs proposed and not yet digested
	digested, arrived int
}

// Do runs a job. Its error is a *estimator.RunError if the failure policy stops the study, and
// the context's if that ends.
func Do[T any](d *Driver, job Job[T]) (err error) {
	if job.Runs > d.Left() {
		return fmt.Errorf("%s asked for %d runs with %d left in the budget", d.plan.Label, job.Runs, d.Left())
	}
	e := &execution[T]{Driver: d, job: job, arrivals: make(chan arrival, 16), broken: make(chan error, 1)}
	ctx, cancel := context.WithCancel(d.ctx)
	defer func() {
		cancel()
		e.drain()
		if d.ctx.Err() != nil && err != nil {
			d.stopped, err = true, context.Cause(d.ctx)
		}
	}()
	if err := e.loop(ctx); !errors.Is(err, ErrEnough) {
		return err
	}
	return nil
}

// Collect runs a round of runs, and returns what measure kept of each. If it returns an error,
// values and failed cover the runs before the one that stopped it.
func Collect[T any](d *Driver, runs []estimator.Run, measure func(i int, outputs estimator.Values) (T, error)) (values []T, failed []bool, err error) {
	values, failed = make([]T, 0, len(runs)), make([]bool, 0, len(runs))
	err = Do(d, Job[T]{
		Runs:    len(runs),
		Propose: func(i int) estimator.Run { return runs[i] },
		Measure: measure,
		Digest: func(_ int, _ estimator.Run, value T, runFailed bool) error {
			values, failed = append(values, value), append(failed, runFailed)
			return nil
		},
	})
	return values, failed, err
}

func (e *execution[T]) loop(ctx context.Context) error {
	ticker := time.NewTicker(reportInterval)
	defer ticker.Stop()
	e.report(false)
	for e.digested < e.job.Runs {
		if err := ctx.Err(); err != nil {
			return err
		}
		e.submit(ctx)
		select {
		case a := <-e.arrivals:
			e.receive(a)
			if err := e.digest(); err != nil {
				return err
			}
		case <-ticker.C:
			e.report(false)
		case err := <-e.broken:
			return err
		case <-ctx.Done():
		}
	}
	return nil
}

func (e *execution[T]) submit(ctx context.Context) {
	proposed := e.digested + len(e.window)
	if proposed == e.job.Runs || proposed-e.arrived > chunk/2 || len(e.window) > backlog {
		return
	}
	runs := make([]estimator.Run, min(chunk, e.job.Runs-proposed))
	for i := range runs {
		runs[i] = e.job.Propose(proposed + i)
		e.window = append(e.window, slot[T]{run: runs[i]})
	}
	e.calls.Go(func() {
		finished := 0
		err := e.sim.Simulate(ctx, runs, func(i int, result estimator.Result) {
			finished++
			e.arrivals <- arrival{proposed + i, result}
		})
		if err == nil && finished != len(runs) {
			err = fmt.Errorf("the simulator answered %d of %d runs", finished, len(runs))
		}
		if err != nil {
			select {
			case e.broken <- err:
			default:
			}
		}
	})
}

// drain waits for the calls to return. Runs that end meanwhile are paid for, so they are counted.
func (e *execution[T]) drain() {
	go func() {
		e.calls.Wait()
		close(e.arrivals)
	}()
	for a := range e.arrivals {
		e.count(a.result)
	}
}

func (d *Driver) count(result estimator.Result) {
	if result.Reused {
		d.tally.Reused++
	} else {
		d.tally.Simulated++
	}
}

func (e *execution[T]) receive(a arrival) {
	e.count(a.result)
	e.arrived++
	s := &e.window[a.index-e.digested]
	s.arrived, s.err = true, a.result.Err
	if s.err == nil {
		s.value, s.err = e.job.Measure(a.index, a.result.Outputs)
	}
	if s.err != nil {
		s.log = a.result.Log
	}
}

func (e *execution[T]) digest() error {
	for len(e.window) > 0 && e.window[0].arrived {
		s, i := e.window[0], e.digested
		e.window[0] = slot[T]{}
		e.window = e.window[1:]
		e.digested++
		e.used++
		if e.plan.AllowFailures > 0 {
			e.failures.see(s.run)
		}
		if s.err != nil {
			if err := e.fail(&estimator.RunError{Run: s.run, Err: s.err, Log: s.log}); err != nil {
				return err
			}
		}
		if err := e.job.Digest(i, s.run, s.value, s.err != nil); err != nil {
			return err
		}
	}
	return nil
}
