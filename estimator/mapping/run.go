package mapping

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/internal/design"
	"github.com/tandem-sim/tandem/estimator/internal/regress"
	"github.com/tandem-sim/tandem/estimator/internal/sampler"
	"github.com/tandem-sim/tandem/internal/base/numeric"
	"github.com/tandem-sim/tandem/internal/engine/driver"
)

// Run answers a study. A fault in the study is a [*estimator.StudyError], and a run that fails is
// a [*estimator.RunError]. If ctx ends, Run returns the maps of the runs so far along with the error.
func Run(ctx context.Context, sim estimator.Simulator, study Study) (*Result, error) {
	p, err := newPlan(sim, study)
	if err != nil {
		return nil, err
	}
	d, err := driver.New(ctx, sim, driver.Plan{
		Label: "map", Version: p.Version, Seed: p.Seed, Budget: p.Runs + p.validationRuns(),
		AllowFailures: p.AllowFailures, Deterministic: p.Deterministic,
	})
	if err != nil {
		return nil, err
	}
	s := &survey{plan: p, ctx: ctx, driver: d}
	s.models, s.plain = make([]*regress.Model, len(p.questions.maps)), make([]*regress.Model, len(p.questions.maps))
	d.SetStatus(s.status)
	for _, warning := range p.sender.Warnings {
		d.Warn("%s", warning)
	}
	result, err := s.conduct()
	account := d.Finish()
	if err != nil && (result == nil || !d.Interrupted(err)) {
		return nil, err
	}
	result.Account = account
	result.Warnings = append(s.invalid, account.Warnings...)
	result.Interrupted = err != nil
	return result, err
}

// A survey is a study under way.
type survey struct {
	*plan
	ctx    context.Context
	driver *driver.Driver

	records []record
	// even lists the stretches of records that rest on an evenly spread set of points.
	even []evenSet
	// passes are those of the method MCMC: for the outcome, and perhaps for its opposite.
	passes []*pass

	models   []*regress.Model // for each map
	plain    []*regress.Model // fitted to each map's own values, where models may be to its margins
	failures *regress.Model   // the chance that a point fails, once several have
	fitted   int              // the number of records in those fits

	invalid []string // the warnings of failed validations, which go before all others
}

// An evenSet says that some records rest on the first size points of a Sobol sequence: either
// they are those points, or they were picked from them.
type evenSet struct{ records, size int }

func (s *survey) conduct() (*Result, error) {
	stopped := s.method.explore(s)
	if stopped != nil && !s.driver.Interrupted(stopped) {
		return nil, stopped
	}
	result, err := s.summarize()
	switch {
	case err != nil:
		return nil, err
	case s.ctx.Err() != nil:
		return result, context.Cause(s.ctx)
	case len(result.Maps) == 0:
		return nil, errors.New("too few runs worked to make a map")
	}
	return result, s.validate(result.Maps)
}

func (s *survey) rand(purpose string, index int) *rand.Rand {
	return estimator.NewRand(s.Seed, "map "+purpose, index)
}

func (s *survey) sobol(purpose string, index int) *design.Allowed {
	return s.coordinates.sobol(s.rand(purpose, index))
}

func (s *survey) independent(purpose string) func(i int) []float64 {
	return func(i int) []float64 {
		for rng := s.rand(purpose, i); ; {
			if unit := sampler.Cube(len(s.coordinates.Factors())).Draw(rng); s.coordinates.allows == nil || s.coordinates.allows(unit) {
				return unit
			}
		}
	}
}

// keepFair keeps a point that follows the parameters' own distributions.
func (s *survey) keepFair(r record) {
	r.weight = 1
	s.records = append(s.records, r)
}

func (s *survey) status() string {
	sample := s.sampleOf(0)
	if len(sample.values) == 0 {
		return ""
	}
	if s.questions.maps[0].binary {
		return fmt.Sprintf("probability about %.3g", sample.mean())
	}
	return fmt.Sprintf("mean about %.3g", sample.mean())
}

// fit brings the regressions up to date. It leaves them nil while too few points have worked.
func (s *survey) fit() (err error) {
	if s.fitted == len(s.records) {
		return nil
	}
	s.fitted = len(s.records)
	all := s.coordinates.forRegression(numeric.Column(s.records, func(r record) []float64 { return r.point }))
	var worked [][]float64
	for i, r := range s.records {
		if !r.failed {
			worked = append(worked, all[i])
		}
	}
	if len(worked) < min(fewestPoints, s.points(s.Runs)/2) {
		return nil
	}
	seeds := s.seeds()
	for k, q := range s.questions.maps {
		data := regress.Data{Axes: s.coordinates.axes, Points: worked, Values: s.values(k), Binary: q.binary, Seeds: seeds}
		if s.plain[k], err = regress.Fit(s.ctx, data, s.plain[k]); err != nil {
			return fmt.Errorf("fitting %s: %w", q, err)
		}
		s.models[k] = s.plain[k]
		if sides := s.sides(k); sides != nil && s.ctx.Err() == nil {
			s.models[k] = regress.FitMargins(s.ctx, regress.Margins{Axes: data.Axes, Points: worked, Sides: sides, TiesHold: q.inclusive, Seeds: seeds}, s.plain[k])
		}
	}
	if len(all)-len(worked) >= fewestEvents {
		failed := numeric.Column(s.records, func(r record) float64 { return numeric.Indicator(r.failed) })
		seeds = numeric.Column(s.records, func(r record) int { return r.seed })
		s.failures, err = regress.Fit(s.ctx, regress.Data{Axes: s.coordinates.axes, Points: all, Values: failed, Binary: true, Seeds: seeds}, s.failures)
	}
	return err
}

// values returns map k's value at each point that worked.
func (s *survey) values(k int) []float64 {
	values := make([]float64, 0, len(s.records))
	for _, r := range s.records {
		if !r.failed {
			values = append(values, r.maps[k])
		}
	}
	return values
}

// seeds returns the seed of each point that worked.
func (s *survey) seeds() (seeds []int) {
	for _, r := range s.records {
		if !r.failed {
			seeds = append(seeds, r.seed)
		}
	}
	return seeds
}

// sides returns what map k compared at each point that worked, or nil unless that was always two numbers.
func (s *survey) sides(k int) (sides [][2]float64) {
	for _, r := range s.records {
		switch {
		case r.failed:
		case r.sides[k] == nil:
			return nil
		default:
			sides = append(sides, *r.sides[k])
		}
	}
	return sides
}
