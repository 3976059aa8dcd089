package mapping

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/base/numeric"
)

// A sample is values with importance weights. Neighbours with the same seed are not independent.
type sample struct {
	values, weights []float64
	seeds           []int
}

// weighted takes a value from each record that has some weight and did not fail, if it has one.
func weighted(records []record, value func(record) (float64, bool)) (s sample) {
	for _, r := range records {
		if r.weight > 0 && !r.failed {
			if x, ok := value(r); ok {
				s.values, s.weights, s.seeds = append(s.values, x), append(s.weights, r.weight), append(s.seeds, r.seed)
			}
		}
	}
	return s
}

// sampleOf returns the values of map k.
func (s *survey) sampleOf(k int) sample {
	return weighted(s.records, func(r record) (float64, bool) { return r.maps[k], true })
}

// mean is Σwy/Σw, taken about the first value so that equal values give exactly that value.
func (s sample) mean() float64 {
	sum := 0.0
	for i, x := range s.values {
		sum += s.weights[i] * (x - s.values[0])
	}
	return s.values[0] + sum/floats.Sum(s.weights)
}

// se is the standard error of the mean, √Σw²(y − mean)²/Σw (Leigh and Bryant's equation 6), with a term
// for each seed.
func (s sample) se() float64 {
	mean, terms := s.mean(), make([]float64, len(s.values))
	for i, x := range s.values {
		terms[i] = s.weights[i] * (x - mean)
	}
	return floats.Norm(numeric.Totals(terms, s.seeds), 2) / floats.Sum(s.weights)
}

// independent returns the weight of each seed's first value.
func (s sample) independent() (weights []float64) {
	for i, w := range s.weights {
		if i == 0 || s.seeds[i] != s.seeds[i-1] {
			weights = append(weights, w)
		}
	}
	return weights
}

// leastESS is the effective sample size Σw/max w, which holds where the sample is thinnest.
func (s sample) leastESS() float64 {
	weights := s.independent()
	return floats.Sum(weights) / floats.Max(weights)
}

// number returns the mean with Student's interval at the weights' effective sample size.
func (s sample) number() estimator.Estimate {
	n := math.Pow(floats.Sum(s.weights)/floats.Norm(numeric.Totals(s.weights, s.seeds), 2), 2)
	return student(s.mean(), s.se()*math.Sqrt(n/(n-1)), n-1)
}

// student returns a t interval, which is unbounded without a degree of freedom.
func student(mean, se, freedom float64) estimator.Estimate {
	if freedom < 0.5 {
		return estimator.Estimate{Mean: mean, SE: math.NaN(), Low: math.Inf(-1), High: math.Inf(1)}
	}
	halfWidth := se * distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975)
	return estimator.Estimate{Mean: mean, SE: se, Low: mean - halfWidth, High: mean + halfWidth}
}

// proportion returns Wilson's interval for the number of independent draws that would give the same
// standard error. At 0 or 1, where there is no such number, it is the exact one for leastESS draws.
func proportion(p, se, leastESS float64) estimator.Estimate {
	if p <= 0 || p >= 1 {
		e := binomial(min(max(p, 0), 1)*leastESS, leastESS)
		e.SE = se
		return e
	}
	z := distuv.UnitNormal.Quantile(0.975)
	shrinkage := z * z * se * se / (p * (1 - p))
	centre, halfWidth := (p+shrinkage/2)/(1+shrinkage), math.Hypot(z*se, shrinkage/2)/(1+shrinkage)
	return estimator.Estimate{Mean: p, SE: se, Low: max(centre-halfWidth, 0), High: min(centre+halfWidth, 1)}
}

// binomial returns a plain proportion with its exact interval.
func binomial(hits, n float64) estimator.Estimate {
	p := hits / n
	low, high := numeric.ClopperPearson(hits, n)
	return estimator.Estimate{Mean: p, SE: math.Sqrt(p * (1 - p) / n), Low: low, High: high}
}

// overall averages map k over the parameters' distributions. It reports false if no point with a
// weight has worked.
func (s *survey) overall(k int) (estimator.Estimate, bool) {
	sample := s.sampleOf(k)
	if len(sample.independent()) < 2 {
		return estimator.Estimate{}, false
	}
	mean, se := sample.mean(), sample.se()
	if se != 0 {
		mean, se = s.method.average(s, k, mean, se)
	}
	if s.questions.maps[k].binary {
		return proportion(mean, se, sample.leastESS()), true
	}
	return student(mean, se, float64(len(sample.independent())-1)), true
}

// modelAssisted serves the methods whose points are more even than independent ones.
type modelAssisted struct{ defaults }

// average returns the unbiased difference estimator that [adaptive.explore] describes, and its
// standard error.
//
// Evenly spread points owe almost none of their error to the surface's own variation, so only their
// residuals count, and what integrating the fitted surface over them would miss. A failed point
// stands in at a rough mean, and dividing by the share that worked takes it out again.
func (modelAssisted) average(s *survey, k int, rough, _ float64) (mean, se float64) {
	var (
		terms, errors []float64
		seeds         []int
	)
	residuals := s.models[k].Residuals
	for _, r := range s.records {
		value, residual := rough, 0.0
		if !r.failed {
			value, residual, residuals = r.maps[k], residuals[0], residuals[1:]
		}
		if r.weight == 0 {
			continue
		}
		term := r.weight*value - rough
		if r.control != nil {
			term += r.control[k]
			residual = term
		}
		terms, errors, seeds = append(terms, term), append(errors, residual), append(seeds, r.seed)
	}
	n, worked := float64(len(terms)), 1-s.failedShare()
	return rough + stat.Mean(terms, nil)/worked, math.Hypot(floats.Norm(numeric.Totals(errors, seeds), 2), s.integrationError(k)) / n / worked
}

// integrationError returns the standard deviation that the even sets add to the sum over the
// records, from other scrambles of the same sizes on the fitted surface.
func (s *survey) integrationError(k int) float64 {
	const scrambles, largest = 16, 4096
	size := 0
	for _, set := range s.even {
		size = max(size, min(set.size, largest))
	}
	surfaces := make([][]float64, scrambles)
	for i := range surfaces {
		surfaces[i] = s.models[k].Median(s.coordinates.fromUnit(s.sobol("scramble", i).Points(size)))
	}
	total := 0.0
	for _, set := range s.even {
		n := min(set.size, largest)
		means := numeric.Column(surfaces, func(values []float64) float64 { return stat.Mean(values[:n], nil) })
		floats.AddConst(-stat.Mean(means, nil), means)
		// Beyond the largest size, the error falls at least as fast as it would by chance.
		sd := floats.Norm(means, 2) * math.Sqrt(float64(n)/float64(set.size)/(scrambles-1))
		total = math.Hypot(total, float64(set.records)*sd)
	}
	return total
}

// failedShare estimates the chance that a point drawn from the parameters' distributions fails.
func (s *survey) failedShare() float64 {
	var failed, all float64
	for _, r := range s.records {
		failed += r.weight * numeric.Indicator(r.failed)
		all += r.weight
	}
	return failed / all
}
