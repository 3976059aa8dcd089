package regress

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tandem-sim/tandem/internal/base/numeric"
	"github.com/tandem-sim/tandem/internal/testenv"
)

// inCouples draws a line with unit normal noise. The first point is alone, so that a couple lies across two blocks.
func inCouples(repeat, n int, slope, correlation float64) Data {
	rng, data := rand.New(rand.NewPCG(1, uint64(repeat))), Data{Axes: make([]Axis, 1)}
	luck := rng.NormFloat64()
	for i := range n {
		if i%2 == 1 {
			luck = rng.NormFloat64()
		}
		x := rng.Float64()
		data.Points, data.Seeds = append(data.Points, []float64{x}), append(data.Seeds, (i+1)/2)
		data.Values = append(data.Values, slope*(x-0.5)+math.Sqrt(correlation)*luck+math.Sqrt(1-correlation)*rng.NormFloat64())
	}
	return data
}

// checkSpread compares the root mean square of some normal errors with its exact value.
func checkSpread(t *testing.T, what string, errors []float64, want float64) {
	t.Helper()
	testenv.Near(t, what, math.Sqrt(stat.MomentAbout(2, errors, 0, nil)), want, want/math.Sqrt(2*float64(len(errors))))
}

// Generalised least squares gives a line's level the variance (1 + ρ)/n, and its slope 12(1 − ρ²)/n.
func TestCouplesGiveTheErrorsOfGeneralisedLeastSquares(t *testing.T) {
	const repeats, n, slope = 100, 301, 8
	for _, correlation := range []float64{0, 0.6, 0.95} {
		t.Run(fmt.Sprint(correlation), func(t *testing.T) {
			var levels, slopes, levelSDs, slopeSDs []float64
			for repeat := range repeats {
				m := fit(t, inCouples(repeat, n, slope, correlation))
				g := m.likelihood.(gaussian)
				unit := g.scale * math.Sqrt(12) // of the first polynomial's coefficient, as a slope
				levels, levelSDs = append(levels, g.expect(m.mean[0], 0)), append(levelSDs, g.scale*math.Sqrt(m.covariance.At(0, 0)))
				slopes, slopeSDs = append(slopes, unit*m.mean[1]-slope), append(slopeSDs, unit*math.Sqrt(m.covariance.At(1, 1)))
			}
			levelSD, slopeSD := math.Sqrt((1+correlation)/n), math.Sqrt(12*(1-correlation*correlation)/n)
			checkSpread(t, "the level's error", levels, levelSD)
			checkSpread(t, "the slope's error", slopes, slopeSD)
			checkSpread(t, "the level's stated error", levelSDs, levelSD)
			checkSpread(t, "the slope's stated error", slopeSDs, slopeSD)
		})
	}
}

// A fit without the couple also learns its prior afresh, so the two agree only roughly.
func TestACoupleIsLeftOutTogether(t *testing.T) {
	const repeats, n = 30, 41
	var gaps, gains []float64
	for repeat := range repeats {
		data := inCouples(repeat, n, 8, 0.9)
		last, y, m := data.Points[n-1:], data.Values[n-1], fit(t, data)
		data.Points, data.Values, data.Seeds = data.Points[:n-2], data.Values[:n-2], data.Seeds[:n-2]
		without := fit(t, data).Median(last)[0]
		gaps, gains = append(gaps, y-m.Residuals[n-1]-without), append(gains, m.Median(last)[0]-without)
	}
	if gap, gain := floats.Norm(gaps, 2), floats.Norm(gains, 2); !(gap < gain/2) {
		t.Errorf("the prediction is %.3f from that of a fit without the couple, and the fit itself %.3f", gap, gain)
	}
}

// Where the seed alone decides a bit, a couple is worth one run.
func TestBitsThatShareASeedCountOnce(t *testing.T) {
	const n = 1001
	data := inCouples(0, n, 0, 1)
	data.Binary, data.Values = true, numeric.Column(data.Values, func(y float64) float64 { return numeric.Indicator(y > 0) })
	// A probit's level has the variance π/2 for each independent bit.
	want := math.Sqrt(math.Pi / 2 / (n / 2))
	testenv.Near(t, "the level's stated error", math.Sqrt(fit(t, data).covariance.At(0, 0)), want, want/math.Sqrt(n))
}

func TestCouplesAreWantedUntilTheShapeIsKnown(t *testing.T) {
	for _, c := range []struct {
		runs        int
		correlation float64
		want        bool
	}{{41, 0, true}, {1001, 0, true}, {1001, 0.99, false}} {
		data := inCouples(0, c.runs, 8, c.correlation)
		m, _ := Margins{Axes: data.Axes, Points: data.Points, Seeds: data.Seeds}.fitAs(t.Context(), data.Values)
		if m.GainsByCouples(c.runs) != c.want {
			t.Errorf("%+v: the correlation seems to be %.2f", c, m.correlation)
		}
	}
}
