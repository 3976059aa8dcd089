package live

import (
	"context"
	"iter"
	"runtime"
	"time"
)

// Poll ends the calling goroutine if its cell was halted.
func Poll() {
	if cell := Owner(); cell != nil && cell.Halted.Load() {
		panic(Unwind())
	}
}

// Unwind ends the calling goroutine, in a way that no recover can undo. Inside a run of a Go
// simulator it returns a value to panic with instead: that ends only the run, and leaves the study
// to return what it has.
func Unwind() error {
	if !insideRun() {
		if cell := Owner(); cell != nil {
			cell.Tear()
		}
		runtime.Goexit()
	}
	return context.Canceled
}

func insideRun() bool {
	callers := make([]uintptr, 1024)
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)])
	for {
		frame, more := frames.Next()
		if frame.Function == "github.com/tandem-sim/tandem/estimator.Func.call" {
			return true
		}
		if !more {
			return false
		}
	}
}

// Halted returns a channel that is closed when the calling goroutine must end.
func Halted() <-chan struct{} {
	if cell := Owner(); cell != nil {
		return cell.halt
	}
	return nil
}

// Sleep is time.Sleep.
func Sleep(d time.Duration) { Receive(time.After(d)) }

// Receive is <-c.
func Receive[T any](c <-chan T) T {
	value, _ := ReceiveOK(c)
	return value
}

// ReceiveOK is value, ok := <-c.
func ReceiveOK[T any](c <-chan T) (value T, ok bool) {
	select {
	case value, ok = <-c:
		return value, ok
	default:
	}
	select {
	case value, ok = <-c:
		return value, ok
	case <-Halted():
		panic(Unwind())
	}
}

// Range is range c.
func Range[T any](c <-chan T) iter.Seq[T] {
	return func(yield func(T) bool) {
		for {
			if value, ok := ReceiveOK(c); !ok || !yield(value) {
				return
			}
		}
	}
}

// Sender returns the function c <- value, so that the value need only be assignable to T.
func Sender[T any](c chan<- T) func(value T) {
	return func(value T) {
		select {
		case c <- value:
			return
		default:
		}
		select {
		case c <- value:
		case <-Halted():
			panic(Unwind())
		}
	}
}
