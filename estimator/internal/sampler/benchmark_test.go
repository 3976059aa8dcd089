package sampler

import (
	"math/rand/v2"
	"testing"

	"github.com/tandem-sim/tandem/internal/testenv"
)

// BenchmarkAgainstSciPy weighs a generation of 10,000 against one of 10,000 before it, in 7
// dimensions. Perturb fits a bounded number of kernels, where SciPy sums one for each particle.
func BenchmarkAgainstSciPy(b *testing.B) {
	const n, dimensions = 10_000, 7
	rng, pop := rand.New(rand.NewPCG(1, 2)), &Population{Runs: 10 * n}
	for i := range n {
		point := make([]float64, dimensions)
		for j := range point {
			point[j] = 0.3 + 0.4*float64(i%2) + 0.03*rng.NormFloat64() // two modes call for local kernels
		}
		pop.Particles = append(pop.Particles, Particle{Point: point})
	}
	testenv.AgainstSciPy(b, n, dimensions, func() {
		proposal, _ := Perturb(rng, pop, Cube(dimensions))
		for range n {
			proposal.LogProb(proposal.Draw(rng))
		}
	})
}
