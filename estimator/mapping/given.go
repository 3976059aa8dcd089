package mapping

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/base/numeric"
)

// givens weighs the runs in which the outcome held: Leigh and Bryant's equation 8.
func (s *survey) givens() (all []Given) {
	const fewestForInterval = 30
	for k, q := range s.questions.given {
		given := weighted(s.records, func(r record) (float64, bool) {
			if r.maps[0] != 1 {
				return 0, false
			}
			return r.given[k], true
		})
		if len(given.values) < fewestForInterval {
			s.driver.Warn("The outcome held in only %d of the weighted cases, too few to say much about what is true given it.", len(given.values))
		}
		if len(given.values) == 0 {
			return nil
		}
		if len(given.values) >= fewestForInterval && floats.Min(given.values) == floats.Max(given.values) {
			s.warnOfConstant(q.String(), given)
		}
		all = append(all, newGiven(q.String(), given))
	}
	return all
}

func newGiven(expression string, s sample) Given {
	mean := s.number()
	stat.SortWeighted(s.values, s.weights)
	floats.Scale(1/floats.Sum(s.weights), s.weights)
	low, median, high := numeric.Quantiles(s.values, s.weights)
	return Given{
		Expression: expression, Mean: mean.Mean, SE: mean.SE, MeanInterval: estimator.Interval{Low: mean.Low, High: mean.High},
		SD: stat.PopStdDev(s.values, s.weights), Low: low, Median: median, High: high,
		Draws: s.values, Weights: s.weights,
	}
}
