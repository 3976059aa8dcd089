package calibrate

import (
	"math"
	"testing"

	"github.com/tandem-sim/tandem/estimator"
)

// However the scales change, a run is within a tolerance exactly if it lies in that region.
func TestDistanceIsTheLeastToleranceThatAccepts(t *testing.T) {
	rng := estimator.NewRand(1, "test", 0)
	random := func() []float64 { return []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()} }
	for _, power := range []float64{1, 2, inf} {
		for range 300 {
			m := metric{power: power, scales: []float64{1, 1, 1}}
			for _, tolerance := range []float64{inf, 6, 5} {
				m.learn([][]float64{random()}, tolerance)
			}
			differences, tolerance := random(), 10*rng.ExpFloat64()
			region := metric{power: power, scales: m.radii(tolerance)}
			if distance := m.distance(differences); math.IsNaN(distance) || (distance <= tolerance) != (region.distance(differences) <= 1) {
				t.Fatalf("%+v puts %v at %v; the tolerance is %v", m, differences, distance, tolerance)
			}
		}
	}
}
