package kde

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/internal/design"
	"github.com/tandem-sim/tandem/internal/testenv"
)

func even(n, dimensions, seed int) [][]float64 {
	return design.NewSobol(dimensions, estimator.NewRand(1, "test", seed)).Points(n)
}

func TestLogProbIsTheMixtureOfTruncatedKernels(t *testing.T) {
	// The narrow kernels put most points so far out that a plain sum would underflow.
	for _, width := range []float64{0.3, 0.002} {
		for _, dimensions := range []int{1, 7, 9} {
			sample := even(700, dimensions, 0)
			density := New(sample, slices.Repeat([]float64{width}, dimensions))
			for _, point := range even(5, dimensions, 1) {
				logs := make([]float64, len(sample))
				for i, centre := range sample {
					for j, x := range point {
						kernel := distuv.Normal{Mu: centre[j], Sigma: width}
						logs[i] += kernel.LogProb(x) - math.Log(kernel.CDF(1)-kernel.CDF(0))
					}
				}
				if got, want := density.LogProb(point), floats.LogSumExp(logs)-math.Log(700); !(math.Abs(got-want) < 1e-5) {
					t.Fatalf("width %v at %v: got %v, want %v", width, point, got, want)
				}
			}
		}
	}
}

// The mean of 1/q over draws from q is the cube's volume only if q is what was really drawn.
func TestDrawsHaveTheStatedDensity(t *testing.T) {
	density := New([][]float64{{0.02, 0.5}, {0.9, 0.99}, {0.5, 0.1}}, []float64{0.3, 0.4})
	rng, weights := estimator.NewRand(1, "test", 0), make([]float64, 20000)
	for i := range weights {
		point := density.Draw(rng)
		weights[i] = math.Exp(-density.LogProb(point))
	}
	if mean, sd := stat.MeanStdDev(weights, nil); !(math.Abs(mean-1) < 4*sd/math.Sqrt(20000)) {
		t.Errorf("the mean weight is %v", mean)
	}
}

func TestEdgeCorrectionKeepsAFlatDensityFlat(t *testing.T) {
	sample := even(4096, 2, 0)
	points := [][]float64{{0, 0}, {1, 0.5}, {0.06, 0.94}, {0.5, 0.5}}
	for i, got := range New(sample, Bandwidths(sample, 4096)).Corrected(points) {
		if !(math.Abs(got-1) < 0.02) {
			t.Errorf("the density at %v is %v, not 1", points[i], got)
		}
	}
}

func BenchmarkAgainstSciPy(b *testing.B) {
	const n, dimensions = 10_000, 7
	sample, points := even(n, dimensions, 0), even(n, dimensions, 1)
	testenv.AgainstSciPy(b, n, dimensions, func() { New(sample, Bandwidths(sample, n)).Corrected(points) })
}
