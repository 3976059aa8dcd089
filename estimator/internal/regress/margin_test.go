package regress

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Only one side carries the margin, and its noise is even, so the log of their ratio would be the wrong scale.
func TestAMarginIsJudgedByTheSideThatMoves(t *testing.T) {
	for repeat := range 10 {
		rng, data := rand.New(rand.NewPCG(1, uint64(repeat))), Margins{Axes: make([]Axis, 2), Points: even(200, 2, repeat)}
		for i, x := range data.Points {
			steady := 100 + 10*rng.NormFloat64()
			sides := [2]float64{steady, steady - (600*(x[0]+x[1]) - 500 + 120*rng.NormFloat64())}
			if repeat%2 == 1 {
				sides = [2]float64{-sides[1], -sides[0]}
			}
			data.Sides, data.Seeds = append(data.Sides, sides), append(data.Seeds, i)
		}
		_, sizes := data.untied()
		// The fit's spread, times the unit, is that of the plain margins only if it kept their scale.
		want := math.Hypot(600/math.Sqrt(6), 120)
		if got := data.fit(t.Context()).likelihood.(exceedance).scale * data.unit(sizes); !(math.Abs(got/want-1) < 0.1) {
			t.Errorf("repeat %d: the margins that were fitted have a spread of %.0f, want %.0f", repeat, got, want)
		}
	}
}
