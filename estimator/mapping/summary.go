package mapping

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/internal/sensitivity"
	"github.com/tandem-sim/tandem/internal/base/numeric"
)

// summarize makes the result, but for its account and validations.
func (s *survey) summarize() (*Result, error) {
	result := &Result{Method: s.Method, At: []estimator.Estimate{}, Maps: []*Map{}, Study: s.Study, Space: s.coordinates.Space}
	for _, r := range s.records {
		result.Trials = append(result.Trials, Trial{Point: r.point, Seed: r.seed, Values: r.maps, Weight: r.weight})
	}
	if err := s.fit(); err != nil || s.models[0] == nil {
		return result, err
	}
	at, _ := s.coordinates.locate(s.At) // checked before the first run
	for k := range s.questions.maps {
		m := s.newMap(k)
		m.At = m.predict(at)
		result.Maps = append(result.Maps, m)
	}
	first := result.Maps[0]
	if result.At = first.At; first.IsOutcome {
		result.Probability = &first.Overall
	}
	result.Given = s.givens()
	s.method.report(s, result)
	s.warnOfFailures(at)
	return result, nil
}

func (s *survey) newMap(k int) *Map {
	q, values := s.questions.maps[k], s.values(k)
	varied := floats.Min(values) < floats.Max(values)
	m := &Map{Expression: q.String(), IsOutcome: q.binary, FromMargin: s.models[k].UsesMargins(), coordinates: s.coordinates}
	m.surface = regression{s.models[k], s.coordinates, s.Seed}
	if !varied && q.binary {
		m.surface = certainty{m.surface, values[0]}
		s.driver.Warn("%q was %v in all %d cases, so the map can only bound its probability.", q, values[0] == 1, len(values))
	}
	if !varied && !q.binary {
		s.warnOfConstant(q.String(), sample{values: values, seeds: s.seeds()})
	}
	var fair bool
	if m.Overall, fair = s.overall(k); !fair {
		everywhere, _ := s.coordinates.locate([]estimator.Values{nil})
		m.Overall = m.predict(everywhere)[0]
		s.driver.Warn("The study stopped before it had a fair sample, so overall figures are averages of the regression.")
	}
	s.method.amend(s, k, m)
	if varied {
		m.Sensitivity = s.rank(k)
	}
	if q.binary && fair {
		m.Split, m.WithFailures = s.split(k, m.Overall.Mean), s.withFailures(m)
	}
	return m
}

// warnOfConstant says how little it means that equal values give an interval of no width.
func (s *survey) warnOfConstant(expression string, equal sample) {
	seeds := len(slices.Compact(slices.Clone(equal.seeds)))
	s.driver.Warn("%q was %v in all %d cases, so its intervals have no width. It could still differ, by any amount, in up to %.2g%% of cases.",
		expression, equal.values[0], len(equal.values), 100*binomial(0, float64(seeds)).High)
}

// rank gives parameters that depend on each other one pair of indices, since Sobol's division of the
// variance holds only among independent groups.
func (s *survey) rank(k int) []Sensitivity {
	c, rng := s.coordinates, s.rand("sensitivity", k)
	groups := c.Groups()
	cube := sensitivity.Cube{Groups: make([][]int, len(groups)), Allows: c.allows}
	for g, group := range groups {
		for _, j := range group {
			if factor := c.factorOf(j); factor >= 0 {
				cube.Groups[g] = append(cube.Groups[g], factor)
			}
		}
	}
	first, total := cube.Indices(func(units [][]float64, surfaces int) [][]float64 {
		return s.models[k].Sample(c.fromUnit(units), surfaces, rng)
	}, rng)
	ranking := make([]Sensitivity, len(groups))
	for g, group := range groups {
		ranking[g] = Sensitivity{Parameter: label(c.Space, group), First: first[g], Total: total[g]}
	}
	slices.SortStableFunc(ranking, func(a, b Sensitivity) int { return cmp.Compare(b.Total.Mean, a.Total.Mean) })
	return ranking
}

// split parts the ties from whichever side of the outcome holds them.
func (s *survey) split(k int, probability float64) *Split {
	inclusive := s.questions.maps[k].inclusive
	side := weighted(s.records, func(r record) (float64, bool) { return numeric.Indicator(r.tied[k]), (r.maps[k] == 1) == inclusive })
	if !slices.Contains(side.values, 1) {
		return nil
	}
	tied := side.mean()
	if inclusive {
		return &Split{Wins: probability * (1 - tied), Ties: probability * tied, Losses: 1 - probability}
	}
	return &Split{Wins: probability, Ties: (1 - probability) * tied, Losses: (1 - probability) * (1 - tied)}
}

func (s *survey) withFailures(m *Map) *estimator.Interval {
	failed := s.failedShare()
	if failed == 0 {
		return nil
	}
	least := m.Overall.Mean * (1 - failed)
	s.driver.Warn("The probability of %q is among the runs that worked. Over all runs it could be anything from %.3g to %.3g.",
		m.Expression, least, least+failed)
	return &estimator.Interval{Low: least, High: least + failed}
}

func (s *survey) warnOfFailures(at [][]float64) {
	if failed := s.failedShare(); failed > 0 && len(s.Means) > 0 {
		s.driver.Warn("Means are among the runs that worked. The other %.2g%% could move them by any amount.", 100*failed)
	}
	if s.failures == nil {
		return
	}
	chances := Map{surface: regression{s.failures, s.coordinates, s.Seed}}
	for i, chance := range chances.predict(at) {
		if chance.Mean > 0.25 {
			s.driver.Warn("About %.0f%% of runs fail at %v, so the estimate there is a guess from runs that worked.", 100*chance.Mean, s.At[i])
		}
	}
}
