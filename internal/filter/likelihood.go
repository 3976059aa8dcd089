package filter

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/acceptance"
	"github.com/tandem-sim/tandem/internal/formula"
	"github.com/tandem-sim/tandem/internal/resample"
)

// filter weighs the particles at each time and resamples them. The product over times of the mean
// weight is unbiased for the likelihood (Del Moral 2004).
func (p *pass) filter(ctx context.Context, o *observer, n int) (estimator.Values, error) {
	rng := estimator.NewRand(int64(p.seed), "filter", 0)
	outputs, total := estimator.Values{}, 0.0
	err := p.walk(ctx, n, func(k int, pop *population) error {
		if o.logLikelihood != nil && o.needs == nil && !p.stepsTo(k) {
			return fmt.Errorf("no time has passed, so step cannot give %v for this row; write it as an expression of observed.NAME", o.logLikelihood)
		}
		weights, err := o.logWeights(pop, p.row(k))
		if err != nil || weights == nil {
			return err
		}
		largest := slices.Max(weights)
		if total += largest; math.IsInf(largest, -1) {
			outputs[LostAt] = p.times[k]
			return errStop
		}
		for i := range weights {
			weights[i] = math.Exp(weights[i] - largest)
		}
		total += math.Log(floats.Sum(weights) / float64(n))
		pop.keep(resample.Systematic(rng, weights, n))
		return nil
	})
	if err != nil {
		return nil, err
	}
	outputs[LogLikelihood] = total
	return outputs, nil
}

// predict follows one particle, and observes it through each kernel wherever the data do.
func (p *pass) predict(ctx context.Context, o *observer) (estimator.Values, error) {
	rng := estimator.NewRand(int64(p.seed), "predict", 0)
	outputs := estimator.Values{}
	for _, c := range o.columns {
		outputs[c.name] = slices.Repeat([]float64{math.NaN()}, len(p.times))
	}
	err := p.walk(ctx, 1, func(k int, pop *population) error {
		return o.each(pop, p.row(k), func(c column, _ int, observed, simulated, argument float64) error {
			_, _, err := c.kernel.Weigh(observed, simulated, argument)
			if err == nil {
				outputs[c.name].([]float64)[k] = c.kernel.Draw(rng, simulated, argument)
			}
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return outputs, nil
}

// An observer relates a population to one row of observations.
type observer struct {
	source        string // all that it was compiled from
	parameters    estimator.Values
	columns       []column
	logLikelihood *formula.Formula // may be nil
	needs         []string         // the columns that it mentions
}

// A column is an observed series, the expression of the state that it observes, and its kernel.
type column struct {
	name      string
	simulated *formula.Formula
	kernel    *acceptance.Kernel
}

// latest spares a study's passes from compiling the same expressions, which can cost more than a pass.
var latest atomic.Pointer[observer]

func newObserver(r Request, parameters estimator.Values) (*observer, error) {
	source := fmt.Sprintf("%q %q %q %q", r.Kernels, r.Normalized, r.LogLikelihood, slices.Sorted(maps.Keys(r.Observed)))
	compiled := latest.Load()
	if compiled == nil || compiled.source != source {
		var err error
		if compiled, err = compile(r, source); err != nil {
			return nil, err
		}
		latest.Store(compiled)
	}
	o := *compiled
	o.parameters = parameters
	return &o, nil
}

func compile(r Request, source string) (o *observer, err error) {
	o = &observer{source: source}
	for _, name := range slices.Sorted(maps.Keys(r.Kernels)) {
		c := column{name: name}
		if c.simulated, err = formula.CompileOrName("calibrate.observed", name); err != nil {
			return nil, err
		}
		if c.kernel, err = acceptance.Parse("calibrate.kernels", r.Kernels[name]); err != nil {
			return nil, err
		}
		if slices.Contains(r.Normalized, name) {
			c.kernel.Normalize()
		}
		o.columns = append(o.columns, c)
	}
	if r.LogLikelihood == "" {
		return o, nil
	}
	for name := range r.Observed {
		if acceptance.Mentions(r.LogLikelihood, name) {
			o.needs = append(o.needs, name)
		}
	}
	o.logLikelihood, err = formula.CompileOrName("calibrate.log_likelihood", r.LogLikelihood)
	return o, err
}

// logWeights returns each particle's log-weight, or nil if the row is all gaps.
func (o *observer) logWeights(pop *population, row map[string]any) ([]float64, error) {
	isGap := func(name string) bool { return math.IsNaN(row[name].(float64)) }
	if len(row) > 0 && !slices.ContainsFunc(estimator.Values(row).Names(), func(name string) bool { return !isGap(name) }) {
		return nil, nil
	}
	weights := make([]float64, pop.size)
	err := o.each(pop, row, func(c column, i int, observed, simulated, argument float64) error {
		log, miss, err := c.kernel.Weigh(observed, simulated, argument)
		if weights[i] += log; miss > 0 {
			weights[i] = math.Inf(-1)
		}
		return err
	})
	if err != nil || o.logLikelihood == nil || slices.ContainsFunc(o.needs, isGap) {
		return weights, err
	}
	scope := estimator.Values{observedName: row}
	for i := range weights {
		log, err := acceptance.LogLikelihood(o.logLikelihood, pop.particle(i), o.parameters, scope)
		if err != nil {
			return nil, err
		}
		weights[i] += log
	}
	return weights, nil
}

// each visits every particle under every column that the row has a value for.
func (o *observer) each(pop *population, row map[string]any, visit func(c column, i int, observed, simulated, argument float64) error) error {
	scope := estimator.Values{observedName: row}
	for _, c := range o.columns {
		observed := row[c.name].(float64)
		if math.IsNaN(observed) {
			continue
		}
		simulated, err := o.simulated(c, pop)
		if err != nil {
			return err
		}
		varies := slices.ContainsFunc(c.kernel.Names(), func(name string) bool { return pop.variables[name] != nil })
		var arguments []float64
		for i, x := range simulated {
			if i == 0 || varies {
				if arguments, err = c.kernel.Arguments(pop.particle(i), o.parameters, scope); err != nil {
					return err
				} else if len(arguments) != 1 {
					return fmt.Errorf("the argument of %v is %s, not one number", c.kernel, estimator.Format(arguments))
				}
			}
			if err := visit(c, i, observed, x, arguments[0]); err != nil {
				return err
			}
		}
	}
	return nil
}

// simulated returns the number that a column observes, for each particle.
func (o *observer) simulated(c column, pop *population) ([]float64, error) {
	switch pop.variables[c.name].(type) {
	case []float64, []int64, []bool:
		return c.simulated.Floats(pop.variables)
	}
	values := make([]float64, pop.size)
	for i := range values {
		var err error
		if values[i], err = c.simulated.Float(pop.particle(i), o.parameters); err != nil {
			return nil, err
		}
	}
	return values, nil
}
