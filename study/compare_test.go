package study_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/testenv"
	"github.com/tandem-sim/tandem/study"
)

// The sleep goes by the clock, so runs finish in another order each time.
const compareModel = `import random, time

def simulate(level, name):
    time.sleep(time.time_ns() % 2_000_000 / 1e9)
    shared = random.uniform(10, 20)
    cost = shared + level + random.Random(f"{shared}{name}").gauss(0, 0.7)
    return {"cost": cost, "path": [shared, cost]}
`

// writeComparison writes a study whose [compare] table holds the given keys, from line 12.
func writeComparison(t *testing.T, keys string) string {
	t.Helper()
	dir := t.TempDir()
	testenv.Write(t, dir, "model.py", compareModel)
	return testenv.Write(t, dir, "study.toml", fmt.Sprintf(`seed = 1
[simulator]
python = "model.py:simulate"
interpreter = %q
[strategies]
poor = { name = "poor", level = 3 }
fair = { name = "fair", level = 0.3 }
good = { name = "good", level = 0 }

[compare]
metrics = ["cost"]
%s`, testenv.Python(t), keys))
}

type comparisonOutput struct {
	Compare json.RawMessage
	Runs    estimator.Tally
}

func runComparison(ctx context.Context, t *testing.T, path string, options study.Options) (out comparisonOutput, err error) {
	t.Helper()
	s, err := study.Load(path)
	if err != nil {
		return out, err
	}
	options.Log = io.Discard
	result, err := s.Run(ctx, options)
	if err != nil {
		return out, err
	}
	text, err := json.Marshal(result)
	if err = errors.Join(err, json.Unmarshal(text, &out)); err != nil {
		t.Fatal(err)
	}
	return out, nil
}

func TestAComparisonStopsAtTheSamePairOnAnyWorkersAndAfterAResume(t *testing.T) {
	path := writeComparison(t, `stop = "decided"`)
	want, err := runComparison(t.Context(), t, path, study.Options{Workers: 1})
	if err != nil || !strings.Contains(string(want.Compare), `"stopped":true`) || !strings.Contains(string(want.Compare), `"winner":"good"`) {
		t.Fatalf("got %s and %v", want.Compare, err)
	}
	resumed := t.TempDir()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	ctx = estimator.WithProgress(ctx, func(p estimator.Progress) {
		if p.Done() > 0 {
			interrupt()
		}
	})
	if _, err := runComparison(ctx, t, path, study.Options{Workers: 1, Out: resumed}); !errors.Is(err, context.Canceled) {
		t.Fatalf("the interrupted study gave %v", err)
	}
	for _, options := range []study.Options{{Workers: 2, Out: t.TempDir()}, {Workers: 5, Out: t.TempDir()}, {Workers: 2, Out: resumed}, {}} {
		got, err := runComparison(t.Context(), t, path, options)
		if err != nil || string(got.Compare) != string(want.Compare) {
			t.Errorf("%+v: got %s and %v, want %s", options, got.Compare, err, want.Compare)
		}
		if got.Runs.Simulated+got.Runs.Reused != want.Runs.Simulated || options.Out == "" && got.Runs.Simulated > 0 || options.Out == resumed && got.Runs.Reused == 0 {
			t.Errorf("%+v: runs are %+v, against %+v at first", options, got.Runs, want.Runs)
		}
	}
}

func TestTheCompareTableReachesTheResult(t *testing.T) {
	path := writeComparison(t, `pairs = 12
higher_is_better = "cost"
baseline = "poor"
quantiles = 0.5
series = ["path"]
precision = 0.01
negligible = { cost = 0.1 }
bounds = { cost = [0, 100] }
confidence = 0.9`)
	out, err := runComparison(t.Context(), t, path, study.Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, part := range []string{
		`{"metric":"cost","a":"fair","b":"poor","pairs":12,"mean":-2.`, `"wins":0,"ties":0,"losses":12`,
		`"quantiles":[{"level":0.5`, `"name":"path"`, `"plans":[{"metric":"cost","precision":0.01,"pairs":`,
	} {
		if !strings.Contains(string(out.Compare), part) {
			t.Errorf("%s is not in %s", part, out.Compare)
		}
	}
	for _, name := range []string{"differences", "runs", "quantiles", "series"} {
		if _, err := os.Stat(filepath.Join(study.DefaultOut(path), "compare-"+name+".csv")); err != nil {
			t.Error(err)
		}
	}
}

func TestMistakesInTheCompareTableGiveTheirLine(t *testing.T) {
	for key, want := range map[string]string{
		`pairs = 0`:                "must be above 0",
		`stop = "decide"`:          `"decided"`,
		`precision = "fine"`:       "should be a number",
		`negligible = { cots = 1}`: `"cost"`,
		`bounds = { cost = 9 }`:    "least and greatest",
		`parameters = "posterior"`: "[calibrate]",
	} {
		_, err := runComparison(t.Context(), t, writeComparison(t, key), study.Options{Workers: 1})
		if !errors.As(err, new(*estimator.StudyError)) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "study.toml:12") {
			t.Errorf("%s: got %v, want %s at line 12", key, err, want)
		}
	}
}
