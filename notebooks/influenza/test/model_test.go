// Package test checks the influenza model. It lies apart, as Go allows no C++ file beside it.
package test

import (
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/estimator"
)

type model struct {
	*testing.T
	runner bridge.Runner
}

func open(t *testing.T) model {
	runner, err := bridge.Cpp("../influenza.cpp").Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = runner.Close() })
	return model{t, runner}
}

func (m model) run(parameters estimator.Values, seed int) estimator.Values {
	outputs, err := m.runner.Run(m.Context(), estimator.Run{Parameters: parameters, Seed: seed}, io.Discard)
	if err != nil {
		m.Fatal(err)
	}
	return outputs
}

// wantMean checks the mean of a statistic over seeds, to within 4 standard errors.
func (m model) wantMean(parameters estimator.Values, seeds int, want float64, statistic func(estimator.Values) float64) {
	m.Helper()
	xs := make([]float64, seeds)
	for i := range xs {
		xs[i] = statistic(m.run(parameters, i+1))
	}
	mean, sd := stat.MeanStdDev(xs, nil)
	if se := stat.StdErr(sd, float64(seeds)); !(math.Abs(mean-want) < 4*se) {
		m.Errorf("with %v the mean is %.4f ± %.4f; want %.4f", parameters, mean, se, want)
	}
}

func output(outputs estimator.Values, name string) float64 {
	x, _ := outputs.Float(name)
	return x
}

func TestIllnessFollowsTheStatedRisks(t *testing.T) {
	m := open(t)
	for _, keyed := range []bool{true, false} {
		for vaccinated, want := range map[int]float64{0: 0.67, 1: 0.67 * (1 - 0.67)} {
			parameters := estimator.Values{"R0": 0, "vaccinated": vaccinated, "keyed": keyed, "initial_cases": 1000, "daily_imports": 0, "days": 10}
			m.wantMean(parameters, 30, want, func(v estimator.Values) float64 { return output(v, "total") / output(v, "infected") })
		}
	}
}

// Far below the threshold, each case starts a chain of about 1/(1 − R0) infections.
func TestR0IsTheNumberThatACaseInfects(t *testing.T) {
	parameters := estimator.Values{"R0": 0.1, "vaccinated": 0, "initial_cases": 50, "daily_imports": 0, "days": 25}
	open(t).wantMean(parameters, 100, 50/(1-0.1), func(v estimator.Values) float64 { return output(v, "infected") })
}

func TestStrategiesPartOnlyAtTheResponse(t *testing.T) {
	m := open(t)
	none := m.run(nil, 1)
	day := int(output(none, "response_day"))
	for _, strategy := range []estimator.Values{{"closed_days": 14}, {"antivirals": true}} {
		got := m.run(strategy, 1)
		if !slices.Equal(got["daily"].([]int64)[:day+1], none["daily"].([]int64)[:day+1]) || !(output(got, "peak") < output(none, "peak")) {
			t.Errorf("%v gave %v; no response gave %v", strategy, got, none)
		}
	}
	if again := m.run(nil, 1); !reflect.DeepEqual(again, none) {
		t.Errorf("the same run gave %v and then %v", none, again)
	}
	_, err := m.runner.Run(t.Context(), estimator.Run{Parameters: estimator.Values{"vaccinated": 30}, Seed: 1}, io.Discard)
	if err == nil || !strings.Contains(err.Error(), "vaccinated must lie between 0 and 1") {
		t.Errorf("a percentage gave %v", err)
	}
}
