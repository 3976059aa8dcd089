package ipc

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
)

// The names that the cell compiler makes up, and that no message to the user should hold.
const (
	PackagePrefix   = "tandemcell" // and the cell's number
	ExportPrefix    = "Tandem_"    // lets later cells see a name
	FunctionPrefix  = "_tandem_"   // keeps a function out of the plugin's table of symbols
	BodyName        = "_tandemBody"
	SetUpName       = "_tandemSetUp"
	StartName       = "TandemStart" // exported by a plugin that initialises no package
	ForwarderPrefix = "_tandemForward"
)

// A Package is a cell as the Go compiler is to see it: a package main, whose function SetUpName
// must be called once it is loaded.
type Package struct {
	Path    string
	Source  string
	Imports []string // other than cells
	Leaf    bool     // no later cell will import it, and it has no variables to initialise
}

var (
	madeUp   = regexp.MustCompile(`_?` + PackagePrefix + `\d+\.|` + ExportPrefix + `|` + FunctionPrefix)
	plumbing = regexp.MustCompile(`^(panic$|runtime\.|internal/|reflect\.(Value\.[cC]all|makeFuncStub|callReflect)|\S+/tandem/kernel/internal/)|` + ForwarderPrefix)
	body     = regexp.MustCompile(BodyName + `(\.|-range\d+)*`)
)

// UserNames returns text from the compiler or the runtime with the user's own names in it.
func UserNames(text string) string {
	return body.ReplaceAllString(madeUp.ReplaceAllString(text, ""), "")
}

// NewFrame returns a frame in the user's names, and reports whether it is theirs to see, rather than
// the kernel's or the runtime's.
func NewFrame(function, file string, line int) (frame Frame, isUsers bool) {
	name := UserNames(function[strings.LastIndex(function, "/")+1:])
	return Frame{Function: name, File: filepath.Base(file), Line: line}, !plumbing.MatchString(function)
}

func (f Frame) String() string {
	if f.Function == "" {
		return fmt.Sprintf("%s:%d", f.File, f.Line)
	}
	return fmt.Sprintf("%s:%d in %s", f.File, f.Line, f.Function)
}
