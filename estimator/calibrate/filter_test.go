package calibrate_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/calibrate"
)

// drifting is Brownian motion with a drift, from a standard normal start.
var drifting = calibrate.StateSpace{
	Init: func(in *estimator.Input) (values, error) {
		xs := make([]float64, in.Int("particles"))
		for i := range xs {
			xs[i] = in.Rand().NormFloat64()
		}
		return values{"x": xs}, nil
	},
	Step: func(in *estimator.Input) (values, error) {
		xs, dt, drift := in.Floats("x"), in.Float("dt"), in.Float("drift")
		for i := range xs {
			xs[i] += drift*dt + math.Sqrt(dt)*in.Rand().NormFloat64()
		}
		return values{"x": xs}, nil
	},
}

// The times are uneven, one is repeated, and one has a gap.
var (
	driftTimes = []float64{0, 0.5, 2, 2, 2.3, 4, 7}
	driftData  = []float64{0.4, 1.1, 1.9, 2.6, math.NaN(), 5.2, 6.1}
)

// kalman returns the exact log-likelihood of drifting, observed with a standard normal error.
func kalman(drift float64) (logLikelihood float64) {
	mean, variance, now := 0.0, 1.0, 0.0
	for k, y := range driftData {
		dt := driftTimes[k] - now
		mean, variance, now = mean+drift*dt, variance+dt, driftTimes[k]
		if !math.IsNaN(y) {
			logLikelihood += distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance + 1)}.LogProb(y)
			mean, variance = mean+variance/(variance+1)*(y-mean), variance/(variance+1)
		}
	}
	return logLikelihood
}

// With nothing to calibrate, the evidence is the mean of the filter's estimates. So few particles
// would show any bias: the mean of their logs is far below.
func TestFilterIsUnbiasedAgainstKalman(t *testing.T) {
	for _, study := range []calibrate.Study{
		{Observed: values{"x": driftData}, Kernels: map[string]string{"x": "gaussian(1)"}},
		{Observed: values{"y": driftData}, LogLikelihood: fmt.Sprint("-(x - observed.y)^2 / 2 - ", math.Log(2*math.Pi)/2)},
	} {
		study.Parameters, study.Particles, study.Runs, study.Observed["time"] = parameters{"drift": 0.7}, 5, 1200, driftTimes
		e := run(t, drifting, study).LogEvidence
		if near(t, "the log-likelihood", e.Mean, kalman(0.7), e.SE); !(e.SE < 0.06) {
			t.Errorf("its standard error is %v", e.SE)
		}
	}
}

// logistic is Lawless's stochastic model: in state n, a birth comes at the rate r·n·(1 − n/K).
var logistic = calibrate.StateSpace{
	Init: func(in *estimator.Input) (values, error) {
		ns := make([]int, in.Int("particles"))
		for i := range ns {
			ns[i] = 1 + in.Rand().IntN(4)
		}
		return values{"n": ns}, nil
	},
	Step: func(in *estimator.Input) (values, error) {
		ns, r, k := in.Floats("n"), in.Float("r"), in.Float("K")
		for i := range ns {
			for left := in.Float("dt"); ns[i] < k; ns[i]++ {
				if left -= in.Rand().ExpFloat64() / (r * ns[i] * (1 - ns[i]/k)); left < 0 {
					break
				}
			}
		}
		return values{"n": ns}, nil
	},
}

func TestFilterIsUnbiasedAgainstTheForwardAlgorithm(t *testing.T) {
	const capacity, r, sd = 42, 1.1, 2.5
	times, observed := []float64{0.2, 1.7, 3.2, 4.7, 6.2}, []float64{1.5, 9.8, 24.1, 37.9, 43.0}
	rates := mat.NewDense(capacity+1, capacity+1, nil)
	for n := 1; n < capacity; n++ {
		rate := r * float64(n) * (1 - float64(n)/capacity)
		rates.Set(n, n, -rate)
		rates.Set(n+1, n, rate)
	}
	forward, now := mat.NewVecDense(capacity+1, append([]float64{0, 0.25, 0.25, 0.25, 0.25}, make([]float64, capacity-4)...)), 0.0
	for k, y := range observed {
		var scaled, transition mat.Dense
		scaled.Scale(times[k]-now, rates)
		transition.Exp(&scaled)
		forward.MulVec(&transition, forward)
		for n := range capacity + 1 {
			forward.SetVec(n, forward.AtVec(n)*distuv.Normal{Mu: float64(n), Sigma: sd}.Prob(y))
		}
		now = times[k]
	}
	e := run(t, logistic, calibrate.Study{
		Parameters: parameters{"K": capacity, "r": r, "sd": sd}, Particles: 8, Runs: 1500,
		Observed: values{"time": times, "n": observed}, Kernels: map[string]string{"n": "gaussian(sd)"},
	}).LogEvidence
	if near(t, "the log-likelihood", e.Mean, math.Log(mat.Sum(forward)), e.SE); !(e.SE < 0.03) {
		t.Errorf("its standard error is %v", e.SE)
	}
}

// A chain that estimated its current state's likelihood afresh at each step would be too wide here.
func TestParticleMCMCIsExactWithFewParticles(t *testing.T) {
	r := run(t, drifting, calibrate.Study{
		Method: calibrate.PMCMC, Parameters: parameters{"drift": "uniform(-5, 5)"}, Particles: 4, Runs: 4000,
		Observed: values{"time": driftTimes, "x": driftData}, Kernels: map[string]string{"x": "gaussian(1)"},
	})
	// The log-likelihood is quadratic in the drift.
	curvature := kalman(1) - 2*kalman(0) + kalman(-1)
	matches(t, r, "drift", distuv.Normal{Mu: -(kalman(1) - kalman(-1)) / 2 / curvature, Sigma: math.Sqrt(-1 / curvature)})
	if f := r.Filter; !(f.SD > 1.2 && f.Advised > 4 && f.Advised < 40) {
		t.Errorf("the check of the filter is %+v", f)
	}
	if p := r.Predictions[0]; len(p.Times) != 7 || !math.IsNaN(p.Median[4]) || !(p.Low[6] < 6.1 && 6.1 < p.High[6]) {
		t.Errorf("the prediction is %v, from %v to %v", p.Median, p.Low, p.High)
	}
}

func TestAStateSpaceIsAlsoAnOrdinarySimulator(t *testing.T) {
	r := run(t, drifting, calibrate.Study{
		Parameters: parameters{"drift": "uniform(-5, 5)", "t0": -1}, Time: "t", Observed: values{"t": []int{3}, "x": []int{8}}, Runs: 1500,
	})
	matches(t, r, "drift", distuv.Normal{Mu: 2, Sigma: math.Sqrt(5) / 4})
}
