package estimator

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tandem-sim/tandem/estimator/keyed"
)

// A Func is a simulator written in Go. It is called on every core at once, so it takes its random
// numbers from its Input and shares no state between calls. A panic fails only that run.
type Func func(in *Input) (Values, error)

// Simulate implements [Simulator].
func (f Func) Simulate(ctx context.Context, runs []Run, finished func(int, Result)) error {
	var (
		next      atomic.Int64
		reporting sync.Mutex
		workers   sync.WaitGroup
	)
	work := func() {
		for ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= len(runs) {
				return
			}
			result := f.call(ctx, runs[i])
			if result.Err != nil && ctx.Err() != nil {
				return // interrupted, not failed
			}
			reporting.Lock()
			finished(i, result)
			reporting.Unlock()
		}
	}
	for range min(runtime.GOMAXPROCS(0), len(runs)) - 1 {
		workers.Go(work)
	}
	work()
	workers.Wait()
	return context.Cause(ctx)
}

func (f Func) call(ctx context.Context, run Run) (result Result) {
	in := &Input{Parameters: run.Parameters, Seed: run.Seed, ctx: ctx}
	start := time.Now()
	defer func() {
		result.Elapsed = time.Since(start)
		if p := recover(); p != nil {
			result.Err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
		if in.err != nil {
			result.Outputs, result.Err = nil, in.err
		}
	}()
	outputs, err := f(in)
	if err != nil {
		return Result{Err: err}
	}
	normal, err := Normalize(outputs)
	fields, _ := normal.(map[string]any)
	return Result{Outputs: fields, Err: err}
}

// An Input is what a [Func] is called with. Asking it for a parameter that is missing or of
// another type fails the run, whatever the Func returns, so the accessors need no error checks.
type Input struct {
	Parameters Values // not to be changed
	Seed       int

	ctx  context.Context
	rand *rand.Rand
	err  error
}

// Context ends when the study is interrupted.
func (in *Input) Context() context.Context {
	if in.ctx == nil {
		return context.Background()
	}
	return in.ctx
}

// Rand returns the run's own generator.
func (in *Input) Rand() *rand.Rand {
	if in.rand == nil {
		in.rand = NewRand(int64(in.Seed), "run", 0)
	}
	return in.rand
}

// Stream returns the named source of keyed draws, from its start. It gives the same numbers as in
// Python, R and C++.
func (in *Input) Stream(name string) *keyed.Stream { return keyed.NewStream(in.Seed, name) }

// Float returns a parameter that is a number.
func (in *Input) Float(name string) float64 { return read(in, name, "a number", AsFloat) }

// Floats returns a parameter that is a series of numbers.
func (in *Input) Floats(name string) []float64 {
	return read(in, name, "a series of numbers", AsFloats)
}

// Int returns a parameter that is a whole number.
func (in *Input) Int(name string) int {
	return read(in, name, "a whole number", func(value any) (int, bool) {
		if n, ok := value.(int64); ok {
			return int(n), true
		}
		x, ok := AsFloat(value)
		return int(x), ok && x == math.Trunc(x) && math.Abs(x) <= 1<<53
	})
}

// Bool returns a parameter that is true or false.
func (in *Input) Bool(name string) bool { return read(in, name, "true or false", as[bool]) }

// Text returns a parameter that is text.
func (in *Input) Text(name string) string { return read(in, name, "text", as[string]) }

// Has reports whether the run has the named parameter.
func (in *Input) Has(name string) bool {
	_, ok := in.Parameters[name]
	return ok
}

func as[T any](value any) (T, bool) {
	typed, ok := value.(T)
	return typed, ok
}

func read[T any](in *Input, name, want string, convert func(any) (T, bool)) T {
	value, present := in.Parameters[name]
	typed, ok := convert(value)
	switch {
	case in.err != nil:
	case !present:
		in.err = &UnknownNameError{Kind: "parameter", Name: name, Known: in.Parameters.Names()}
	case !ok:
		in.err = fmt.Errorf("parameter %s is %s, not %s", name, Format(value), want)
	}
	return typed
}
