package host

import (
	"fmt"
	"os"
	"reflect"
	"runtime"
	"strings"

	"github.com/tandem-sim/tandem/kernel/internal/ipc"
	"github.com/tandem-sim/tandem/kernel/internal/live"
)

const maxFrames = 40

func (h *host) Guarded(f any) any {
	function := reflect.ValueOf(f)
	call := function.Call
	if function.Type().IsVariadic() {
		call = function.CallSlice
	}
	return reflect.MakeFunc(function.Type(), func(arguments []reflect.Value) (results []reflect.Value) {
		for result := range function.Type().Outs() {
			results = append(results, reflect.Zero(result))
		}
		defer live.Guard()
		return call(arguments)
	}).Interface()
}

// Panicked reports a goroutine's panic. If its cell is still running, that would go on without the
// goroutine's work, so it is halted.
func (h *host) Panicked(value any) {
	if e := h.running.Load(); e != nil && e.cell == live.Owner() && !e.completed.Load() {
		e.cell.Tear()
		defer e.cell.Halt()
	}
	var report strings.Builder
	fmt.Fprintf(&report, "panic in a goroutine: %v\n", value)
	for _, frame := range panicFrames() {
		fmt.Fprintf(&report, "  %v\n", frame)
	}
	fmt.Fprint(os.Stderr, report.String())
}

// panicFrames returns the calls that led to the panic being recovered, without the kernel's own.
func panicFrames() []ipc.Frame {
	callers := make([]uintptr, 4*maxFrames)
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)])
	var kept []ipc.Frame
	for more := true; more && len(kept) < maxFrames; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if place, isUsers := ipc.NewFrame(frame.Function, frame.File, frame.Line); isUsers {
			kept = append(kept, place)
		}
	}
	return kept
}
