package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Allocate shares out so many further runs over a pool so as to lower the mean squared error of a map that was
// fitted to margins alone, or else returns nil. It is the multiplicative algorithm for an I-optimal design
// (Yu 2010). Far from the boundary a bit is certain, but a margin still tells the surface's slope.
func (m *Model) Allocate(pool [][]float64, runs int) []float64 {
	// A larger pool comes only after hundreds of points, and would take seconds.
	const steps, largestPool = 12, 4096
	link, ok := m.likelihood.(exceedance)
	if !ok || m.hurdle != nil || len(pool) > largestPool {
		return nil
	}
	terms, release := m.at(pool)
	defer release()
	// In these coordinates the coefficients' posterior is a standard normal.
	var white mat.Dense
	white.Mul(mat.NewDense(len(m.root), len(m.root), slices.Concat(m.root...)), mat.NewDense(len(terms), len(pool), slices.Concat(terms...)))
	moments := func(weights []float64) *mat.SymDense {
		var scaled mat.Dense
		scaled.Apply(func(_, i int, x float64) float64 { return x * math.Sqrt(weights[i]) }, &white)
		var sum mat.SymDense
		sum.SymOuterK(1, &scaled)
		return &sum
	}
	importance, variances := m.latent(pool)
	for i, mean := range importance {
		importance[i] = math.Pow(link.density(link.standard(0)-mean, variances[i]), 2)
	}
	loss, shares := moments(importance), slices.Repeat([]float64{1}, len(pool))
	for range steps {
		floats.Scale(float64(runs)/m.noise/floats.Sum(shares), shares)
		precision := moments(shares)
		addToDiagonal(precision, 1)
		var factor mat.Cholesky
		var moves, losses mat.Dense
		if !factor.Factorize(precision) || factor.SolveTo(&moves, &white) != nil {
			return nil
		}
		losses.Mul(loss, &moves)
		losses.MulElem(&losses, &moves)
		for i := range shares {
			shares[i] *= max(mat.Sum(losses.ColView(i)), 0)
		}
	}
	return shares
}
