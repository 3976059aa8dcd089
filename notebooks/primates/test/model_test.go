// Package test checks the primate model. It lies apart, as Go allows no C++ file beside it.
package test

import (
	"io"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/estimator"
)

func TestMeanGrowthIsLogistic(t *testing.T) {
	const trees, tau, gamma, rho = 1500, 5.2, 0.015, 0.07
	runner, err := bridge.Cpp("../primates.cpp").Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer runner.Close()
	parameters := estimator.Values{"tau": tau, "lifetime": 2.5, "gamma": gamma, "rho": rho, "both_survive": false}
	living := make([]float64, trees)
	for i := range living {
		outputs, err := runner.Run(t.Context(), estimator.Run{Parameters: parameters, Seed: i + 1}, io.Discard)
		if err != nil {
			t.Fatal(err)
		}
		living[i], _ = outputs.Float("living")
	}
	mean, sd := stat.MeanStdDev(living, nil)
	if want := 2 / (gamma + (1-gamma)*math.Exp(-rho*(54.8+tau))); !(math.Abs(mean-want) < 4*sd/math.Sqrt(trees)) {
		t.Errorf("%v species are alive on average, want %v", mean, want)
	}
}
