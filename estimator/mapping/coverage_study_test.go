//go:build study

package mapping_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/mapping"
)

const repeats = 200

// checkCoverage repeats a study, and scores its last map's overall interval and its band.
func checkCoverage(t *testing.T, k known, sim estimator.Simulator, study mapping.Study) {
	truth := k.integral()
	var estimates, intervals, bands, errors []float64
	for seed := range int64(repeats) {
		study.Seed = seed + 1
		maps := run(t, sim, study).Maps
		m := maps[len(maps)-1]
		rmse, band := k.score(t, m)
		errors = append(errors, rmse)
		estimates, intervals, bands = append(estimates, m.Overall.Mean), append(intervals, covers(m.Overall, truth)), append(bands, band)
	}
	mean, sd := stat.MeanStdDev(estimates, nil)
	se, interval, band := sd/math.Sqrt(repeats), stat.Mean(intervals, nil), stat.Mean(bands, nil)
	t.Logf("%d runs: bias %.5f ± %.5f, sd %.4f, intervals cover %.3f, bands cover %.3f, surface error %.4f",
		study.Runs, mean-truth, se, sd, interval, band, stat.Mean(errors, nil))
	if !(0.92 <= interval && interval <= 0.98 && band >= 0.9 && math.Abs(mean-truth) < 4*se) {
		t.Fail()
	}
}

func TestStudyCoverage(t *testing.T) {
	for _, c := range []struct {
		known
		runs   int
		method mapping.Method
		focus  mapping.Focus
	}{
		{upgma(t), 4000, mapping.Adaptive, mapping.Surface},
		{friedman, 2000, mapping.Adaptive, mapping.Surface},
		{hills, 2000, mapping.Adaptive, mapping.Surface},
		{cliff, 2000, mapping.Adaptive, mapping.Surface},
		{threshold, 4000, mapping.Adaptive, mapping.Surface},
		{slope, 1000, mapping.Adaptive, mapping.Boundary},
		{slope, 1000, mapping.Sobol, ""},
		{upgma(t), 10000, mapping.MCMC, ""},
	} {
		t.Run(c.name+" "+string(c.method)+" "+string(c.focus), func(t *testing.T) {
			study := c.study(0, c.runs)
			study.Method, study.Focus = c.method, c.focus
			checkCoverage(t, c.known, c.simulator(), study)
		})
	}
}

// The noise is skewed, and ten times larger at one side than at the other.
func TestStudyCoverageOfAMean(t *testing.T) {
	study := hills.study(0, 1000)
	study.Outcome, study.Means = "", []string{"y"}
	checkCoverage(t, hills, estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
		a, b := in.Float("a"), in.Float("b")
		return estimator.Values{"y": hills.p([]float64{a, b}) + (0.03+0.27*b)*(in.Rand().ExpFloat64()-1)}, nil
	}), study)
}

// The seed fixes all of the noise in each of these, which is the worst case for points that share one.
func TestStudyCoverageWithSharedSeeds(t *testing.T) {
	flat := withNoise("a flat margin", 2, level(0.3), level(1), distuv.UnitNormal)
	for _, m := range []margined{bent, flat, dying, clustered} {
		t.Run(m.name, func(t *testing.T) { checkCoverage(t, m.known, m.simulator(), m.study(2, 0, 200)) })
	}
	margin := normalMargin{"", 2, bend, 0.14}.sharing(0.6) // which keeps its seeds shared to the end
	for name, ask := range map[string]func(s *mapping.Study){
		"a bit beside a margin":  func(s *mapping.Study) { s.MoreOutcomes = []string{"hit"} },
		"a mean beside a margin": func(s *mapping.Study) { s.Means = []string{"size"} },
	} {
		t.Run(name, func(t *testing.T) {
			study := bent.study(2, 0, 400)
			ask(&study)
			checkCoverage(t, hills, estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
				x, rng := hills.point(in), in.Rand()
				return estimator.Values{
					"y":    1 + margin.draw(x, rng),
					"hit":  rng.Float64() < hills.p(x),
					"size": hills.p(x) + (0.03+0.27*x[1])*(rng.ExpFloat64()-1),
				}, nil
			}), study)
		})
	}
}

// The score is the share of the space that the map puts on the wrong side of one half.
func TestStudyBoundaryFocus(t *testing.T) {
	k, points := upgma(t), known{dimensions: 3}.probes()
	for i := range points {
		points[i] = points[i][:2]
	}
	misplaced := func(method mapping.Method, focus mapping.Focus) float64 {
		wrong := 0
		for seed := range int64(3 * seeds) {
			study := k.study(seed+1, 2000)
			study.Method, study.Focus = method, focus
			for i, e := range predict(t, run(t, k.simulator(), study).Maps[0], named(points)...) {
				if (e.Mean > 0.5) != (k.p(points[i]) > 0.5) {
					wrong++
				}
			}
		}
		share := float64(wrong) / float64(3*seeds*len(points))
		t.Logf("%s %s: %.4f of the space is on the wrong side", method, focus, share)
		return share
	}
	if even, surface := misplaced(mapping.Sobol, ""), misplaced(mapping.Adaptive, mapping.Surface); !(misplaced(mapping.Adaptive, mapping.Boundary) < min(even, surface)) {
		t.Error("aiming at the boundary did not find it best")
	}
}
