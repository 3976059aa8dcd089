package calibrate_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/calibrate"
)

// sample gives the mean and the spread of five normal values, which is skewed in both.
var sample = estimator.Func(func(in *estimator.Input) (values, error) {
	sigma := in.Float("sigma")
	return values{
		"centre": in.Float("mu") + sigma*in.Rand().NormFloat64()/math.Sqrt(5),
		"spread": sigma * math.Sqrt(distuv.ChiSquared{K: 4, Src: in.Rand()}.Rand()/4),
	}, nil
})

// checkCalibrated is simulation-based calibration (Talts and others 2018): if the truth comes from
// the prior, its rank in the posterior is uniform.
func checkCalibrated(t *testing.T, repeats, runs int) {
	const bins = 10
	priors := parameters{"mu": "gamma(2, 1)", "sigma": "loguniform(0.3, 3)"}
	space, _ := estimator.NewSpace(priors)
	ranks, covered := map[string][bins]float64{}, map[string]float64{}
	for i := range repeats {
		truth := space.Values(space.Draw(99, i))
		observed, _ := estimator.SimulateOne(t.Context(), sample, truth, estimator.RunSeed(99, i))
		r := run(t, sample, calibrate.Study{Seed: int64(i), Parameters: priors, Observed: observed, Runs: runs, Predictions: -1})
		for name, value := range truth {
			x, counts := value.(float64), ranks[name]
			counts[min(int(bins*below(r, name, x)), bins-1)]++
			if ranks[name] = counts; r.Posterior[name].Low <= x && x <= r.Posterior[name].High {
				covered[name]++
			}
		}
	}
	for name, counts := range ranks {
		n, chi := float64(repeats), 0.0
		for _, count := range counts {
			chi += (count - n/bins) * (count - n/bins) / (n / bins)
		}
		p := distuv.ChiSquared{K: bins - 1}.Survival(chi)
		if t.Logf("%s: ranks %v, p = %.3f; 95%% intervals cover %.1f%%", name, counts, p, 100*covered[name]/n); !(p > 0.001) {
			t.Errorf("the ranks of %s are not uniform", name)
		}
		near(t, "the coverage of "+name, covered[name]/n, 0.95, math.Sqrt(0.95*0.05/n))
	}
}

func TestDefaultIsCalibrated(t *testing.T) { checkCalibrated(t, 50, 500) }

// checkErrors repeats a study, and compares its errors with the standard errors that it reports.
func checkErrors(t *testing.T, method calibrate.Method, weight string, repeats, runs int) {
	study := weights[weight].study
	study.Method, study.Parameters, study.Runs, study.Predictions = method, coinPriors, runs, -1
	var means, evidences []float64
	for i := range repeats {
		study.Seed = int64(i)
		r := run(t, weights[weight].sim, study)
		means = append(means, (r.Posterior["p"].Mean-oneHead.Mean())/r.Posterior["p"].SE)
		if e := r.LogEvidence; e != nil {
			evidences = append(evidences, (e.Mean-oneHeadEvidence)/e.SE)
		}
	}
	for what, scores := range map[string][]float64{"mean": means, "evidence": evidences} {
		n, covered := float64(len(scores)), 0.0
		for _, z := range scores {
			if math.Abs(z) < 1.96 {
				covered++
			}
		}
		if n == 0 {
			continue
		}
		if t.Logf("%s, %s: the %s ± 1.96 SE covers %.1f%%", method, weight, what, 100*covered/n); !(covered/n > 0.95-4*math.Sqrt(0.95*0.05/n)) {
			t.Error("that is too seldom")
		}
	}
}

func TestDefaultErrorsCover(t *testing.T) { checkErrors(t, calibrate.SMC, "likelihood", 30, 300) }
