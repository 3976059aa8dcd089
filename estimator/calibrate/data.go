package calibrate

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/acceptance"
	"github.com/tandem-sim/tandem/internal/filter"
	"github.com/tandem-sim/tandem/internal/finite"
	"github.com/tandem-sim/tandem/internal/formula"
)

// A datum is an observed number or series, and the expression that simulates it.
type datum struct {
	name       string
	observed   []float64 // NaN is a gap
	expression *formula.Formula
	kernel     *acceptance.Kernel // nil if the distance covers it
	given      estimator.Values   // the observations as the kernel's argument reads them, if there are gaps
}

// simulated returns a run's counterpart of the observation.
func (d datum) simulated(outputs, parameters estimator.Values) ([]float64, error) {
	xs, err := d.expression.Floats(outputs, parameters)
	if err == nil && len(xs) != len(d.observed) {
		err = fmt.Errorf("%s has %d values in the run and %d in the observations", d.name, len(xs), len(d.observed))
	}
	return xs, err
}

// each calls visit for each value of a datum with a kernel, gaps aside.
func (d datum) each(scopes []estimator.Values, visit func(i int, simulated, argument float64) error) error {
	xs, err := d.simulated(scopes[0], scopes[1])
	if err != nil {
		return err
	}
	arguments, err := d.arguments(scopes)
	if err != nil {
		return err
	}
	if len(arguments) != 1 && len(arguments) != len(xs) {
		return fault("kernels", "the argument of %v has %d values, and %s has %d", d.kernel, len(arguments), d.name, len(xs))
	}
	for i, x := range xs {
		if !math.IsNaN(d.observed[i]) {
			if err := visit(i, x, arguments[i%len(arguments)]); err != nil {
				return fmt.Errorf("%s: %w", d.name, err)
			}
		}
	}
	return nil
}

// arguments evaluates the kernel's argument. One number for all values must not rest on the
// stand-ins for gaps, as sum(observed.x) would.
func (d datum) arguments(scopes []estimator.Values) ([]float64, error) {
	if d.given != nil {
		if arguments, err := d.kernel.Arguments(scopes[0], scopes[1], d.given); err != nil || len(arguments) > 1 {
			return arguments, err
		}
	}
	return d.kernel.Arguments(scopes...)
}

// withoutGaps returns the scope of the observations with a stand-in for each gap in a row where the
// datum has one too, since expressions refuse NaN and that row's argument is never used. The
// stand-in is the mean of its series. It returns nil if the datum has no gap.
func (d datum) withoutGaps(scope estimator.Values) estimator.Values {
	if !slices.ContainsFunc(d.observed, math.IsNaN) {
		return nil
	}
	filled := maps.Clone(scope["observed"].(map[string]any))
	for name, value := range filled {
		if series, ok := value.([]float64); ok && len(series) == len(d.observed) {
			series = slices.Clone(series)
			mean := stat.Mean(slices.DeleteFunc(slices.Clone(series), math.IsNaN), nil)
			for i, y := range d.observed {
				if math.IsNaN(y) && math.IsNaN(series[i]) {
					series[i] = mean
				}
			}
			filled[name] = series
		}
	}
	return estimator.Values{"observed": filled}
}

// label names one value of a datum.
func (d datum) label(i int) string {
	if len(d.observed) == 1 {
		return d.name
	}
	return fmt.Sprintf("%s[%d]", d.name, i)
}

// readObserved returns the observations as series, and their times if they have any.
func readObserved(study Study) (observed map[string][]float64, times []float64, err error) {
	observed = map[string][]float64{}
	for _, name := range study.Observed.Names() {
		xs, ok := estimator.AsFloats(study.Observed[name])
		switch {
		case !ok:
			return nil, nil, fault("observed", "%s is %s, not a number or a series of them; a condition on text goes in outcome", name, estimator.Format(study.Observed[name]))
		case slices.ContainsFunc(xs, func(x float64) bool { return math.IsInf(x, 0) }):
			return nil, nil, fault("observed", "%s holds an infinite value", name)
		case !slices.ContainsFunc(xs, func(x float64) bool { return finite.All(x) }):
			return nil, nil, fault("observed", "%s has no values", name)
		}
		observed[name] = xs
	}
	if study.Time == "" {
		return observed, nil, nil
	}
	name := study.Time
	if times = observed[name]; times == nil {
		return nil, nil, fault("time", "%w", &estimator.UnknownNameError{Kind: "observation", Name: name, Known: study.Observed.Names()})
	}
	delete(observed, name)
	start := -inf // unless the study's start is known before the runs
	if value, given := study.Parameters[filter.Start]; study.Particles > 0 {
		if t0, isNumber := estimator.AsFloat(value); isNumber || !given {
			start = t0
		}
	}
	if err := filter.CheckTimes(start, times); err != nil {
		return nil, nil, fault("observed", "%s: %w", name, err)
	}
	for _, name := range slices.Sorted(maps.Keys(observed)) {
		if n := len(observed[name]); n != len(times) && study.Particles > 0 {
			return nil, nil, fault("observed", "%s has %d values for %d times", name, n, len(times))
		}
	}
	return observed, times, nil
}

// summarize returns the summaries of the observations.
func summarize(study Study, constants estimator.Values) (map[string][]float64, error) {
	observed, err := estimator.Normalize(study.Observed)
	if err != nil {
		return nil, fault("observed", "%w", err)
	}
	summaries := map[string][]float64{}
	for _, text := range study.Summaries {
		f, err := formula.CompileOrName("calibrate.summaries", text)
		if err != nil {
			return nil, err
		}
		if summaries[text], err = f.Floats(observed.(map[string]any), constants); err != nil {
			return nil, fault("summaries", "cannot summarise the observations: %v", cause(err))
		}
	}
	return summaries, nil
}

// cause strips the key from a StudyError.
func cause(err error) error {
	if e, ok := errors.AsType[*estimator.StudyError](err); ok {
		return e.Err
	}
	return err
}
