package regress

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/base/numeric"
)

const (
	// z95 is the half-width of a 95% normal interval, in standard deviations.
	z95 = 1.959963984540054
	// inflation widens every band. A prior learned from the data cannot allow for detail too faint to
	// show in them, so its bands need a constant factor to cover (Szabó, van der Vaart and van Zanten
	// 2015). This one was chosen on the surface of UPGMA against NJ.
	inflation = 1.2
)

// A Model is a fitted surface. It is safe for concurrent use.
type Model struct {
	// Residuals are the values less what the fit would have predicted without each of them.
	Residuals []float64

	basis
	likelihood likelihood
	priors     []prior // those that are tried, as last learned
	sites      sites
	leftOut    [][2]float64 // the latent mean and variance at each point, without its own value
	hurdle     *hurdle      // nil if there is none
	rival      *Model       // another fit that predicts the same bits about as well; see [FitMargins]
	seeds      []int

	noise, correlation float64 // a Gaussian fit's variance in latent units, and the share of it that couples have in common

	mean       []float64 // of the coefficients
	covariance *mat.SymDense
	root       [][]float64 // rootᵀroot = covariance
}

// Predict returns the surface at each point, with its 95% band.
func (m *Model) Predict(points [][]float64) []estimator.Estimate {
	means, variances := m.latent(points)
	estimates := make([]estimator.Estimate, len(points))
	for i, mean := range means {
		halfWidth := z95 * inflation * math.Sqrt(variances[i]+m.omitted)
		low, high := m.likelihood.expect(mean-halfWidth, 0), m.likelihood.expect(mean+halfWidth, 0)
		estimates[i] = m.likelihood.band(m.likelihood.expect(mean, variances[i]), low, high)
	}
	if h := m.hurdle; h != nil {
		for i, passing := range h.passing.Predict(points) {
			estimates[i] = h.estimate(passing, estimates[i])
		}
	}
	if m.rival != nil {
		m.allowForBias(estimates, m.rival.Predict(points))
	}
	return estimates
}

// latent returns the posterior mean and variance of the latent value at each point.
func (m *Model) latent(points [][]float64) (means, variances []float64) {
	means, variances = make([]float64, len(points)), make([]float64, len(points))
	numeric.InParallel(len(points), block, func(from, to int) {
		rows, release := m.at(points[from:to])
		defer release()
		copy(means[from:to], combine(rows, m.mean))
		m.variancesOf(variances[from:to], rows)
	})
	return means, variances
}

// variancesOf fills a slice of zeros with the posterior variance of each column's sum of terms.
func (m *Model) variancesOf(variances []float64, rows [][]float64) {
	partial := make([]float64, len(variances))
	for a, row := range rows {
		covariances := upperRow(m.covariance, a)
		floats.ScaleTo(partial, covariances[0]/2, row)
		for b, c := range covariances[1:] {
			floats.AddScaled(partial, c, rows[a+1+b])
		}
		floats.Mul(partial, row)
		floats.Add(variances, partial)
	}
	for i, half := range variances {
		variances[i] = max(2*half, math.SmallestNonzeroFloat64)
	}
}

// factorize sets the root from the covariance in units of scales.
func (m *Model) factorize(covariance *mat.SymDense, scales []float64) error {
	cholesky, ok := numeric.Cholesky(covariance, func(jitter float64) { addToDiagonal(covariance, jitter) })
	if !ok {
		return errSingular
	}
	m.root = newRows(len(scales), len(scales))
	for a, row := range m.root {
		floats.Mul(mat.Row(row, a, cholesky.RawU()), scales)
	}
	return nil
}

// deviation draws the coefficients' distance from their mean.
func (m *Model) deviation(rng *rand.Rand) []float64 {
	normals := make([]float64, len(m.mean))
	for a := range normals {
		normals[a] = rng.NormFloat64()
	}
	return combine(m.root, normals)
}

// Sample draws surfaces from the posterior, and returns each one's values at the points.
func (m *Model) Sample(points [][]float64, surfaces int, rng *rand.Rand) [][]float64 {
	draws := make([][]float64, surfaces)
	for s := range draws {
		draws[s] = m.deviation(rng)
		floats.Add(draws[s], m.mean)
	}
	return m.overHurdle(m.evaluate(points, draws), func(passing *Model) [][]float64 { return passing.Sample(points, surfaces, rng) })
}

// Median returns the posterior median at each point, for far less work than Predict.
func (m *Model) Median(points [][]float64) []float64 {
	return m.overHurdle(m.evaluate(points, [][]float64{m.mean}), func(passing *Model) [][]float64 { return [][]float64{passing.Median(points)} })[0]
}

func (m *Model) evaluate(points, coefficients [][]float64) [][]float64 {
	values := newRows(len(coefficients), len(points))
	numeric.InParallel(len(points), block, func(from, to int) {
		rows, release := m.at(points[from:to])
		defer release()
		for s, beta := range coefficients {
			for i, latent := range combine(rows, beta) {
				values[s][from+i] = m.likelihood.expect(latent, 0)
			}
		}
	})
	return values
}
