package compare_test

import (
	"math"
	"slices"
	"testing"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/compare"
)

// drifting is noise of 30 steps, to which strategy a adds 1 from step 10. At step 20 it makes one
// more draw than b, from the shared stream unless it is keyed.
var drifting = estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
	path, own := make([]float64, 30), estimator.NewRand(int64(in.Seed), "own", 0)
	for t := range path {
		if in.Has("shift") && t == 20 && !in.Bool("keyed") {
			in.Rand().Uint64()
		}
		if path[t] = in.Rand().NormFloat64(); in.Has("shift") && t >= 10 {
			path[t] += 1 + 0.3*(own.ExpFloat64()-1)
		}
	}
	return estimator.Values{"value": path[29], "path": path}, nil
})

func drift(t *testing.T, seed int64, pairs int, keyed bool) compare.Series {
	t.Helper()
	study := compare.Study{Seed: seed, Pairs: pairs, Strategies: shifted(1), Series: []string{"path"}, Parameters: estimator.Parameters{"keyed": keyed}}
	return run(t, drifting, study).Series[0]
}

func TestTheDiagnosisFindsWhereStrategiesFallOutOfStep(t *testing.T) {
	s := drift(t, 1, 400, false)
	if s.Parted != 10 || s.OutOfStep != 20 || s.Steps[9].Identical != 1 || !math.IsInf(s.Steps[9].Gain, 1) {
		t.Errorf("parted at %d, out of step from %d, with step 9 %+v", s.Parted, s.OutOfStep, s.Steps[9])
	}
	near(t, "gain in step", s.Steps[15].Gain, 2.09/0.09, 10)
	near(t, "gain out of step", s.Steps[25].Gain, 1, 0.2)
	if s = drift(t, 1, 400, true); s.Parted != 10 || s.OutOfStep != -1 {
		t.Errorf("with keyed draws, parted at %d, out of step from %d", s.Parted, s.OutOfStep)
	}
}

func TestTheBandHoldsForAllStepsAtOnce(t *testing.T) {
	const repeats = 200
	held := 0.0
	for seed := range int64(repeats) {
		steps := drift(t, seed, 50, false).Steps
		held += count(!slices.ContainsFunc(steps[10:], func(s compare.Step) bool { return !(s.Low <= 1 && 1 <= s.High) }))
	}
	if !(held/repeats >= 0.95-slack(repeats)) {
		t.Errorf("%v of %d bands hold", held, repeats)
	}
}
