package study

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/tandem-sim/tandem/estimator"
)

// Options say where a study runs and where it writes. None of them changes a result.
type Options struct {
	// On is where the runs are made: "local", the default; "slurm"; or "workers", which the user
	// starts with `tandem worker` or on Dask.
	On string
	// Workers is the number of simulator processes: on Slurm if that is used, and otherwise on this
	// machine. The defaults are one for each core, the [slurm] table's, and none for "workers".
	Workers int
	// Out is the folder for the ledger, the report and the CSV files. The default for model.toml is
	// model.tandem, beside it.
	Out string
	// Log receives a line for each event that the user should know of. The default is os.Stderr.
	Log io.Writer
}

// The names of files in a study's output folder.
const (
	LedgerName = "ledger.sqlite"
	TicketName = "ticket.json" // while the study waits for workers on other hosts
)

// DefaultOut returns the folder to which the study file at path writes unless told otherwise.
func DefaultOut(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) + ".tandem" }

func (s *Study) withDefaults(options Options) Options {
	options.Out = cmp.Or(options.Out, DefaultOut(s.source.absolute))
	options.Log = cmp.Or[io.Writer](options.Log, os.Stderr)
	return options
}

// Run asks the study's questions, and writes the report and the CSV files. Runs that the ledger
// has are not made again. If ctx ends, it writes and returns what it has, along with the error.
func (s *Study) Run(ctx context.Context, options Options) (*Result, error) {
	if len(s.sections) == 0 {
		return nil, s.source.locate(&estimator.StudyError{Err: errors.New("the study asks nothing; add a [compare], [map] or [calibrate] table")})
	}
	options = s.withDefaults(options)
	unlock, err := lockFolder(ctx, options.Out, options.Log)
	if err != nil {
		return nil, err
	}
	defer unlock()
	sim, err := s.Start(ctx, options)
	if err != nil {
		return nil, err
	}
	result, err := s.ask(ctx, sim)
	if closeErr := sim.Close(); err == nil {
		err = closeErr
	}
	if err != nil && (ctx.Err() == nil || len(result.answers) == 0) {
		return nil, s.withReplay(s.source.locate(err), options)
	}
	return result, errors.Join(err, s.write(result, options.Out))
}

// ask runs the sections in order. Its result is never nil.
func (s *Study) ask(ctx context.Context, sim estimator.Simulator) (*Result, error) {
	result := &Result{answers: map[string]any{}, Warnings: s.source.warnings}
	// The first verb finds its own mistakes in its first runs.
	rehearsed, err := s.rehearse(ctx, sim, s.asked()[1:])
	if err != nil {
		return result, err
	}
	defer func() {
		result.Runs.Simulated += rehearsed.simulated
		result.Runs.Reused = max(0, result.Runs.Reused-rehearsed.simulated)
	}()
	for _, verb := range s.asked() {
		answer, err := s.sections[verb].run(ctx, s, sim, result.answers)
		if v := reflect.ValueOf(answer); v.IsValid() && !v.IsNil() {
			result.answers[verb] = answer
			runs := v.Elem().FieldByName("Account").Interface().(estimator.Account).Runs
			result.Runs.Simulated += runs.Simulated
			result.Runs.Reused += runs.Reused
			result.Runs.Failed += runs.Failed
		}
		if err != nil {
			return result, err
		}
	}
	return result, nil
}

// asked returns the verbs that the study has a table for.
func (s *Study) asked() (asked []string) {
	for _, verb := range verbs {
		if s.sections[verb] != nil {
			asked = append(asked, verb)
		}
	}
	return asked
}
