package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Allocate shares out a round that doubles the runs, over a pool, for a map that was fitted to margins alone. For
// any other it returns nil. The caller spreads the share even of the round evenly, and the rest as told.
//
// It lowers the map's mean squared error plus the variance of the bits' weighted average, by the multiplicative
// algorithm for an I-optimal design (Yu 2010). The first wants runs at the edges too, where a bit is certain but a
// margin still tells the slope. The second wants no great weight where a bit could go either way.
func (m *Model) Allocate(pool [][]float64, runs int, even float64) []float64 {
	const (
		steps       = 12
		damping     = 0.7  // the second term falls as 1/q², so full steps would overshoot
		largestPool = 4096 // a larger one comes only after hundreds of points, and would take seconds
	)
	link, ok := m.likelihood.(exceedance)
	if !ok || m.hurdle != nil || len(pool) > largestPool {
		return nil
	}
	terms, release := m.at(pool)
	defer release()
	// In these coordinates the coefficients' posterior is a standard normal.
	var white mat.Dense
	white.Mul(mat.NewDense(len(m.root), len(m.root), slices.Concat(m.root...)), mat.NewDense(len(terms), len(pool), slices.Concat(terms...)))
	moments := func(scale float64, weights []float64) *mat.SymDense {
		var scaled mat.Dense
		scaled.Apply(func(_, i int, x float64) float64 { return x * math.Sqrt(weights[i]) }, &white)
		var sum mat.SymDense
		sum.SymOuterK(scale, &scaled)
		return &sum
	}
	importance, bitVariances := make([]float64, len(pool)), make([]float64, len(pool))
	means, variances := m.latent(pool)
	for i, mean := range means {
		p := link.expect(mean, variances[i])
		importance[i], bitVariances[i] = math.Pow(link.density(link.standard(0)-mean, variances[i]), 2), p*(1-p)
	}
	information := float64(runs) / float64(len(pool)) / m.noise // that a candidate gets at a density of 1
	loss, shares, density := moments(1, importance), slices.Repeat([]float64{1}, len(pool)), make([]float64, len(pool))
	for range steps {
		floats.Scale(float64(len(pool))/floats.Sum(shares), shares)
		floats.AddConst(even, floats.ScaleTo(density, 1-even, shares))
		precision := moments(information, density)
		addToDiagonal(precision, 1)
		var factor mat.Cholesky
		var moves, losses mat.Dense
		if !factor.Factorize(precision) || factor.SolveTo(&moves, &white) != nil {
			return nil
		}
		losses.Mul(loss, &moves)
		losses.MulElem(&losses, &moves)
		for i, q := range density {
			forMap, forAverage := information*max(mat.Sum(losses.ColView(i)), 0), bitVariances[i]/(4*float64(runs)*q*q)
			shares[i] *= math.Pow(forMap+forAverage, damping)
		}
	}
	return shares
}
