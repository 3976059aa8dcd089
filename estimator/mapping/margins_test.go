package mapping_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/mapping"
	"github.com/tandem-sim/tandem/internal/testenv"
)

// A margined surface is the probability that a number, which draw gives, is above 0.
type margined struct {
	known
	draw func(x []float64, rng *rand.Rand) float64
}

// A law is noise with a standard deviation of about 1.
type law interface {
	Quantile(p float64) float64
	CDF(x float64) float64
}

func level(x float64) func([]float64) float64 { return func([]float64) float64 { return x } }

func withNoise(name string, dimensions int, mean, size func(x []float64) float64, noise law) margined {
	median := noise.Quantile(0.5)
	return margined{
		known{name, dimensions, func(x []float64) float64 { return 1 - noise.CDF(median-mean(x)/size(x)) }},
		func(x []float64, rng *rand.Rand) float64 {
			return mean(x) + size(x)*(noise.Quantile(rng.Float64())-median)
		},
	}
}

// A normalMargin has normal noise of one size.
type normalMargin struct {
	name       string
	dimensions int
	mean       func(x []float64) float64
	sd         float64
}

// sharing gives the noise of any two points some correlation, if they have the same seed.
func (n normalMargin) sharing(correlation float64) margined {
	m := withNoise(n.name, n.dimensions, n.mean, level(n.sd), distuv.UnitNormal)
	m.draw = func(x []float64, rng *rand.Rand) float64 {
		own := ownStream(x, rng)
		return n.mean(x) + n.sd*(math.Sqrt(correlation)*rng.NormFloat64()+math.Sqrt(1-correlation)*own.NormFloat64())
	}
	return m
}

// apart makes the noise differ from point to point, even under one seed.
func (m margined) apart() margined {
	return margined{m.known, func(x []float64, rng *rand.Rand) float64 { return m.draw(x, ownStream(x, rng)) }}
}

func ownStream(x []float64, rng *rand.Rand) *rand.Rand {
	return estimator.NewRand(rng.Int64(), fmt.Sprint(x), 0)
}

// dyingOut makes a margin a tie, except with the chance of an outbreak.
func (m margined) dyingOut(name string, outbreak func(x []float64) float64) margined {
	return margined{
		known{name, m.dimensions, func(x []float64) float64 { return outbreak(x) * m.p(x) }},
		func(x []float64, rng *rand.Rand) float64 {
			if rng.Float64() >= outbreak(x) {
				return 0
			}
			return m.draw(x, rng)
		},
	}
}

func (m margined) simulator() estimator.Func {
	return func(in *estimator.Input) (estimator.Values, error) {
		return estimator.Values{"y": 1 + m.draw(m.point(in), in.Rand())}, nil
	}
}

func (m margined) study(version int, seed int64, runs int) mapping.Study {
	study := m.known.study(seed, runs)
	study.Version, study.Outcome = version, "y > 1"
	return study
}

func bend(x []float64) float64 { return x[1] - 0.3 - 0.5*x[0]*x[0] - 0.1*math.Sin(5*x[0]) }

func outbreakChance(x []float64) float64 { return max(0, 1-1/((1+2*x[0])*(1-0.7*x[1]))) }

var (
	bent  = withNoise("bent", 2, bend, level(0.14), distuv.UnitNormal)
	dying = withNoise("", 2, func(x []float64) float64 { return x[0] + 0.3*x[1] - 0.75 }, level(0.13), distuv.UnitNormal).
		dyingOut("ties by dying out", func(x []float64) float64 { return 1 - math.Pow(1-outbreakChance(x), 5) })
	// clustered has a margin that says nothing of the chance: that of a major outbreak, whose size varies by itself.
	clustered = margined{known{"two clusters", 2, outbreakChance}, func(x []float64, rng *rand.Rand) float64 {
		if rng.Float64() < outbreakChance(x) {
			return 300 + 600*x[1] + 30*rng.NormFloat64()
		}
		return 5*rng.ExpFloat64() - 100
	}}
)

func TestVersion2MapsAMarginOrElseTheBit(t *testing.T) {
	for _, c := range []struct {
		margined
		fromMargin bool
		worst      float64 // the bit's own error on the first two is above 0.06
	}{{bent.apart(), true, 0.05}, {dying.apart(), true, 0.055}, {dying, true, 0.055}, {clustered, false, 0.1}} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			m := run(t, c.simulator(), c.study(2, 1, 200)).Maps[0]
			if rmse, covered := c.score(t, m); m.FromMargin != c.fromMargin || !(rmse < c.worst && covered > 0.9) {
				t.Errorf("from the margin: %v; the error is %.3f, and the band covers %.2f", m.FromMargin, rmse, covered)
			}
			overall, along := 0.0, 0.0
			for i, x := range c.probes() {
				overall, along = overall+c.p(x)/400, along+c.p([]float64{0.8, (float64(i) + 0.5) / 400})/400
			}
			testenv.Near(t, "the probability", m.Overall.Mean, overall, m.Overall.SE)
			e := predict(t, m, estimator.Values{"a": 0.8})[0]
			testenv.Near(t, "its average over b", e.Mean, along, e.SE)
		})
	}
}

// An outcome and its opposite are fitted to the same margins, so their maps sum to 1 wherever the ties count.
func TestTiesCountForTheSideThatIncludesThem(t *testing.T) {
	t.Parallel()
	study := dying.study(2, 1, 100)
	study.Method, study.MoreOutcomes = mapping.Sobol, []string{"y <= 1", "1 < y", "(y > 1)"}
	maps := run(t, dying.simulator(), study).Maps
	for _, point := range []estimator.Values{{"a": 0.1, "b": 0.9}, {"a": 0.6, "b": 0.5}, {"a": 0.9, "b": 0.1}} {
		p, opposite, same := predict(t, maps[0], point)[0].Mean, predict(t, maps[1], point)[0].Mean, predict(t, maps[2], point)[0].Mean
		if !(math.Abs(p+opposite-1) < 0.01 && p == same) {
			t.Errorf("at %v, the probability is %v, the other way round %v, and that of the opposite %v", point, p, same, opposite)
		}
	}
	if !maps[0].FromMargin || maps[3].FromMargin {
		t.Errorf("from the margin: %v, and with brackets %v", maps[0].FromMargin, maps[3].FromMargin)
	}
}

func TestTheChainsOwnSurfaceIsNotFromAMargin(t *testing.T) {
	t.Parallel()
	study := bent.study(2, 1, 1000)
	study.Method = mapping.MCMC
	if m := run(t, bent.simulator(), study).Maps[0]; m.FromMargin || !m.FromDensity {
		t.Errorf("from the margin: %v; from the density: %v", m.FromMargin, m.FromDensity)
	}
}

func TestOddMarginsStillGiveAMap(t *testing.T) {
	for name, draw := range map[string]func(x []float64, rng *rand.Rand) float64{
		"always a tie": func([]float64, *rand.Rand) float64 { return 0 },
		"a constant":   func([]float64, *rand.Rand) float64 { return 3 },
		"no noise":     func(x []float64, _ *rand.Rand) float64 { return x[0] - 0.5 },
		"two values":   func(x []float64, _ *rand.Rand) float64 { return math.Copysign(1, x[0]-0.5) },
		"huge":         func(x []float64, rng *rand.Rand) float64 { return 1e300 * (x[0] - 0.5 + 0.01*rng.NormFloat64()) },
		"infinite":     func(x []float64, _ *rand.Rand) float64 { return math.Inf(int(math.Floor(x[0] - 0.5))) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := margined{slope, draw}
			m := run(t, c.simulator(), c.study(2, 1, 40)).Maps[0]
			for _, x := range [][]float64{{0.1, 0.5}, {0.9, 0.5}} {
				want := 0.0
				if draw(x, estimator.NewRand(1, "", 0)) > 0 {
					want = 1
				}
				if e := predict(t, m, named([][]float64{x})...)[0]; covers(e, want) == 0 || !(math.Abs(e.Mean-want) < 0.2) {
					t.Errorf("at %v it is %+v, want %v", x, e, want)
				}
			}
		})
	}
}

func TestVersion2KeepsTheRunsOfASmallerBudget(t *testing.T) {
	t.Parallel()
	few, more := run(t, bent.simulator(), bent.study(2, 1, 40)).Trials, run(t, bent.simulator(), bent.study(2, 1, 70)).Trials
	for i, trial := range few {
		if trial.Point[0] != more[i].Point[0] || trial.Seed != more[i].Seed || (trial.Weight == 1) != (i < 16) {
			t.Fatalf("point %d is %+v, and then %+v", i, trial, more[i])
		}
	}
}
