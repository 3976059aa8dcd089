// Package acceptance holds the acceptance kernels π(D | x) of Wilkinson (2011): the ways in which
// an observation D may differ from a simulated value x. Calibration and the particle filter share
// them.
package acceptance

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/formula"
	"github.com/tandem-sim/tandem/internal/suggest"
)

// A Kernel is a family with its argument, such as "gaussian(2.5)" or "binomial(alpha)".
type Kernel struct {
	family
	key, text string
	argument  *formula.Formula // nil if there is none
}

var call = regexp.MustCompile(`(?s)^\s*(\w+)\s*(?:\((.*)\))?\s*$`)

// Parse reads a kernel. Key is its dotted place in the study file, for errors.
func Parse(key, text string) (*Kernel, error) {
	parts := call.FindStringSubmatch(text)
	if parts == nil {
		return nil, estimator.StudyErrorf(key, "cannot read %q; a kernel is written like gaussian(2.5)", text)
	}
	name, argument := parts[1], strings.TrimSpace(parts[2])
	f, known := families[name]
	switch {
	case !known:
		return nil, estimator.StudyErrorf(key, "unknown kernel %q; %s", name, suggest.Hint(name, slices.Sorted(maps.Keys(families))))
	case name == "binomial" && argument == "":
		f = anyBinomial
	}
	k := &Kernel{family: f, key: key, text: text}
	if (f.takes == "") != (argument == "") {
		return nil, estimator.StudyErrorf(key, "%s takes %s", name, cmp.Or(f.takes, "no argument"))
	}
	if argument == "" {
		return k, nil
	}
	var err error
	if k.argument, err = formula.Compile(key, argument); err == nil && len(k.Names()) == 0 {
		if _, err = k.Arguments(); err != nil {
			err = estimator.StudyErrorf(key, "%v", err)
		}
	}
	return k, err
}

func (k *Kernel) String() string { return k.text }

// IsUniform reports whether the kernel is 0 or 1, and so a probability rather than a density.
func (k *Kernel) IsUniform() bool { return k.uniform }

// Normalize makes a uniform kernel a density, by dividing it by its width. It must be one if the
// width varies between runs, or a wider box would fit better at no cost. A width of 0 still gives
// an exact match the weight 1.
func (k *Kernel) Normalize() {
	if !k.uniform {
		return
	}
	inside := k.weigh
	k.uniform, k.weigh = false, func(y, x, a float64) (log, miss float64) {
		if log, miss = inside(y, x, a); a > 0 {
			log -= math.Log(2 * a)
		}
		return log, miss
	}
}

// Names returns the names that the argument reads.
func (k *Kernel) Names() []string {
	if k.argument == nil {
		return nil
	}
	return k.argument.Names()
}

// Arguments evaluates the argument, which is one number or a series.
func (k *Kernel) Arguments(scopes ...estimator.Values) ([]float64, error) {
	if k.argument == nil {
		return []float64{0}, nil
	}
	arguments, err := k.argument.Floats(scopes...)
	if i := slices.IndexFunc(arguments, func(a float64) bool { return !k.allows(a) }); i >= 0 {
		return nil, fmt.Errorf("%s takes %s, not %v", k.text, k.takes, arguments[i])
	}
	return arguments, err
}

// CheckObserved refuses observations that no simulated value could give. NaN is a gap.
func (k *Kernel) CheckObserved(observed []float64) error {
	for _, y := range observed {
		if k.observes != nil && !math.IsNaN(y) && !k.observes.holds(y) {
			return estimator.StudyErrorf(k.key, "%s observes %s, not %v", k.text, k.observes.name, y)
		}
	}
	return nil
}

// Weigh returns log π(observed | simulated). Where the kernel is zero beyond an edge, it returns
// how far beyond the edge the value lies as a miss above 0, and the log at that edge.
func (k *Kernel) Weigh(observed, simulated, argument float64) (log, miss float64, err error) {
	if k.simulates != nil && !k.simulates.holds(simulated) {
		return 0, 0, fmt.Errorf("%s needs %s from the simulator, not %v", k.text, k.simulates.name, simulated)
	}
	log, miss = k.weigh(observed, simulated, argument)
	return log, miss, nil
}

// Draw returns an observation of a simulated value that Weigh accepts.
func (k *Kernel) Draw(rng *rand.Rand, simulated, argument float64) float64 {
	return k.draw(rng, simulated, argument)
}

// Mentions reports whether an expression's text reads observed.name.
func Mentions(text, name string) bool {
	quoted := regexp.QuoteMeta(name)
	return regexp.MustCompile(`\bobserved\.(?:` + quoted + `(?:$|[^\pL\d_])|` + "`" + quoted + "`)").MatchString(text)
}

// LogLikelihood evaluates an expression that gives a log-likelihood, or a series of them to add.
// It may be −∞.
func LogLikelihood(f *formula.Formula, scopes ...estimator.Values) (float64, error) {
	value, err := f.Value(scopes...)
	if err != nil {
		return 0, err
	}
	terms, ok := estimator.AsFloats(value)
	if _, isBool := value.(bool); !ok || isBool || len(terms) == 0 {
		return 0, fmt.Errorf("%v is %s, not a log-likelihood", f, estimator.Format(value))
	}
	if sum := floats.Sum(terms); sum < math.Inf(1) {
		return sum, nil
	}
	return 0, fmt.Errorf("%v is +Inf, which no log-likelihood can be", f)
}
