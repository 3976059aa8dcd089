package calibrate

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/internal/sampler"
	"github.com/tandem-sim/tandem/internal/acceptance"
	"github.com/tandem-sim/tandem/internal/filter"
	"github.com/tandem-sim/tandem/internal/formula"
)

// A scorer turns a run's outputs into its weight.
type scorer struct {
	data  []datum
	times []float64
	ball  *ball // nil if no distance is measured
	// request is what a run asks of a particle filter, which then applies the kernels itself.
	request *filter.Request
	// normalized names the observations under a box whose width varies from run to run.
	normalized []string

	logLikelihood, outcome *formula.Formula // may be nil
	track                  []*formula.Formula
	derive                 func(parameters, outputs estimator.Values) (estimator.Values, error)

	observed estimator.Values // the scope in which observed.x has a value
	aside    []string         // the observations that only kernels' arguments or the outcome read
	reads    []string         // the names that any expression reads
}

// A payload is what is kept of a run that has some weight.
type payload struct {
	differences []float64 // from the observations that the distance covers
	tracked     []float64
}

func newScorer(study Study, space *estimator.Space) (*scorer, error) {
	s := &scorer{derive: study.Derive}
	observed, times, err := readObserved(study)
	if err != nil {
		return nil, err
	}
	scope := map[string]any{}
	for name, series := range observed {
		if scope[name] = series; len(series) == 1 {
			scope[name] = series[0]
		}
	}
	s.times, s.observed = times, estimator.Values{"observed": scope}
	if len(study.Summaries) > 0 {
		if observed, err = summarize(study, space.Constants); err != nil {
			return nil, err
		}
	}
	if err := s.compile(study, space); err != nil {
		return nil, err
	}
	if err := s.pair(study, observed, space.Constants); err != nil {
		return nil, err
	}
	if study.Particles > 0 {
		return s, s.requestFilter(study, observed)
	}
	if s.ball, err = newBall(study, s.data); s.ball != nil && s.ball.expression != nil {
		s.reads = append(s.reads, s.ball.expression.Names()...)
	}
	if err == nil && s.tunes() && (len(study.Kernels) > 0 || s.logLikelihood != nil) {
		err = fault("tolerance", "is needed beside kernels or a log_likelihood, as the distance covers %s; or give every observation a kernel", s.ball.covers())
	}
	return s, err
}

func (s *scorer) compile(study Study, space *estimator.Space) error {
	var first error
	compile := func(key, text string) *formula.Formula {
		f, err := formula.CompileOrName("calibrate."+key, text)
		if first == nil && err != nil {
			first = err
		} else if err == nil {
			s.reads = append(s.reads, f.Names()...)
		}
		return f
	}
	if study.LogLikelihood != "" {
		s.logLikelihood = compile("log_likelihood", study.LogLikelihood)
	}
	if study.Outcome != "" {
		s.outcome = compile("outcome", study.Outcome)
	}
	for i, text := range study.Track {
		if slices.Contains(study.Track[:i], text) || slices.Contains(space.Names(), text) {
			return fault("track", "%s is reported already", text)
		}
		s.track = append(s.track, compile("track", text))
	}
	return first
}

// pair gives each observation its expression and its kernel. One that an expression of the user's
// reads as observed.x, and that has no kernel, is left to that expression. But an outcome that
// sets x against observed.x is a condition on top of the distance.
func (s *scorer) pair(study Study, observed map[string][]float64, constants estimator.Values) (err error) {
	names := slices.Sorted(maps.Keys(observed))
	for _, name := range slices.Sorted(maps.Keys(study.Kernels)) {
		if observed[name] == nil {
			return fault("kernels", "%w", &estimator.UnknownNameError{Kind: "observation", Name: name, Known: names})
		}
	}
	for _, name := range names {
		d := datum{name: name, observed: observed[name]}
		text, hasKernel := study.Kernels[name]
		if !hasKernel && acceptance.Mentions(study.LogLikelihood, name) {
			continue
		} else if !hasKernel && s.isGiven(study, name) {
			s.aside = append(s.aside, name)
			continue
		}
		if d.expression, err = formula.CompileOrName("calibrate.observed", name); err != nil {
			return err
		}
		s.reads = append(s.reads, d.expression.Names()...)
		if hasKernel {
			if d.kernel, err = acceptance.Parse("calibrate.kernels", text); err != nil {
				return err
			}
			if err := d.kernel.CheckObserved(d.observed); err != nil {
				return err
			}
			if d.kernel.IsUniform() && varies(d.kernel, constants) {
				d.kernel.Normalize()
				s.normalized = append(s.normalized, name)
			}
			d.given = d.withoutGaps(s.observed)
			s.reads = append(s.reads, d.kernel.Names()...)
		}
		s.data = append(s.data, d)
	}
	return nil
}

// isGiven reports whether an observation serves as a known quantity, such as a standard error.
func (s *scorer) isGiven(study Study, name string) bool {
	mentions := func(text string) bool { return acceptance.Mentions(text, name) }
	if mentions(study.Outcome) && slices.Contains(s.outcome.Names(), name) {
		return false
	}
	return mentions(study.Outcome) || slices.ContainsFunc(slices.Collect(maps.Values(study.Kernels)), mentions)
}

// varies reports whether a kernel's argument can differ between runs.
func varies(kernel *acceptance.Kernel, constants estimator.Values) bool {
	return slices.ContainsFunc(kernel.Names(), func(name string) bool {
		_, constant := constants[name]
		return !constant && name != "observed"
	})
}

func (s *scorer) requestFilter(study Study, observed map[string][]float64) error {
	for _, option := range []struct {
		key   string
		given bool
	}{
		{"summaries", len(study.Summaries) > 0}, {"distance", study.Distance != ""}, {"tolerance", study.Tolerance != nil},
		{"scales", len(study.Scales) > 0}, {"outcome", study.Outcome != ""}, {"derive", study.Derive != nil},
	} {
		if option.given {
			return fault(option.key, "cannot go with a particle filter, which weighs by kernels and log_likelihood alone")
		}
	}
	unweighed := func(d datum) bool { return d.kernel == nil }
	if i := slices.IndexFunc(s.data, unweighed); i >= 0 && s.logLikelihood == nil {
		return fault("kernels", "a particle filter needs one for each observation, such as %s = \"gaussian(1)\"", s.data[i].name)
	} else if len(observed) == 0 {
		return fault("observed", "holds times, and nothing observed at them")
	}
	s.data = slices.DeleteFunc(s.data, unweighed)
	s.request = &filter.Request{Particles: study.Particles, Observed: observed, Kernels: study.Kernels, Normalized: s.normalized, LogLikelihood: study.LogLikelihood}
	return nil
}

// weighs reports whether runs can differ in weight at all.
func (s *scorer) weighs() bool {
	return len(s.data) > 0 || s.ball != nil || s.logLikelihood != nil || s.outcome != nil
}

// tunes reports whether the tolerance is the method's to choose.
func (s *scorer) tunes() bool { return s.ball != nil && s.ball.free }

// scopes returns what expressions may read: the outputs, the parameters and the observations.
func (s *scorer) scopes(parameters, outputs estimator.Values) ([]estimator.Values, error) {
	if s.derive != nil {
		derived, err := s.derive(parameters, outputs)
		normal, invalid := estimator.Normalize(derived)
		if err = errors.Join(err, invalid); err != nil {
			return nil, fmt.Errorf("in Derive: %w", err)
		}
		outputs = outputs.With(normal.(map[string]any))
	}
	return []estimator.Values{outputs, parameters, s.observed}, nil
}

// score returns the weight of a run. It changes nothing.
func (s *scorer) score(parameters, outputs estimator.Values) (w sampler.Weight, kept payload, err error) {
	scopes, err := s.scopes(parameters, outputs)
	if err != nil {
		return w, kept, err
	}
	// The outcome comes first, so that a run that fails it need have no other outputs.
	if s.outcome != nil {
		if happened, err := s.outcome.Bool(scopes...); err != nil || !happened {
			return sampler.Outcome(false), kept, err
		}
	}
	if s.request != nil {
		w.Log, err = outputs.Float(filter.LogLikelihood)
	} else if err = s.applyKernels(&w, scopes); err == nil && s.ball != nil {
		var miss float64
		miss, kept.differences, err = s.ball.measure(scopes)
		w.Miss = max(w.Miss, miss)
	}
	if err != nil || w.At(inf) == -inf {
		return w, kept, err
	}
	for _, f := range s.track {
		x, err := f.Float(scopes...)
		if err != nil {
			return w, kept, err
		}
		kept.tracked = append(kept.tracked, x)
	}
	return w, kept, nil
}

func (s *scorer) applyKernels(w *sampler.Weight, scopes []estimator.Values) (err error) {
	if s.logLikelihood != nil {
		if w.Log, err = acceptance.LogLikelihood(s.logLikelihood, scopes...); err != nil {
			return err
		}
	}
	for _, d := range s.data {
		if d.kernel == nil {
			continue
		}
		if err := d.each(scopes, func(i int, simulated, argument float64) error {
			log, miss, err := d.kernel.Weigh(d.observed[i], simulated, argument)
			w.Log, w.Miss = w.Log+log, max(w.Miss, miss)
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}
