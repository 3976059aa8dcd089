//go:build study

package mapping_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/mapping"
	"github.com/tandem-sim/tandem/internal/base/numeric"
)

// awkwardMargins are those on which the model of the noise, and the fall back on the bit, were chosen.
func awkwardMargins() []margined {
	normal := distuv.UnitNormal
	saddle := func(x []float64) float64 { return 4*(x[0]-0.45)*(x[1]-0.55) + 0.1 }
	bowl := func(x []float64) float64 {
		return 0.25 - (x[0]-0.4)*(x[0]-0.4) - 2*(x[1]-0.5)*(x[1]-0.5) + 0.3*(x[2]-0.5)
	}
	hill := func(x []float64) float64 { return hills.p(x) - 0.3 }
	jump := func(x []float64) float64 { return cliff.p(x) - 0.5 + 0.2*(x[0]-0.5) }
	logged := withNoise("", 2, bend, level(0.14), normal)
	return []margined{
		bent, withNoise("saddle", 2, saddle, level(0.2), normal), withNoise("bowl", 3, bowl, level(0.1), normal), withNoise("hills", 2, hill, level(0.08), normal),
		withNoise("uneven", 2, bend, func(x []float64) float64 { return 0.03 * math.Pow(12, x[0]) }, normal),
		withNoise("skewed", 2, bend, level(0.16), distuv.Exponential{Rate: 1}),
		withNoise("long tails", 2, bend, level(0.1), distuv.StudentsT{Sigma: 1, Nu: 2}),
		withNoise("a jump", 2, jump, level(0.05), normal),
		{known{"exponential growth", 2, logged.p}, func(x []float64, rng *rand.Rand) float64 { return math.Expm1(6 * logged.draw(x, rng)) }},
		{known{"small counts", 2, logged.p}, func(x []float64, rng *rand.Rand) float64 { return math.Ceil(5 * logged.draw(x, rng)) }},
		dying, clustered,
	}
}

// paired makes a study compare two strategies, so that each point takes two runs.
func paired(m margined, study mapping.Study) (estimator.Func, mapping.Study) {
	study.Outcome = "school.peak < antiviral.peak"
	study.Strategies = []estimator.Strategy{{Name: "school", Parameters: estimator.Values{"closed": 1}}, {Name: "antiviral", Parameters: estimator.Values{"closed": 0}}}
	return func(in *estimator.Input) (estimator.Values, error) {
		shared := 100 + 10*in.Rand().NormFloat64()
		return estimator.Values{"peak": shared - in.Float("closed")*m.draw(m.point(in), in.Rand())}, nil
	}, study
}

// measure returns the error of a study's map over some seeds, and the share that its band covers.
func (k known) measure(t *testing.T, seeds int64, sim estimator.Simulator, study mapping.Study) (score, float64) {
	var errors, covered []float64
	for seed := range seeds {
		study.Seed = 100 + seed
		rmse, share := k.score(t, run(t, sim, study).Maps[0])
		errors, covered = append(errors, rmse), append(covered, share)
	}
	return newScore(errors), stat.Mean(covered, nil)
}

// againstVersion1 returns the error with 200 runs over version 1's with 800, for each correlation of the noise
// under one seed. Version 1 never repeats a seed, so that makes no difference to it.
func (n normalMargin) againstVersion1(t *testing.T, seeds int64, byPairs bool, correlations ...float64) (ratios []float64) {
	measure := func(correlation float64, version, runs int) (score, float64) {
		m := n.sharing(correlation)
		sim, study := m.simulator(), m.study(version, 0, runs)
		if byPairs {
			sim, study = paired(m, study)
		}
		return m.measure(t, seeds, sim, study)
	}
	bits, _ := measure(0, 1, 800)
	for _, correlation := range correlations {
		margins, covered := measure(correlation, 2, 200)
		ratios = append(ratios, margins.mean/bits.mean)
		t.Logf("by pairs %v, correlation %v: %v against %v, or %.2f times; bands cover %.3f", byPairs, correlation, margins, bits, margins.mean/bits.mean, covered)
		if !(covered >= 0.92) {
			t.Fail()
		}
	}
	return ratios
}

// Where the seed fixes the noise, 200 runs must match version 1's 800. Where it does not, they must match 400,
// whose error is about 1.4 times as large.
func TestStudyUntunedMargins(t *testing.T) {
	for _, n := range append(untunedMargins(), furtherMargins()...) {
		t.Run(n.name, func(t *testing.T) {
			t.Parallel()
			for _, byPairs := range []bool{true, false} {
				if ratios := n.againstVersion1(t, 4*seeds, byPairs, 1, 0.6, 0); !(ratios[0] <= 1 && slices.Max(ratios) <= math.Sqrt2) {
					t.Fail()
				}
			}
		})
	}
}

// This is the study by which to judge a change, so that the untuned margins stay so.
func TestStudySmoothMargins(t *testing.T) {
	var ratios [][]float64
	for _, n := range smoothMargins() {
		t.Run(n.name, func(t *testing.T) { ratios = append(ratios, n.againstVersion1(t, seeds, false, 1, 0)) })
	}
	typical := func(k int) float64 {
		return stat.GeometricMean(numeric.Column(ratios, func(r []float64) float64 { return r[k] }), nil)
	}
	if t.Logf("by the geometric mean, %.2f with noise that the seed fixes and %.2f without", typical(0), typical(1)); !(typical(0) <= 1 && typical(1) <= math.Sqrt2) {
		t.Fail()
	}
}

func TestStudyAwkwardMargins(t *testing.T) {
	margins := awkwardMargins()
	for _, m := range awkwardMargins() {
		m.name += ", with no noise shared"
		margins = append(margins, m.apart())
	}
	for _, m := range margins {
		t.Run(m.name, func(t *testing.T) {
			bits, _ := m.measure(t, seeds, m.simulator(), m.study(1, 0, 200))
			few, covered := m.measure(t, seeds, m.simulator(), m.study(2, 0, 200))
			_, coveredLater := m.measure(t, seeds/2, m.simulator(), m.study(2, 0, 1600))
			t.Logf("with 200 runs, %v under version 1 and %v under version 2; bands cover %.3f, and %.3f with 1,600 runs", bits, few, covered, coveredLater)
			if !(min(covered, coveredLater) >= 0.92 && few.mean < bits.mean+2*math.Hypot(few.se, bits.se)) {
				t.Fail()
			}
		})
	}
}

// The known surfaces have no margin, so only the rounds differ.
func TestStudyKnownSurfacesUnderVersion2(t *testing.T) {
	for _, k := range []known{upgma(t), cliff, hills, ring, threshold, friedman, slope} {
		t.Run(k.name, func(t *testing.T) {
			for _, runs := range []int{200, 2000} {
				study := k.study(0, runs)
				before, _ := k.measure(t, seeds, k.simulator(), study)
				study.Version = 2
				after, covered := k.measure(t, seeds, k.simulator(), study)
				t.Logf("%d runs: %v under version 1 and %v under version 2, whose bands cover %.3f", runs, before, after, covered)
				if !(covered >= 0.92 && after.mean < before.mean+2*math.Hypot(before.se, after.se)) {
					t.Fail()
				}
			}
		})
	}
}
