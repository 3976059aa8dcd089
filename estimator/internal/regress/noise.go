package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
)

// sized is the quasi-likelihood of errors' absolute values, whose mean is exp(f) and about 1 overall.
type sized struct{ gaussian }

// dispersion is the squared coefficient of variation of a normal's absolute value.
const dispersion = math.Pi/2 - 1

func (z sized) start(s sites, values []float64) {
	z.update(s, values, make([]float64, len(values)), nil)
}

// update is a step of Fisher scoring. An outlier counts as one of five times the mean, which a normal error
// exceeds once in 15,000.
func (sized) update(s sites, values, means, _ []float64) {
	for i, y := range values {
		s.precisions[i], s.shifts[i] = 1/dispersion, (means[i]+min(y/math.Exp(means[i]), 5)-1)/dispersion
	}
}

func (sized) expect(mean, _ float64) float64 { return math.Exp(mean) }

// exceedance turns a Gaussian fit into the probability that a value lies above 0. The noise is a mixture of
// normals, which allows for skew and long tails.
type exceedance struct {
	gaussian
	noise []component
	runs  float64 // from which the noise was learned
}

type component struct{ share, mean, variance float64 }

// newExceedance fits up to three normals to the errors, and chooses by the Bayesian information criterion.
// The errors are worth so many independent runs.
func newExceedance(g gaussian, errors []float64, runs float64) exceedance {
	e, best := exceedance{gaussian: g, runs: runs}, math.Inf(-1)
	for parts := 1; parts <= 3; parts++ {
		noise, log := fitMixture(errors, parts)
		if score := log*runs/float64(len(errors)) - 1.5*float64(parts)*math.Log(e.runs); score > best || parts == 1 {
			e.noise, best = noise, score
		}
	}
	return e
}

// fitMixture is the EM algorithm, from parts that each hold an equal share of the sorted values. No part is
// narrower than a fifth of the whole, so none can collapse on a few values.
func fitMixture(xs []float64, parts int) (mixture []component, logLikelihood float64) {
	const steps = 60
	xs = slices.Sorted(slices.Values(xs))
	whole, weights := max(stat.PopVariance(xs, nil), 1e-12), newRows(parts, len(xs))
	for i := range xs {
		weights[i*parts/len(xs)][i] = 1
	}
	mixture = make([]component, parts)
	for range 1 + steps*min(parts-1, 1) {
		for k, w := range weights {
			mean, variance := stat.PopMeanVariance(xs, w)
			mixture[k] = component{floats.Sum(w) / float64(len(xs)), mean, max(variance, whole/25)}
		}
		logLikelihood = 0
		for i, x := range xs {
			total := 0.0
			for k, c := range mixture {
				weights[k][i] = c.density(x) + 1e-300
				total += weights[k][i]
			}
			for _, w := range weights {
				w[i] /= total
			}
			logLikelihood += math.Log(total)
		}
	}
	return mixture, logLikelihood
}

func (c component) density(x float64) float64 {
	return c.share * math.Exp(-(x-c.mean)*(x-c.mean)/2/c.variance) / math.Sqrt(2*math.Pi*c.variance)
}

func (e exceedance) expect(mean, variance float64) (p float64) {
	for _, c := range e.noise {
		p += c.share * distuv.UnitNormal.CDF((mean+c.mean-e.standard(0))/math.Sqrt(c.variance+variance))
	}
	return min(p, 1)
}

func (e exceedance) slope(latent float64) float64 { return e.density(e.standard(0)-latent, 0) }

// density is that of the noise plus a normal error of some variance.
func (e exceedance) density(x, variance float64) (sum float64) {
	for _, c := range e.noise {
		c.variance += variance
		sum += c.density(x)
	}
	return sum
}

// band adds the error of the noise's distribution, taken as that of an empirical one. Even far in a tail, that
// allows for a kind of run too rare to have been seen.
func (e exceedance) band(mean, low, high float64) estimator.Estimate {
	own := z95 * math.Sqrt((mean*(1-mean)+1/e.runs)/e.runs)
	return probit{}.band(mean, mean-math.Hypot(max(mean-low, 0), own), mean+math.Hypot(max(high-mean, 0), own))
}
