package mapping_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/mapping"
	"github.com/tandem-sim/tandem/internal/base/numeric"
	"github.com/tandem-sim/tandem/internal/testenv"
)

func seedsOf(r *mapping.Result) []int {
	return numeric.Column(r.Trials, func(t mapping.Trial) int { return t.Seed })
}

func TestOnlyAnAdaptiveMapOfAMarginSharesSeeds(t *testing.T) {
	for name, c := range map[string]struct {
		change      func(s *mapping.Study)
		least, most int
	}{
		"a margin":           {func(*mapping.Study) {}, 32, 32},
		"version 1":          {func(s *mapping.Study) { s.Version = 1 }, 64, 64},
		"a Sobol design":     {func(s *mapping.Study) { s.Method = mapping.Sobol }, 64, 64},
		"a bit":              {func(s *mapping.Study) { s.Outcome = "(y > 1)" }, 64, 64},
		"an unseen outcome":  {func(s *mapping.Study) { s.Outcome = "y > 9" }, 56, 56},
		"few values to take": {func(s *mapping.Study) { s.Parameters = estimator.Parameters{"a": 0.5, "b": "integer(0, 2)"} }, 33, 63},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			study := bent.study(2, 1, 64)
			c.change(&study)
			result := run(t, normalMargin{"", 2, bend, 0.4}.sharing(0.5).simulator(), study)
			seeds := seedsOf(result)
			for i, seed := range seeds {
				// Rounds start at even places, so a couple never lies across two.
				if first := slices.Index(seeds, seed); first < i && (first != i&^1 || slices.Equal(result.Trials[first].Point, result.Trials[i].Point)) {
					t.Errorf("points %d and %d are %+v and %+v", first, i, result.Trials[first], result.Trials[i])
				}
			}
			if n := len(slices.Compact(seeds)); n < c.least || n > c.most {
				t.Errorf("there are %d seeds", n)
			}
		})
	}
}

// Luck depends on the seed alone, so a couple tells no more of it than one run.
func TestAveragesCountASharedSeedOnce(t *testing.T) {
	t.Parallel()
	margin := normalMargin{"", 2, bend, 0.4}.sharing(0)
	study := margin.study(2, 1, 1000)
	study.MoreOutcomes, study.Means, study.Given = []string{"(luck > 0)"}, []string{"luck"}, []string{"luck"}
	result := run(t, estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
		return estimator.Values{"luck": math.Copysign(1, in.Rand().NormFloat64()), "y": 1 + margin.draw(margin.point(in), in.Rand())}, nil
	}), study)
	check := func(what string, se float64, weight func(t mapping.Trial) float64) {
		weights := numeric.Column(result.Trials, weight)
		totals := numeric.Totals(weights, seedsOf(result))
		want := floats.Norm(totals, 2) / floats.Sum(weights)
		testenv.Near(t, "the standard error of "+what, se, want, want/math.Sqrt(float64(len(weights))))
		if apart := floats.Norm(weights, 2) / floats.Sum(weights); !(math.Abs(se-want) < math.Abs(se-apart)/2) {
			t.Errorf("%s: with a seed for each point it would be %.4f", what, apart)
		}
	}
	check("a probability", 2*result.Maps[1].Overall.SE, func(t mapping.Trial) float64 { return t.Weight })
	check("a mean", result.Maps[2].Overall.SE, func(t mapping.Trial) float64 { return t.Weight })
	check("a mean given the outcome", result.Given[0].SE, func(t mapping.Trial) float64 { return t.Weight * t.Values[0] })
}

func TestNoiseThatFollowsTheSeedIsCancelled(t *testing.T) {
	t.Parallel()
	wavy := normalMargin{"", 3, func(x []float64) float64 { return bend(x) + 0.3*math.Sin(6*x[2]) }, 0.2}
	var errors [2]float64
	for correlation := range errors {
		m := wavy.sharing(float64(correlation))
		for seed := range int64(3) {
			rmse, _ := m.score(t, run(t, m.simulator(), m.study(2, seed, 100)).Maps[0])
			errors[correlation] += rmse / 3
		}
	}
	if t.Logf("the error is %.3f with noise of each run's own, and %.3f with the seed's", errors[0], errors[1]); !(errors[1] < 0.75*errors[0]) {
		t.Fail()
	}
}
