package diagnose

import (
	"fmt"
	"math"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/testenv"
)

// autoregressive returns chains with lag-one correlation phi, passed through shape.
func autoregressive(chains, length int, phi float64, shape func(chain int, x float64) float64) [][]float64 {
	rng := estimator.NewRand(1, "test", length)
	values := make([][]float64, chains)
	for c := range values {
		x := rng.NormFloat64()
		for range length {
			x = phi*x + math.Sqrt(1-phi*phi)*rng.NormFloat64()
			values[c] = append(values[c], shape(c, x))
		}
	}
	return values
}

func plain(_ int, x float64) float64 { return x }

func TestChainsAgreeWithPosteriorPackage(t *testing.T) {
	cases := [][][]float64{
		autoregressive(4, 500, 0, plain),
		autoregressive(4, 1001, 0.95, plain),
		autoregressive(1, 300, 0.5, plain),
		autoregressive(3, 200, -0.6, plain),
		autoregressive(2, 11, 0.2, plain),
		autoregressive(2, 30, 0.9, plain),
		autoregressive(4, 400, 0.5, func(c int, x float64) float64 { return x + float64(c) }),
		autoregressive(4, 401, 0.5, func(c int, x float64) float64 { return x * float64(1+c) }),
		autoregressive(4, 402, 0.8, func(_ int, x float64) float64 { return math.Round(2 * x) }),
		autoregressive(4, 403, 0.3, func(_ int, x float64) float64 { return math.Exp(3 * x) }),
	}
	script := "suppressMessages(library(posterior))\n"
	for _, chains := range cases {
		script += fmt.Sprintf("x <- matrix(scan(text = '%s', quiet = TRUE), ncol = %d)\n", strings.NewReplacer("[", "", "]", "").Replace(fmt.Sprint(chains)), len(chains))
		script += "cat(format(c(rhat(x), ess_bulk(x), ess_tail(x), mcse_mean(x)), digits = 15), '\\n')\n"
	}
	out, err := exec.Command(testenv.Tool(t, "Rscript"), testenv.Write(t, t.TempDir(), "check.R", script)).Output()
	fields := strings.Fields(string(out))
	if err != nil || len(fields) != 4*len(cases) {
		t.Fatalf("R gave %q, %v", out, err)
	}
	for i, chains := range cases {
		for j, got := range []float64{RHat(chains), BulkESS(chains), TailESS(chains), MeanSE(chains)} {
			if want, _ := strconv.ParseFloat(fields[4*i+j], 64); !(math.Abs(got/want-1) < 1e-8) {
				t.Errorf("case %d, diagnostic %d: got %v, posterior gives %s", i, j, got, fields[4*i+j])
			}
		}
	}
}

func TestChainsThatSayNothingGiveNaN(t *testing.T) {
	six := []float64{1, 2, 3, 4, 5, 6}
	for name, chains := range map[string][][]float64{
		"none": nil, "short": {{1, 2, 3}}, "constant": {make([]float64, 9)},
		"ragged": {six, six[:5]}, "not finite": {six, {1, 2, 3, 4, 5, math.NaN()}},
	} {
		for _, got := range []float64{RHat(chains), BulkESS(chains), TailESS(chains), MeanSE(chains)} {
			if !math.IsNaN(got) {
				t.Errorf("%s: got %v", name, got)
			}
		}
	}
}

func TestScaleDoesNotMatter(t *testing.T) {
	tiny := autoregressive(4, 200, 0.5, func(_ int, x float64) float64 { return 1e-20 * x })
	if got, want := MeanSE(tiny), 1e-20*MeanSE(autoregressive(4, 200, 0.5, plain)); !(math.Abs(got/want-1) < 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWeightsESS(t *testing.T) {
	never := math.Inf(-1)
	if got := WeightsESS([]float64{-2000, -2000, -2000 + math.Ln2, never}); !(math.Abs(got-16.0/6) < 1e-9) {
		t.Errorf("got %v, want 16/6", got)
	}
	if got := WeightsESS([]float64{never}) + WeightsESS(nil); got != 0 {
		t.Errorf("without weight: got %v", got)
	}
}

func TestParetoKRecoversTheShape(t *testing.T) {
	const n, tail = 100_000, 949
	rng := estimator.NewRand(1, "test", 0)
	for _, k := range []float64{0.2, 0.7, 1.5} {
		logWeights := make([]float64, n)
		for i := range logWeights {
			logWeights[i] = k * rng.ExpFloat64()
		}
		if got, se := ParetoK(logWeights), (1+k)/math.Sqrt(tail); !(math.Abs(got-k) < 4*se) {
			t.Errorf("got %v, want %v ± %v", got, k, se)
		}
	}
	if got := ParetoK(make([]float64, 100)); !math.IsInf(got, -1) {
		t.Errorf("equal weights: got %v", got)
	}
}
