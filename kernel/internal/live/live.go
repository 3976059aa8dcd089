// Package live is what compiled cells call while they run: it holds their variables, and lets an
// interrupt reach their loops and channel operations. Every cell links it, so it imports little.
package live

import (
	"io"
	"sync"
	"unsafe"
)

// Host does the work that needs heavier packages. The cell host sets it before any cell runs.
var Host interface {
	Show(values []any)
	Display(id string, value any) error
	Clear()
	Stdin() io.Reader
	Warn(err error)
	Guarded(f any) any
	Panicked(value any)
	File(name, text string) string
}

// Loaded is the body of the cell that was loaded last.
var Loaded func(*Cell)

// Display shows a value under the running cell.
func Display(value any) error { return Host.Display("", value) }

// UpdateDisplay shows a value in place of the one last shown with the same id.
func UpdateDisplay(id string, value any) error { return Host.Display(id, value) }

// ClearOutput erases the running cell's output, once there is new output to take its place.
func ClearOutput() { Host.Clear() }

// SourceFile writes the text of a %%python, %%r or %%cpp cell to a file, and returns its path.
func SourceFile(name, text string) string { return Host.File(name, text) }

// Variables maps the number of each slot to a pointer to its value.
var Variables sync.Map

// Var returns the variable in a slot, and makes it on first use. Later cells may see it as a type
// that was declared again with the same layout.
func Var[T any](slot int) *T {
	pointer, found := Variables.Load(slot)
	if !found {
		pointer, _ = Variables.LoadOrStore(slot, new(T))
	}
	return (*T)((*[2]unsafe.Pointer)(unsafe.Pointer(&pointer))[1]) // an interface's data word
}

// VarLike is Var for a type that has no name outside its package.
func VarLike[T any](slot int, _ *T) *T { return Var[T](slot) }

// Zero resets a variable.
func Zero[T any](variable *T) { *variable = *new(T) }

// Pointer returns the address of a copy of value.
func Pointer[T any](value T) *T { return &value }

// Cast sees a value as another type with the same layout.
func Cast[To, From any](value From) To { return *(*To)(unsafe.Pointer(&value)) }

// Guarded returns f, changed so that a panic in it ends its goroutine and not the process.
func Guarded[F any](f F) F { return Host.Guarded(f).(F) }

// Guard is deferred by the function literal of a go statement, to the same end.
func Guard() {
	if value := recover(); value != nil {
		Host.Panicked(value)
	}
}
