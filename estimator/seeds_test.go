package estimator_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/tandem-sim/tandem/estimator"
)

// Ledgers are keyed by seed, so these must never change.
func TestSeedsAreFrozen(t *testing.T) {
	space, _ := estimator.NewSpace(estimator.Parameters{"x": "uniform(0, 1)"})
	got := []any{estimator.RunSeed(1, 0), estimator.RunSeed(1, 1), estimator.RunSeed(math.MaxInt64, 5), estimator.NewRand(1, "purpose", 2).Uint64(), space.Draw(1, 0)[0]}
	for i, want := range []any{2114830237, 1843665587, 1800863863, uint64(11654906123836990067), 0.13500405909515234} {
		if got[i] != want {
			t.Errorf("value %d is %v, and was %v", i, got[i], want)
		}
	}
}

func TestRunSeedsAreDistinctAndEven(t *testing.T) {
	const n = 300_000 // independent draws would repeat about 21 times
	for _, study := range []int64{0, 1 << 31, math.MaxInt64} {
		seen, sum := make(map[int]bool, n), 0.0
		for i := range n {
			seed := estimator.RunSeed(study, i)
			if seen[seed] {
				t.Fatalf("study %d has seed %d twice", study, seed)
			}
			seen[seed], sum = true, sum+float64(seed)/estimator.MaxSeed
		}
		if z := (sum/n - 0.5) * math.Sqrt(12*n); !(math.Abs(z) < 4) {
			t.Errorf("study %d: the mean seed is %.1f standard errors from the middle", study, z)
		}
	}
}

func TestRunSeedsAreInRange(t *testing.T) {
	check := rapid.Custom(func(t *rapid.T) int {
		return estimator.RunSeed(rapid.Int64().Draw(t, "study"), rapid.IntMin(0).Draw(t, "index"))
	})
	for example := range 500 {
		if seed := check.Example(example); seed < 1 || seed > estimator.MaxSeed {
			t.Fatalf("seed %d", seed)
		}
	}
}

func TestNeighbouringStreamsAreUncorrelated(t *testing.T) {
	const n = 20_000
	first := func(seed int64, purpose string, index int) float64 {
		return estimator.NewRand(seed, purpose, index).NormFloat64()
	}
	sums := map[string]float64{}
	for i := range n {
		x := first(1, "a", i)
		sums["seed"] += x * first(2, "a", i)
		sums["purpose"] += x * first(1, "b", i)
		sums["index"] += x * first(1, "a", i+1)
	}
	for differing, sum := range sums {
		if z := sum / math.Sqrt(n); !(math.Abs(z) < 4) {
			t.Errorf("streams that differ in %s correlate by %.1f standard errors", differing, z)
		}
	}
}
