package session

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/tandem-sim/tandem/kernel/internal/cell"
	"github.com/tandem-sim/tandem/kernel/internal/ipc"
)

const (
	compileError = "compile error"
	maxProblems  = 10
)

// A Failure is why a cell did not finish, as Jupyter wants it.
type Failure struct {
	Name      string   `json:"ename"`
	Message   string   `json:"evalue"`
	Traceback []string `json:"traceback"`
}

type fault ipc.Fault

func (f *fault) Error() string { return f.Name + ": " + f.Message }

func (s *Session) explain(err error) *Failure {
	if err == nil {
		return nil
	}
	if problems, ok := errors.AsType[cell.Problems](err); ok {
		problems = problems[:min(len(problems), maxProblems)]
		failure := &Failure{Name: compileError, Message: problems.Error()}
		for i, p := range problems {
			failure.Traceback = append(failure.Traceback, problems[i:i+1].Error())
			failure.Traceback = append(failure.Traceback, s.quote(p.At.Filename, p.At.Line, p.At.Column)...)
		}
		return failure
	}
	known, ok := errors.AsType[*fault](err)
	if !ok {
		known = &fault{Name: "error", Message: err.Error()}
	}
	failure := &Failure{Name: known.Name, Message: ipc.UserNames(known.Message)}
	failure.Traceback = []string{failure.Name + ": " + failure.Message}
	for _, frame := range known.Frames {
		failure.Traceback = append(failure.Traceback, fmt.Sprint("  ", frame))
		failure.Traceback = append(failure.Traceback, s.quote(frame.File, frame.Line, 0)...)
	}
	return failure
}

// quote returns a line of a cell, and under it a mark at the column, if one is given.
func (s *Session) quote(label string, number, column int) []string {
	text, known := s.sources[label]
	lines := strings.Split(text, "\n")
	if !known || number < 1 || number > len(lines) {
		return nil
	}
	const indent = "    "
	line := lines[number-1]
	if column < 1 || column > len(line)+1 {
		return []string{indent + strings.TrimSpace(line)}
	}
	margin := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return r
		}
		return ' '
	}, line[:column-1])
	return []string{indent + line, indent + margin + "^"}
}
