//go:build study

package compare_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/compare"
)

const studyRepeats = 1000

func lognormal(sigma float64) shape {
	mean := math.Exp(sigma * sigma / 2)
	return shape{fmt.Sprintf("lognormal, σ = %v", sigma), func(r *rand.Rand) float64 {
		return (math.Exp(sigma*r.NormFloat64())/mean - 1) / math.Sqrt(mean*mean-1)
	}}
}

// The guarantees are meant to hold for the promised shapes. The others have a very long tail, or a
// hump rarer than 1 in 20, and show where the guarantees end.
var (
	promised = []shape{
		normal, humps(2), humps(10), humps(20), skewed, lognormal(1),
		mostlyTied(10, skewed), mostlyTied(50, normal),
	}
	beyond = []shape{mostlyTied(3, humps(10)), lognormal(1.5), humps(50)}
)

func TestStudyStoppingEarly(t *testing.T) {
	study := compare.Study{Stop: compare.Decided}
	for i, s := range slices.Concat(promised, beyond) {
		null := repeat(t, studyRepeats, s, 0, study)
		up, down := repeat(t, studyRepeats/2, s, 0.5, study), repeat(t, studyRepeats/2, s, -0.5, study)
		covered := (up.covered + down.covered) / 2
		t.Logf("%-32s false winner %4.1f%%, covers %5.1f%%; at ±0.5 sd covers %5.1f%%, in %3.0f and %3.0f pairs",
			s.name, 100*null.winner, 100*null.covered, 100*covered, up.pairs, down.pairs)
		if i < len(promised) && !(null.winner <= 0.05+slack(studyRepeats) && min(null.covered, covered) >= 0.95-slack(studyRepeats)) {
			t.Errorf("%s: the intervals do not hold", s.name)
		}
		if i < 4 && !(max(up.pairs, down.pairs) <= 100) {
			t.Errorf("%s: more than 100 pairs", s.name)
		}
	}
	study.MinPairs = 160
	got := repeat(t, studyRepeats, humps(50), 0, study)
	if t.Logf("%s, with 160 pairs at least: false winner %.1f%%", humps(50).name, 100*got.winner); !(got.winner <= 0.05+slack(studyRepeats)) {
		t.Error("more pairs do not guard against the rarer hump")
	}
}

// The weakest budget is 50 pairs, the fewest without a warning. It is measured, and promised nothing.
func TestStudyFixedBudget(t *testing.T) {
	for i, s := range slices.Concat(promised, beyond) {
		for _, pairs := range []int{30, 50, 100, 400} {
			got := repeat(t, studyRepeats, s, 0, compare.Study{Pairs: pairs})
			t.Logf("%-32s %3d pairs: covers %5.1f%%, covers or warns %5.1f%%", s.name, pairs, 100*got.covered, 100*got.coveredOrWarned)
			if i < len(promised) && pairs != 50 && !(got.coveredOrWarned >= 0.95-slack(studyRepeats)) {
				t.Errorf("%s: the intervals do not hold at %d pairs", s.name, pairs)
			}
		}
	}
}

// equalSplit returns the runs that it takes, spread evenly, for the lowest sample mean to be that of
// the first strategy with the given chance. The chance is exact for the contest's normal noise.
func equalSplit(means []float64, chance float64) float64 {
	for pairs := 1; ; pairs++ {
		right := quad.Fixed(func(z float64) float64 {
			density := distuv.UnitNormal.Prob(z)
			for _, mean := range means[1:] {
				density *= distuv.UnitNormal.CDF((mean-means[0])*math.Sqrt(2*float64(pairs)) - z)
			}
			return density
		}, -8, 8, 100, nil, 0)
		if right >= chance {
			return float64(pairs * len(means))
		}
	}
}

func TestStudyBestOfTen(t *testing.T) {
	means := []float64{0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}
	var right, runs, longest float64
	for seed := range int64(studyRepeats) {
		result := run(t, contest, compare.Study{Seed: seed, Strategies: contestants(means...), Stop: compare.Decided, Pairs: 20000})
		right += count(result.Verdicts[0].Winner == "s0")
		runs += float64(result.Runs.Simulated) / studyRepeats
		longest += float64(result.Pairs*len(means)) / studyRepeats
	}
	// No finite split is always right, so a perfect record counts as one miss.
	rate := min(right, studyRepeats-1) / studyRepeats
	equal := equalSplit(means, rate)
	t.Logf("right %v times in %d, with %.0f runs on average; %.0f had none been dropped", right, studyRepeats, runs, longest)
	t.Logf("an equal split takes %.0f runs to be right %.1f%% of the time (ratio %.2f), and %.0f for 95%%", equal, 100*rate, runs/equal, equalSplit(means, 0.95))
	if !(rate >= 0.95 && runs <= equal/2) {
		t.Error("dropping losers falls short")
	}
}

// outbreak dies out in three seeds of ten under both strategies, and in one more under a alone.
// Otherwise it is a bump of lognormal height, a tenth lower under a, with noise of its own.
var outbreak = estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
	luck, height, own := in.Rand().Float64(), math.Exp(0.3*in.Rand().NormFloat64()), 0
	if in.Has("shift") {
		luck, height, own = luck-0.1, 0.9*height, 1
	}
	height *= count(luck > 0.3) * math.Exp(0.1*estimator.NewRand(int64(in.Seed), "own", own).NormFloat64())
	return estimator.Values{"value": height, "path": bump(height)}, nil
})

func bump(height float64) []float64 {
	path := make([]float64, 20)
	for t := range path {
		path[t] = height * math.Exp(-math.Pow(float64(t-10)/4, 2))
	}
	return path
}

func TestStudyOtherIntervals(t *testing.T) {
	const repeats = 400
	size := distuv.LogNormal{Sigma: math.Hypot(0.3, 0.1)}
	difference := (0.6*0.9 - 0.7) * size.Mean()
	quantile := 0.9*size.Quantile(1-0.2/0.6) - size.Quantile(1-0.2/0.7)
	tail := 0.6*size.Survival(1.5/0.9) - 0.7*size.Survival(1.5)
	for _, study := range []compare.Study{{Pairs: 100}, {Stop: compare.Decided}} {
		study.Strategies, study.Metrics = shifted(0), []string{"value", "value > 1.5"}
		study.Series, study.Quantiles = []string{"path"}, []float64{0.8}
		if study.Stop != "" {
			study.Decide = []string{"value"}
		}
		covered := map[string]float64{}
		check := func(name string, e estimator.Estimate, truth float64) {
			covered[name] += count(e.Low <= truth && truth <= e.High)
		}
		for study.Seed = 0; study.Seed < repeats; study.Seed++ {
			result := run(t, outbreak, study)
			d := result.Differences[0]
			check("mean", d.Estimate, difference)
			check("averted", *d.Averted, 100*(1-0.6*0.9/0.7))
			check("quantile", d.Quantiles[0].Estimate, quantile)
			check("tail", result.Differences[1].Estimate, tail)
			held := true
			for i, truth := range bump(difference) {
				held = held && result.Series[0].Steps[i].Low <= truth && truth <= result.Series[0].Steps[i].High
			}
			covered["band"] += count(held)
		}
		for _, name := range slices.Sorted(maps.Keys(covered)) {
			if t.Logf("stop %q: %s covers %.1f%%", study.Stop, name, 100*covered[name]/repeats); covered[name]/repeats < 0.95-slack(repeats) {
				t.Errorf("%s falls short", name)
			}
		}
	}
}
