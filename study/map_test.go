package study_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/testenv"
	"github.com/tandem-sim/tandem/study"
)

// The treated cost is lower with probability x. The sleep shuffles the order in which runs finish.
const mapModel = `import random, time

def simulate(x, treated):
    time.sleep(time.time_ns() % 500_000 / 1e9)
    luck = random.random()
    return {"cost": luck if treated else x}
`

// writeMap writes a study whose [map] table holds the given keys, from line 12.
func writeMap(t *testing.T, keys string) string {
	t.Helper()
	dir := t.TempDir()
	testenv.Write(t, dir, "model.py", mapModel)
	return testenv.Write(t, dir, "study.toml", fmt.Sprintf(`seed = 1
[simulator]
python = "model.py:simulate"
interpreter = %q
[parameters]
x = "uniform(0, 1)"
[strategies]
new = { treated = true }
old = { treated = false }
[map]
outcome = "new.cost < old.cost"
%s`, testenv.Python(t), keys))
}

type mapOutput struct {
	Map  json.RawMessage
	Runs estimator.Tally
}

func runMap(t *testing.T, path string, options study.Options) (output mapOutput, err error) {
	t.Helper()
	s, err := study.Load(path)
	if err != nil {
		return output, err
	}
	result, err := s.Run(t.Context(), options)
	if err != nil {
		return output, err
	}
	text, err := json.Marshal(result)
	return output, errors.Join(err, json.Unmarshal(text, &output))
}

func TestAMapIsTheSameOnAnyNumberOfWorkers(t *testing.T) {
	for _, keys := range []string{"", "method = \"mcmc\"\nchain = { chains = 4, importance = 300 }\nvalidate = { random = 2, replicates = 5 }"} {
		path, out := writeMap(t, "runs = 700\nat = [{ x = 0.25 }]\n"+keys), t.TempDir()
		one, oneErr := runMap(t, path, study.Options{Workers: 1, Out: t.TempDir()})
		three, threeErr := runMap(t, path, study.Options{Workers: 3, Out: out})
		resumed, resumedErr := runMap(t, path, study.Options{Workers: 1, Out: out})
		if err := errors.Join(oneErr, threeErr, resumedErr); err != nil {
			t.Fatal(err)
		}
		if string(one.Map) != string(three.Map) || string(one.Map) != string(resumed.Map) || resumed.Runs.Simulated != 0 {
			t.Errorf("got\n%s\n%s\n%s, the last from %+v", one.Map, three.Map, resumed.Map, resumed.Runs)
		}
		var answer struct {
			Probability estimator.Estimate
			At          []estimator.Estimate
		}
		if err := json.Unmarshal(one.Map, &answer); err != nil {
			t.Fatal(err)
		}
		if p, at := answer.Probability, answer.At[0]; !(math.Abs(p.Mean-0.5) < 4*p.SE && math.Abs(at.Mean-0.25) < 4*at.SE) {
			t.Errorf("got %+v", answer)
		}
		if _, err := os.Stat(filepath.Join(out, "map-estimates.csv")); err != nil {
			t.Error(err)
		}
	}
}

func TestMistakesInAMapNameTheirLine(t *testing.T) {
	for keys, want := range map[string]string{
		"runs = 0":               "above 0",
		`method = "gird"`:        `"grid"`,
		"at = [{ x = 2 }]":       "outside",
		"chain = { burnin = 5 }": `"burn_in"`,
		`means = "new.cots"`:     `"cost"`,
	} {
		_, err := runMap(t, writeMap(t, keys), study.Options{Workers: 1, Out: t.TempDir()})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "study.toml:12") {
			t.Errorf("%s gave %v, want %s at line 12", keys, err, want)
		}
	}
}
