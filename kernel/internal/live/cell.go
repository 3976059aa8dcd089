package live

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
)

// A Cell is one execution of a cell, together with the goroutines that descend from it.
type Cell struct {
	// Halted is read by the loops of the cell's own statements.
	Halted atomic.Bool

	ctx     context.Context
	halt    chan struct{}
	torn    atomic.Bool // a goroutine was ended in the midst of its work
	steps   atomic.Int64
	failure atomic.Pointer[Failure]
}

// A Failure is an error that a top-level statement left.
type Failure struct {
	Err     error
	Partial []any // the values that came with it
	File    string
	Line    int
}

// Halting is read by the loops of functions, which any goroutine may be running. While it is set,
// they call [Poll].
var Halting atomic.Bool

var (
	cells  sync.Map // by profiler label
	latest atomic.Pointer[Cell]
)

// A goroutine inherits the profiler label of the one that started it, which makes the label the
// one way to tell whose work it does. The runtime keeps this function for use from outside.
//
//go:linkname profilerLabel runtime/pprof.runtime_getProfLabel
func profilerLabel() unsafe.Pointer

// NewCell returns a cell whose ctx is the one given.
func NewCell(ctx context.Context) *Cell { return &Cell{ctx: ctx, halt: make(chan struct{})} }

// Enter makes the calling goroutine, which must have profiler labels of its own, the cell's first.
func (c *Cell) Enter() {
	cells.Store(profilerLabel(), c)
	latest.Store(c)
	Halting.Store(false)
}

// Owner returns the cell that the calling goroutine descends from, or nil.
func Owner() *Cell {
	found, _ := cells.Load(profilerLabel())
	cell, _ := found.(*Cell)
	return cell
}

// Context returns the address of the predeclared ctx.
func Context() *context.Context {
	if cell := Owner(); cell != nil {
		return &cell.ctx
	}
	return &latest.Load().ctx
}

// Halt ends each of the cell's goroutines at its next loop, channel operation or sleep.
func (c *Cell) Halt() {
	if !c.Halted.Swap(true) {
		close(c.halt)
		Halting.Store(true)
	}
}

// Tear records that some of the cell's work is missing, so that no value made from it is kept.
func (c *Cell) Tear() { c.torn.Store(true) }

// Steps returns the number of top-level statements that have finished.
func (c *Cell) Steps() int { return int(c.steps.Load()) }

// Failure returns the error that stopped the cell, or nil.
func (c *Cell) Failure() *Failure { return c.failure.Load() }

// Step records that the first n top-level statements have finished.
func (c *Cell) Step(n int) {
	c.finish(n)
	if c.Halted.Load() {
		runtime.Goexit()
	}
}

// Check is Step for a statement that left an error, which ends the cell unless it is nil.
func (c *Cell) Check(n int, err error, partial ...any) {
	c.finish(n)
	if err != nil {
		_, file, line, _ := runtime.Caller(1)
		c.failure.Store(&Failure{Err: err, Partial: partial, File: file, Line: line})
		runtime.Goexit()
	}
}

// Show shows the values of the last expression.
func (c *Cell) Show(values ...any) {
	c.finish(0)
	Host.Show(values)
}

func (c *Cell) finish(n int) {
	if c.torn.Load() {
		runtime.Goexit()
	}
	c.steps.Store(int64(max(n, c.Steps()))) // a goto may have led back
}
