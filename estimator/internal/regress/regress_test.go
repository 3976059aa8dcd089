package regress

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/internal/design"
)

func even(n, dimensions, seed int) [][]float64 {
	return design.NewSobol(dimensions, estimator.NewRand(1, "test", seed)).Points(n)
}

// observe draws a value at each of n points: 0 or 1 if noise is nil.
func observe(n, dimensions int, truth, noise func([]float64) float64) Data {
	data := Data{Axes: make([]Axis, dimensions), Points: even(n, dimensions, 0), Binary: noise == nil}
	rng := estimator.NewRand(1, "values", 0)
	for _, x := range data.Points {
		if data.Binary {
			data.Values = append(data.Values, math.Floor(truth(x)+rng.Float64()))
		} else {
			data.Values = append(data.Values, truth(x)+noise(x)*rng.NormFloat64())
		}
	}
	return data
}

func fit(t testing.TB, data Data) *Model {
	t.Helper()
	model, err := Fit(t.Context(), data, nil)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func TestBasisIsOrthonormal(t *testing.T) {
	for _, axis := range []Axis{{}, {Levels: 2}, {Levels: 30}, {Levels: 400}, {Levels: 7, Unordered: true}} {
		xs := make([]float64, 20000)
		if axis.Levels > 0 {
			xs = xs[:axis.Levels]
		}
		for i := range xs {
			xs[i] = (float64(i) + 0.5) / float64(len(xs))
		}
		table := axis.tabulate(polynomials, xs, axis.degrees())
		for k, row := range table {
			for l, other := range table[:k+1] {
				if got, want := floats.Dot(row, other)/float64(len(xs)), float64(min(1, (l+1)/(k+1))); !(math.Abs(got-want) < 1e-4) {
					t.Fatalf("%+v: the product of functions %d and %d is %v", axis, k, l, got)
				}
			}
		}
	}
}

func TestCosinesFollowTheirDefinition(t *testing.T) {
	xs := []float64{0, 0.13, 0.5, 1}
	for k, row := range (Axis{}).tabulate(cosines, xs, highestDegree)[1:] {
		for i, x := range xs {
			if want := math.Sqrt2 * math.Cos(float64(k+1)*math.Pi*(x+extension)/(1+2*extension)); !(math.Abs(row[i]-want) < 1e-12) {
				t.Fatalf("cosine %d at %v is %v, want %v", k+1, x, row[i], want)
			}
		}
	}
}

func TestTheDataChooseTheFamily(t *testing.T) {
	for want, truth := range map[family]func([]float64) float64{
		polynomials: func(x []float64) float64 { return distuv.UnitNormal.CDF(4*math.Pow(2*x[0]-1, 8) - 1.5) },
		cosines:     func(x []float64) float64 { return 0.1 + 0.8*math.Exp(-200*(x[0]-0.5)*(x[0]-0.5)) },
	} {
		if got := fit(t, observe(2000, 1, truth, nil)).family; got != want {
			t.Errorf("got family %d, want %d", got, want)
		}
	}
}

func TestMarginsBendAnAxisButMeansDoNot(t *testing.T) {
	data := observe(200, 2, func(x []float64) float64 { return math.Log(0.01+x[0]) + 4*x[1] }, func([]float64) float64 { return 0.2 })
	for _, data.areMargins = range []bool{false, true} {
		if axes := fit(t, data).axes; (axes[0].warp > 0) != data.areMargins || axes[1].warp != 0 {
			t.Errorf("as margins: %v; the axes are %+v", data.areMargins, axes)
		}
	}
}

func TestTheDataBendAnAxis(t *testing.T) {
	model := fit(t, observe(3000, 3, func(x []float64) float64 {
		return distuv.UnitNormal.CDF(math.Log(0.02+x[0]) + 4*x[1] + math.Log(1.02-x[2]))
	}, nil))
	if warps := []int{model.axes[0].warp, model.axes[1].warp, model.axes[2].warp}; warps[0] <= 0 || warps[1] != 0 || warps[2] >= 0 {
		t.Errorf("the warps are %v", warps)
	}
}

// The first prior gives this surface's terms far too little variance, where scoring overshoots.
func TestLearningConvergesFromAPoorPrior(t *testing.T) {
	f := newFitter(observe(500, 1, func(x []float64) float64 { return math.Exp(-60 * x[0]) }, func([]float64) float64 { return 0.05 }), nil)
	if _, err := f.sweep(); err != nil {
		t.Fatal(err)
	}
	further := f.iterate
	for range 20 {
		further, _ = f.evidence.learn(further.prior)
	}
	if gain := further.score - f.iterate.score; !(gain < 1) {
		t.Errorf("the first sweep left %.1f of log likelihood to gain", gain)
	}
}

func TestGradientOfTheEvidence(t *testing.T) {
	f := newFitter(observe(200, 3, func(x []float64) float64 { return x[0] * x[1] }, nil), nil)
	if _, err := f.sweep(); err != nil {
		t.Fatal(err)
	}
	const step = 1e-6
	for h, want := range f.iterate.gradient {
		moved := f.iterate.prior
		moved.hyperparameters = slices.Clone(moved.hyperparameters)
		moved.hyperparameters[h] += step
		s, err := f.evidence.solve(moved)
		if got := (s.score - f.iterate.score) / step; err != nil || !(math.Abs(got-want) < 1e-3) {
			t.Errorf("hyperparameter %d: the score moves at %v, but the gradient says %v (%v)", h, got, want, err)
		}
	}
}

// With one level there is only the constant, whose exact posterior is a sum over a fine grid.
func TestExpectationPropagationMatchesQuadrature(t *testing.T) {
	data := Data{Axes: []Axis{{Levels: 1}}, Points: slices.Repeat([][]float64{{0.5}}, 40), Values: make([]float64, 40), Binary: true}
	floats.AddConst(1, data.Values[:3])
	var mass, mean, square float64
	for f := -6.0; f < 6; f += 0.001 {
		p := distuv.UnitNormal.CDF(f)
		density := p * p * p * math.Pow(1-p, 37) * math.Exp(-f*f/(2*constantVariance))
		mass, mean, square = mass+density, mean+f*density, square+f*f*density
	}
	mean /= mass
	sd := math.Sqrt(square/mass - mean*mean)
	means, variances := fit(t, data).latent(data.Points[:1])
	if !(math.Abs(means[0]-mean) < 0.1*sd && math.Abs(math.Sqrt(variances[0])/sd-1) < 0.05) {
		t.Errorf("got %v ± %v, want %v ± %v", means[0], math.Sqrt(variances[0]), mean, sd)
	}
}

func TestFitsFollowTheTruth(t *testing.T) {
	wave := func(x []float64) float64 { return 0.5 + 0.4*math.Sin(7*x[0])*x[1] }
	for name, c := range map[string]struct {
		dimensions   int
		truth, noise func([]float64) float64
		worst        float64
	}{
		"outcome":             {2, wave, nil, 0.05},
		"idle axes":           {10, wave, nil, 0.08},
		"uneven noise":        {2, wave, func(x []float64) float64 { return 0.6 * x[0] * x[0] }, 0.045},
		"no noise":            {2, wave, func([]float64) float64 { return 0 }, 1e-3},
		"far from the origin": {1, func(x []float64) float64 { return 1e12 + 100*x[0] }, func([]float64) float64 { return 1 }, 0.15},
	} {
		t.Run(name, func(t *testing.T) {
			const n = 500
			probes := even(n, c.dimensions, 1)
			var squares, covered float64
			for i, e := range fit(t, observe(1500, c.dimensions, c.truth, c.noise)).Predict(probes) {
				truth := c.truth(probes[i])
				if squares += (e.Mean - truth) * (e.Mean - truth); e.Low <= truth && truth <= e.High {
					covered++
				}
			}
			if rmse := math.Sqrt(squares / n); !(rmse < c.worst && covered > 0.85*n) {
				t.Errorf("the error is %.4f, and the band covers %.2f", rmse, covered/n)
			}
		})
	}
}

func TestBandFollowsUnevenNoise(t *testing.T) {
	model := fit(t, observe(2000, 1, func(x []float64) float64 { return math.Sin(6 * x[0]) }, func(x []float64) float64 { return x[0] * x[0] }))
	if e := model.Predict([][]float64{{0.15}, {0.85}}); !(e[1].SE > 2.5*e[0].SE) {
		t.Errorf("the standard error is %v where the noise is slight and %v where it is large", e[0].SE, e[1].SE)
	}
}

func TestBandIsNarrowFarFromACertainBoundary(t *testing.T) {
	model := fit(t, observe(500, 2, func(x []float64) float64 { return math.Floor(x[0] + 0.3*x[1] + 0.35) }, nil))
	if e := model.Predict([][]float64{{0.2, 0.5}, {0.8, 0.5}}); !(e[0].High < 0.01 && e[1].Low > 0.99) {
		t.Errorf("got %+v", e)
	}
}

// An outbreak cannot take off while R0 = 2x is below 1.
func TestBandReachesZeroBelowAThreshold(t *testing.T) {
	model := fit(t, observe(1000, 2, func(x []float64) float64 { return max(0, 1-1/(2*x[0])) }, nil))
	along := model.Average([][]float64{{0.3, math.NaN()}}, slices.Repeat([][]float64{{math.NaN(), 0.5}}, 8), estimator.NewRand(1, "test", 3))
	for _, e := range append(model.Predict([][]float64{{0.1, 0.5}, {0.3, 0.5}, {0.4, 0.5}}), along...) {
		if e.Low != 0 || !(e.High < 0.1) {
			t.Errorf("got %+v for a probability of 0", e)
		}
	}
}

func TestAverageAgreesWithPosteriorSamples(t *testing.T) {
	model := fit(t, observe(600, 2, func(x []float64) float64 { return x[0] * x[1] }, nil))
	var background, line [][]float64
	for _, y := range even(256, 1, 2) {
		background, line = append(background, []float64{math.NaN(), y[0]}), append(line, []float64{0.7, y[0]})
	}
	rng := estimator.NewRand(1, "test", 3)
	var averages []float64
	for _, surface := range model.Sample(line, 1000, rng) {
		averages = append(averages, floats.Sum(surface)/256)
	}
	var want distuv.Normal
	want.Fit(averages, nil)
	got := model.Average([][]float64{{0.7, math.NaN()}}, background, rng)[0]
	if !(math.Abs(got.Mean-want.Mu) < 0.15*want.Sigma && math.Abs(got.SE/inflation/want.Sigma-1) < 0.1) {
		t.Errorf("got %+v, want %v ± %v", got, want.Mu, want.Sigma)
	}
}

func BenchmarkFit(b *testing.B) {
	surface := func(x []float64) float64 {
		return distuv.UnitNormal.CDF(2*math.Sin(math.Pi*x[0]*x[1]) + 4*(x[2]-0.5)*(x[2]-0.5) + 2*x[3] + x[4] - 3.4)
	}
	for _, size := range []struct {
		name          string
		n, dimensions int
	}{{"10000x7", 10000, 7}, {"100000x10", 100000, 10}} {
		b.Run(size.name, func(b *testing.B) {
			data := observe(size.n, size.dimensions, surface, nil)
			for b.Loop() {
				fit(b, data)
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
		})
	}
}
