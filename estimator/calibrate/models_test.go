package calibrate_test

import (
	"math"
	"testing"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/calibrate"
)

type values = estimator.Values

// moons is the two-moons benchmark, whose posterior is two thin crescents.
var moons = estimator.Func(func(in *estimator.Input) (values, error) {
	a, r := math.Pi*(in.Rand().Float64()-0.5), 0.1+0.01*in.Rand().NormFloat64()
	x, y := in.Float("a"), in.Float("b")
	return values{"x": []float64{r*math.Cos(a) + 0.25 - math.Abs(x+y)/math.Sqrt2, r*math.Sin(a) + (y-x)/math.Sqrt2}}, nil
})

var moonsPriors = estimator.Parameters{"a": "uniform(-1, 1)", "b": "uniform(-1, 1)"}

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
