package main

import (
	"math"
	"strings"
	"testing"

	"github.com/tandem-sim/tandem/internal/testenv"
)

func TestVectorisedSimulators(t *testing.T) {
	// Three strategies do not divide the driver's batches evenly, so some pair straddles two.
	const pairs = 3000
	study := edit(inSimulator(twoDoses, "vectorize = 500"), "50\n", "3000\n", "[compare]", "[strategies.twin]\ndose = 1\n[compare]", `["y"]`, `["y", "daily[1]"]`)
	examples := testenv.Examples(t, "docs/simulators.md")
	for _, simulator := range []string{`python = "vectorised.py`, `r = "vectorised.R`} {
		p := newProject(t, "", edit(study, `python = "model.py`, simulator))
		p.write("vectorised.py", examples["vectorised.py"])
		p.write("vectorised.R", examples["vectorised.R"])
		run := p.start("--workers", "1").exits(done)
		want, runs := run.result()
		for _, d := range differences(t, run) {
			exactSE := math.Sqrt(1.0 / 12 / pairs) // if the noise is shared, a difference is uniform
			if d.A == "low" && d.B == "twin" {
				if d.Ties != pairs {
					t.Errorf("%s: twins gave %+v", simulator, d)
				}
			} else if !(math.Abs(math.Abs(d.Mean)-0.5) < 4*exactSE && d.SE < 1.1*exactSE) {
				t.Errorf("%s: got %+v", simulator, d)
			}
		}
		if runs.Simulated != 3*pairs || strings.Contains(want, "The simulator") || len(p.stored()) > 30 {
			t.Errorf("%s: %+v in %d calls, and %s", simulator, runs, len(p.stored()), &run.stderr)
		}
		got, _ := p.run("--workers", "3", "--out", "three")
		same(t, "three workers", got, want)
		p.tandem("check", "study.toml").exits(done)
	}
}

func TestMistakesOfVectorisedSimulators(t *testing.T) {
	study := inSimulator(twoDoses, "vectorize = 20")
	newProject(t, "def simulate(x, dose): return {'y': 1.5}", study).start().exits(failed, "for 20 runs y is 1.5")
	newProject(t, "import numpy\ndef simulate(x, dose): return {'y': numpy.random.default_rng().random(len(x))}", study).start().exits(done, "from the clock")
}
