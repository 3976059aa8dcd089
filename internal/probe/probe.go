// Package probe finds out, in as few runs as it can, whether a simulator's outputs depend on its
// seed and on nothing else.
package probe

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/tandem-sim/tandem/estimator"
)

// Witnesses is how many ordinary runs Examine can use.
const Witnesses = 16

// mostProbes bounds the runs spent on any one question.
const mostProbes = 8

// A Fault is a way in which a simulator escapes its seed.
type Fault int

// The faults.
const (
	None     Fault = iota
	Clock          // it differs between new processes
	State          // it repeats only in a new process
	Constant       // it ignores the seed
)

// A Verdict is what the probes showed.
type Verdict struct {
	Fault    Fault
	Outputs  []string // those that did not repeat
	SeedUsed bool     // another seed was seen to give other outputs
	Runs     int      // spent on probes
}

// Warning words the fault and its cure, and is empty if there is none.
func (v Verdict) Warning() string {
	outputs := strings.Join(v.Outputs[:min(len(v.Outputs), 5)], ", ")
	switch v.Fault {
	case Clock:
		return fmt.Sprintf("The simulator seeds itself from the clock or the system, or reports a time: the same parameters and seed gave another %s, even in a new process. "+
			"Such outputs cannot be repeated, and strategies do not share their luck. Seed every generator from the run's seed.", outputs)
	case State:
		return fmt.Sprintf("The simulator keeps state between runs: the same parameters and seed repeat in a new process, but gave another %s after other runs. "+
			"Results then depend on the order of runs. Make its generators and other changing data anew in each run.", outputs)
	case Constant:
		return "The simulator ignores its seed: other seeds gave the same outputs. If it seeds itself with a constant, every run has the same luck and intervals are too narrow; " +
			"use the run's seed instead. If it has no randomness, say so with deterministic = true."
	}
	return ""
}

// Options say how much to spend.
type Options struct {
	// Repeats is how many runs to repeat when outputs are coarse enough to agree by chance.
	Repeats int
	// SkipSeed leaves out the question whether the seed matters.
	SkipSeed bool
}

// Examine probes sim with variations of runs that it has already made. A sound simulator with
// finely grained outputs costs one or two runs. With an error, the verdict is what was known by then.
func Examine(ctx context.Context, sim estimator.Simulator, witnesses []*Witness, options Options) (Verdict, error) {
	if len(witnesses) == 0 {
		return Verdict{}, nil
	}
	e := &examination{ctx: ctx, sim: sim, witnesses: witnesses}
	err := e.repeats(options.Repeats)
	if err == nil && e.Fault == None && !options.SkipSeed {
		err = e.usesSeed()
	}
	return e.Verdict, err
}

type examination struct {
	Verdict
	ctx       context.Context
	sim       estimator.Simulator
	witnesses []*Witness
}

func (e *examination) probe(run estimator.Run, fresh bool) (*Witness, error) {
	e.Runs++
	run.Probe = estimator.Probe{Number: e.Runs, Fresh: fresh}
	var result estimator.Result
	if err := e.sim.Simulate(e.ctx, []estimator.Run{run}, func(_ int, r estimator.Result) { result = r }); err != nil {
		return nil, err
	}
	if result.Err != nil {
		return nil, &estimator.RunError{Run: run, Err: result.Err, Log: result.Log}
	}
	return NewWitness(run, result), nil
}

func (e *examination) repeats(most int) error {
	for _, w := range e.witnesses[:min(max(most, 1), mostProbes, len(e.witnesses))] {
		again, err := e.probe(w.Run, false)
		if err != nil {
			return err
		}
		if !again.agrees(w) {
			e.Outputs = again.Differences(w)
			return e.tellClockFromState(w)
		}
		if w.detail == fineOutputs {
			break
		}
	}
	return nil
}

func (e *examination) tellClockFromState(w *Witness) error {
	first, err := e.probe(w.Run, true)
	if err != nil {
		return err
	}
	if !first.reused {
		if err := AwaitNextSecond(e.ctx); err != nil {
			return err
		}
	}
	for range mostProbes {
		next, err := e.probe(w.Run, true)
		if err != nil {
			return err
		}
		if !next.agrees(first) {
			e.Fault = Clock
			return nil
		}
		if first.detail == fineOutputs {
			break
		}
	}
	e.Fault = State
	return nil
}

// AwaitNextSecond waits until a seed taken from the clock's whole seconds would be another.
func AwaitNextSecond(ctx context.Context) error {
	select {
	case <-time.After(time.Until(time.Now().Truncate(time.Second).Add(1020 * time.Millisecond))):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (e *examination) usesSeed() error {
	for i, w := range e.witnesses {
		for _, other := range e.witnesses[:i] {
			if !w.agrees(other) && reflect.DeepEqual(w.Run.Parameters, other.Run.Parameters) {
				e.SeedUsed = true
				return nil
			}
		}
	}
	// A rare event's 0 or 1 may well stay as it is.
	if !slices.ContainsFunc(e.witnesses, func(w *Witness) bool { return w.detail > binaryOutputs }) {
		return nil
	}
	for i := range mostProbes {
		w := e.witnesses[i%len(e.witnesses)]
		run := w.Run
		run.Seed = estimator.RunSeed(int64(run.Seed), i)
		other, err := e.probe(run, false)
		if err != nil {
			return err
		}
		if e.SeedUsed = !other.agrees(w); e.SeedUsed {
			return nil
		}
	}
	e.Fault = Constant
	return nil
}
