package study

import (
	"context"

	"github.com/tandem-sim/tandem/estimator"
)

// A section is a verb's table in a study file: a pointer to a struct with toml tags.
type section interface {
	// run asks the verb's question. Earlier holds the results of the verbs before it, by name.
	// It may be called more than once: a rehearsal, on a simulator that stops after a few runs,
	// finds mistakes before the budget is spent.
	run(ctx context.Context, s *Study, sim estimator.Simulator, earlier map[string]any) (any, error)
}

// verbs are in the order in which they run: calibrate, then decide.
var verbs = []string{"calibrate", "compare", "map"}

// newSection is filled by each verb's file:
//
//	func init() { newSection["map"] = func() section { return new(mapSection) } }
var newSection = map[string]func() section{}
