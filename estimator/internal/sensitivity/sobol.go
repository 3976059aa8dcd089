// Package sensitivity says how much of a surface's variance each of its axes accounts for.
package sensitivity

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/internal/design"
)

// A Sampler draws surfaces over the unit cube, and returns each one's values at the points.
type Sampler func(points [][]float64, surfaces int) [][]float64

// The surfaces come in batches, each with a design of its own, so that the intervals also hold the
// error of integrating over the cube.
const (
	batches   = 8
	perBatch  = 15
	basePairs = 1024
)

// Indices returns each axis's first-order and total Sobol index, with the mean and middle 95% over
// the surfaces that sample draws.
//
// For two independent points A and B, let Aʲ be A with its coordinate j from B. The first-order
// variance is E[f(B)(f(Aʲ) − f(A))] (Saltelli et al. 2010), and the total variance is
// E[(f(Aʲ) − f(A))²]/2 (Jansen 1999). Each is divided by the variance of f.
func Indices(dimensions int, sample Sampler, rng *rand.Rand) (first, total []estimator.Estimate) {
	firsts, totals := make([][]float64, dimensions), make([][]float64, dimensions)
	for range batches {
		for _, values := range sample(crossed(dimensions, rng), perBatch) {
			standardize(values)
			a, b, change := values[:basePairs], values[basePairs:2*basePairs], make([]float64, basePairs)
			for j := range dimensions {
				floats.SubTo(change, values[(2+j)*basePairs:][:basePairs], a)
				firsts[j] = append(firsts[j], floats.Dot(b, change)/basePairs)
				totals[j] = append(totals[j], floats.Dot(change, change)/(2*basePairs))
			}
		}
	}
	for j := range dimensions {
		first, total = append(first, summarize(firsts[j])), append(total, summarize(totals[j]))
	}
	return first, total
}

// crossed returns the points A, then B, then each Aʲ.
func crossed(dimensions int, rng *rand.Rand) [][]float64 {
	points := make([][]float64, (2+dimensions)*basePairs)
	for i, pair := range design.NewSobol(2*dimensions, rng).Points(basePairs) {
		a, b := pair[:dimensions], pair[dimensions:]
		points[i], points[basePairs+i] = slices.Clip(a), b
		for j := range dimensions {
			mixed := slices.Clone(a)
			mixed[j] = b[j]
			points[(2+j)*basePairs+i] = mixed
		}
	}
	return points
}

// standardize gives the values at A and B mean 0 and variance 1. A flat surface becomes all 0.
func standardize(values []float64) {
	base := values[:2*basePairs]
	spread := floats.Max(base) - floats.Min(base)
	if spread < 1e-300 {
		clear(values)
		return
	}
	floats.Scale(1/spread, values)
	mean, sd := stat.PopMeanStdDev(base, nil)
	floats.AddConst(-mean, values)
	floats.Scale(1/sd, values)
}

func summarize(draws []float64) estimator.Estimate {
	share := func(x float64) float64 { return min(max(x, 0), 1) }
	slices.Sort(draws)
	mean, sd := stat.MeanStdDev(draws, nil)
	return estimator.Estimate{
		Mean: share(mean), SE: sd,
		Low:  share(stat.Quantile(0.025, stat.Empirical, draws, nil)),
		High: share(stat.Quantile(0.975, stat.Empirical, draws, nil)),
	}
}
