package calibrate_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/calibrate"
)

type (
	values     = estimator.Values
	parameters = estimator.Parameters
)

var methods = []calibrate.Method{
	calibrate.SMC, calibrate.Rejection, calibrate.Importance, calibrate.RejectionControl,
	calibrate.MCMC, calibrate.Gibbs, calibrate.ResampleMove,
}

// coins tosses n coins. It also gives the log-likelihood of one head.
var coins = estimator.Func(func(in *estimator.Input) (values, error) {
	n, p, heads := in.Int("n"), in.Float("p"), 0
	for range n {
		if in.Rand().Float64() < p {
			heads++
		}
	}
	return values{"heads": heads, "tosses": n, "ll": distuv.Binomial{N: float64(n), P: p}.LogProb(1)}, nil
})

// noisy gives each of its parameters a and b with a standard normal error.
var noisy = estimator.Func(func(in *estimator.Input) (values, error) {
	outputs := values{"x": in.Float("a") + in.Rand().NormFloat64()}
	if in.Has("b") {
		outputs["y"] = in.Float("b") + in.Rand().NormFloat64()
	}
	return outputs, nil
})

// moons is the two-moons benchmark, whose posterior is two thin crescents.
var moons = estimator.Func(func(in *estimator.Input) (values, error) {
	a, r := math.Pi*(in.Rand().Float64()-0.5), 0.1+0.01*in.Rand().NormFloat64()
	x, y := in.Float("a"), in.Float("b")
	return values{"x": []float64{r*math.Cos(a) + 0.25 - math.Abs(x+y)/math.Sqrt2, r*math.Sin(a) + (y-x)/math.Sqrt2}}, nil
})

var moonsPriors = parameters{"a": "uniform(-1, 1)", "b": "uniform(-1, 1)"}

func run(t testing.TB, sim estimator.Simulator, study calibrate.Study) *calibrate.Result {
	t.Helper()
	result, err := calibrate.Run(t.Context(), sim, study)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// near fails unless got is within four standard errors of want.
func near(t *testing.T, what string, got, want, se float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 4*se) {
		t.Errorf("%s is %v, want %v ± %.3g", what, got, want, se)
	}
}

// mean returns the posterior mean of a function of the i-th draw.
func mean(r *calibrate.Result, f func(i int) float64) (sum float64) {
	for i, w := range r.Weights {
		sum += w * f(i)
	}
	return sum
}

// below returns the posterior probability that a quantity is at most x.
func below(r *calibrate.Result, name string, x float64) (sum float64) {
	for i, w := range r.Weights {
		if r.Draws[name][i] <= x {
			sum += w
		}
	}
	return sum
}

// matches compares a posterior's mean and three of its quantiles with those of a distribution.
func matches(t *testing.T, r *calibrate.Result, name string, want interface {
	Mean() float64
	Quantile(float64) float64
},
) {
	t.Helper()
	if !(r.ESS > 40) || r.Widening != 1 {
		t.Errorf("there are %v effective draws, with widening %v", r.ESS, r.Widening)
	}
	near(t, "the mean of "+name, r.Posterior[name].Mean, want.Mean(), r.Posterior[name].SE)
	for _, p := range []float64{0.1, 0.5, 0.9} {
		near(t, "a probability of "+name, below(r, name, want.Quantile(p)), p, math.Sqrt(p*(1-p)/r.ESS))
	}
}

func warns(t *testing.T, r *calibrate.Result, part string) {
	t.Helper()
	if !slices.ContainsFunc(r.Warnings, func(warning string) bool { return strings.Contains(warning, part) }) {
		t.Errorf("no warning holds %q: %q", part, r.Warnings)
	}
}
