package estimator

import (
	"fmt"
	"strings"
)

// A StudyError reports a fault in the question rather than in the simulator.
type StudyError struct {
	Key []string // where, in the study file's terms, such as {"compare", "pairs"}
	Err error
}

// StudyErrorf returns a [*StudyError] at a dotted key, such as "compare.pairs".
func StudyErrorf(key, format string, args ...any) error {
	return &StudyError{Key: strings.Split(key, "."), Err: fmt.Errorf(format, args...)}
}

func (e *StudyError) Error() string {
	if len(e.Key) == 0 {
		return e.Err.Error()
	}
	return strings.Join(e.Key, ".") + ": " + e.Err.Error()
}

func (e *StudyError) Unwrap() error { return e.Err }

// A RunError reports a run that failed, with all that is needed to repeat it.
type RunError struct {
	Run Run
	Err error
	Log string // what the simulator printed
}

func (e *RunError) Error() string {
	parameters := e.Run.Parameters.String()
	if parameters == "" {
		parameters = "none"
	}
	message := fmt.Sprintf("a run failed: %s\n  parameters: %s\n  seed: %d", indent(e.Err.Error()), parameters, e.Run.Seed)
	if strings.TrimSpace(e.Log) != "" {
		message += "\n  it printed:\n    " + indent(e.Log)
	}
	return message
}

func (e *RunError) Unwrap() error { return e.Err }

func indent(text string) string {
	return strings.ReplaceAll(strings.TrimRight(text, "\n"), "\n", "\n    ")
}
