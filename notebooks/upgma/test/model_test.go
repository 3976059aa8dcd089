// Package test checks the model of UPGMA against neighbour joining.
package test

import (
	"math"
	"os/exec"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/compare"
	"github.com/tandem-sim/tandem/internal/testenv"
)

func start(t *testing.T, target string) estimator.Simulator {
	t.Helper()
	model := bridge.Client{Python: target, Interpreter: testenv.Python(t)}
	sim, err := bridge.Start(t.Context(), model, bridge.Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = sim.Close() })
	return sim
}

func once(t *testing.T, sim estimator.Simulator, parameters estimator.Values, seed int) estimator.Values {
	t.Helper()
	outputs, err := estimator.SimulateOne(t.Context(), sim, parameters, seed)
	if err != nil {
		t.Fatal(err)
	}
	return outputs
}

func needP4(t *testing.T) {
	t.Helper()
	if exec.Command(testenv.Python(t), "-c", "import p4.pf").Run() != nil {
		t.Skip("p4 does not import")
	}
}

func TestTreesAndDistancesMatchDendroPy(t *testing.T) {
	sim := start(t, "checks.py:against_dendropy")
	for seed := 1; seed <= 8; seed++ {
		if outputs := once(t, sim, nil, seed); !reflect.DeepEqual(outputs["ours"], outputs["theirs"]) {
			t.Errorf("seed %d: %v", seed, outputs)
		}
	}
}

func TestSequencesDivergeAsJukesAndCantorSay(t *testing.T) {
	for _, sequences := range []string{"numpy", "p4"} {
		t.Run(sequences, func(t *testing.T) {
			if sequences == "p4" {
				needP4(t)
			}
			sim, excess := start(t, "checks.py:divergence"), make([]float64, 40)
			for i := range excess {
				outputs := once(t, sim, estimator.Values{"sequences": sequences}, i+1)
				excess[i], _ = outputs.Float("excess")
				if height, _ := outputs.Float("height"); !(math.Abs(height-0.5) < 1e-9) {
					t.Fatalf("the height is %v", height)
				}
			}
			if mean, sd := stat.MeanStdDev(excess, nil); !(math.Abs(mean) < 4*sd/math.Sqrt(40) && sd < 0.01) {
				t.Errorf("sequences differ by %v ± %v more than they should", mean, sd)
			}
		})
	}
}

func TestP4RepeatsAndAgreesWithNumPy(t *testing.T) {
	needP4(t)
	point := estimator.Values{"scale": 0.5, "skew": 0.3, "sequences": "p4"}
	sim := start(t, "../model.py:simulate")
	first, other := once(t, sim, point, 1), once(t, sim, point, 2)
	again, elsewhere := once(t, sim, point, 1), once(t, start(t, "../model.py:simulate"), point, 1)
	if !reflect.DeepEqual(first, again) || !reflect.DeepEqual(first, elsewhere) || reflect.DeepEqual(first, other) {
		t.Errorf("seed 1 gave %v, %v and %v, and seed 2 %v", first, again, elsewhere, other)
	}

	result, err := compare.Run(t.Context(), sim, compare.Study{
		Seed: 1, Pairs: 1500, Parameters: estimator.Parameters{"scale": "uniform(0.02, 1)", "skew": "uniform(0, 2.302585)"},
		Strategies: []estimator.Strategy{
			{Name: "p4", Parameters: estimator.Values{"sequences": "p4"}}, {Name: "numpy", Parameters: estimator.Values{"sequences": "numpy"}},
		},
		Metrics: []string{"upgma <= nj", "upgma", "nj", "saturation"},
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range result.Differences {
		if t.Logf("%s: P4 − NumPy is %.4f ± %.4f", d.Metric, d.Mean, d.SE); !(math.Abs(d.Mean) < 4*d.SE) {
			t.Fail()
		}
	}
}
