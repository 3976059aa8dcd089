package compare_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/compare"
)

// A shape is a distribution of paired differences, with mean 0 and standard deviation 1.
type shape struct {
	name string
	draw func(*rand.Rand) float64
}

var (
	normal = shape{"normal", (*rand.Rand).NormFloat64}
	skewed = shape{"exponential", func(r *rand.Rand) float64 { return r.ExpFloat64() - 1 }}
)

// humps has a narrow second hump, which one pair in so many falls in.
func humps(oneIn float64) shape {
	const blur = 0.05
	return shape{fmt.Sprintf("two humps, 1 in %v", oneIn), func(r *rand.Rand) float64 {
		x := 1.0
		if r.Float64() < 1/oneIn {
			x = 1 - oneIn
		}
		return x*math.Sqrt((1-blur*blur)/(oneIn-1)) + blur*r.NormFloat64()
	}}
}

// mostlyTied is 0 but for one pair in so many.
func mostlyTied(oneIn float64, otherwise shape) shape {
	return shape{fmt.Sprintf("ties, 1 in %v %s", oneIn, otherwise.name), func(r *rand.Rand) float64 {
		if r.Float64() < 1/oneIn {
			return otherwise.draw(r) * math.Sqrt(oneIn)
		}
		return 0
	}}
}

// simulator gives strategy a the shape's noise plus its shift, and b neither, on top of shared luck.
func (s shape) simulator() estimator.Simulator {
	return estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
		value := float64(in.Rand().IntN(10))
		if in.Has("shift") {
			value += in.Float("shift") + s.draw(in.Rand())
		}
		return estimator.Values{"value": value}, nil
	})
}

// shifted returns strategies whose true difference is shift.
func shifted(shift float64) []estimator.Strategy {
	return []estimator.Strategy{{Name: "a", Parameters: estimator.Values{"shift": shift}}, {Name: "b"}}
}

// contest gives each strategy its mean, shared luck, and noise of its own, so that any two differ
// with a standard deviation of 1.
var contest = estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
	own := estimator.NewRand(int64(in.Seed), "own", in.Int("index"))
	return estimator.Values{"value": in.Float("mean") + 3*in.Rand().NormFloat64() + own.NormFloat64()/math.Sqrt2}, nil
})

func contestants(means ...float64) []estimator.Strategy {
	strategies := make([]estimator.Strategy, len(means))
	for i, mean := range means {
		strategies[i] = estimator.Strategy{Name: fmt.Sprint("s", i), Parameters: estimator.Values{"index": i, "mean": mean}}
	}
	return strategies
}

func run(t testing.TB, sim estimator.Simulator, study compare.Study) *compare.Result {
	t.Helper()
	result, err := compare.Run(t.Context(), sim, study)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// A tally holds shares and means over repeats of a study.
type tally struct{ winner, covered, coveredOrWarned, pairs float64 }

func repeat(t testing.TB, repeats int, s shape, shift float64, study compare.Study) tally {
	t.Helper()
	var sum tally
	study.Strategies = shifted(shift)
	for seed := range int64(repeats) {
		study.Seed = seed
		result := run(t, s.simulator(), study)
		d := result.Differences[0]
		covered := d.Low <= shift && shift <= d.High
		sum.winner += count(result.Verdicts[0].Winner != "")
		sum.covered += count(covered)
		sum.coveredOrWarned += count(covered || len(result.Warnings) > 0)
		sum.pairs += float64(result.Pairs)
	}
	n := float64(repeats)
	return tally{sum.winner / n, sum.covered / n, sum.coveredOrWarned / n, sum.pairs / n}
}

func count(happened bool) float64 {
	if happened {
		return 1
	}
	return 0
}

// slack is three standard errors of a share whose true value is 5% or 95%.
func slack(repeats int) float64 { return 3 * math.Sqrt(0.05*0.95/float64(repeats)) }

func warns(result *compare.Result, phrase string) bool {
	return slices.ContainsFunc(result.Warnings, func(w string) bool { return strings.Contains(w, phrase) })
}
