package regress

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/internal/parallel"
)

// Average returns the surface at each point, averaged over a background. The points are NaN along
// the axes to average over, and the background's points are NaN along the others.
//
// Each background point takes a mirrored pair of posterior draws of its own, which gives the
// posterior mean without a variance at every combination. The band is by the delta method.
func (m *Model) Average(points, background [][]float64, rng *rand.Rand) []estimator.Estimate {
	shared, release := m.at(background)
	defer release()
	jittered := newRows(len(shared), len(background))
	for i := range background {
		for a, deviation := range m.deviation(rng) {
			jittered[a][i] = deviation * shared[a][i]
		}
	}
	estimates := make([]estimator.Estimate, len(points))
	parallel.Blocks(len(points), 16, func(from, to int) {
		rows, release := m.at(points[from:to])
		defer release()
		own := make([]float64, len(shared))
		for i := from; i < to; i++ {
			for a, row := range rows {
				own[a] = row[i-from]
			}
			estimates[i] = m.averageAt(own, shared, jittered)
		}
	})
	return estimates
}

// averageAt takes each term as the point's own factor times the background's shared one.
func (m *Model) averageAt(own []float64, shared, jittered [][]float64) estimator.Estimate {
	latents := combine(shared, floats.MulTo(make([]float64, len(own)), own, m.mean))
	mean, slopes, share := 0.0, make([]float64, len(latents)), 0.5/float64(len(latents))
	for i, deviation := range combine(jittered, own) {
		for _, latent := range [2]float64{latents[i] - deviation, latents[i] + deviation} {
			mean += share * m.likelihood.expect(latent, 0)
			slopes[i] += share * m.likelihood.slope(latent)
		}
	}
	gradient, se := make([]float64, len(own)), 0.0
	for a, row := range shared {
		gradient[a] = own[a] * floats.Dot(row, slopes)
	}
	for _, row := range m.root {
		se = math.Hypot(se, caution*floats.Dot(row, gradient))
	}
	if _, binary := m.likelihood.(probit); !binary || se == 0 {
		return estimator.Estimate{Mean: mean, SE: se, Low: mean - z95*se, High: mean + z95*se}
	}
	latent := distuv.UnitNormal.Quantile(min(max(mean, 1e-15), 1-1e-15))
	reach := z95 * se / distuv.UnitNormal.Prob(latent)
	return estimator.Estimate{Mean: mean, SE: se, Low: distuv.UnitNormal.CDF(latent - reach), High: distuv.UnitNormal.CDF(latent + reach)}
}
