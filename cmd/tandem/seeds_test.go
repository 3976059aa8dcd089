package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestResultsDoNotDependOnWorkersOrTiming(t *testing.T) {
	const erratic = `
def simulate(x, dose=1):
    time.sleep(time.time_ns() // 1000 % 21 / 1000)
    return {"y": x + random.gauss(0, 0.3) - dose * random.random()}
def init(particles):
    return {"y": [0.0] * particles}
def step(particles, x, y):
    return {"y": [simulate(x)["y"] + random.gauss(0, 1)] * particles}`
	head := twoDoses[:strings.Index(twoDoses, "[compare]")]
	alone := twoDoses[:strings.Index(twoDoses, "[strategies")]
	studies := map[string]string{
		"compare":          twoDoses,
		"compare, decided": head + "[compare]\nmetrics = 'y'\npairs = 400\nstop = 'decided'",
		"map, adaptive":    head + "[map]\noutcome = 'low.y + high.y < 0'\nruns = 600\nat = [{x = 0.5}]",
	}
	for _, method := range []string{"sobol", "uniform", "grid", "mcmc"} {
		studies["map by "+method] = alone + "[map]\noutcome = 'y < 0'\nruns = 300\nmethod = '" + method + "'"
	}
	for _, method := range []string{"smc", "rejection", "importance", "rejection-control", "mcmc", "gibbs", "resample-move"} {
		studies["calibrate by "+method] = alone + "[calibrate]\nobserved.y = 0\nkernels.y = 'gaussian(0.3)'\nruns = 300\nmethod = '" + method + "'"
	}
	studies["calibrate by pmcmc"] = edit(alone, ":simulate", ":init,step") + "[calibrate]\nobserved = {time = [1], y = [0]}\nkernels.y = 'gaussian(1)'\nruns = 200\nmethod = 'pmcmc'"
	for name, study := range studies {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newProject(t, erratic, study)
			one, two, five := p.start("--workers", "1"), p.start("--workers", "2", "--out", "2"), p.start("--workers", "5", "--out", "5")
			want, _ := one.exits(done).result()
			for _, more := range []*invocation{two, five} {
				got, runs := more.exits(done).result()
				if same(t, "more workers", got, want); runs.Simulated == 0 {
					t.Error("nothing was simulated")
				}
			}
			got, runs := p.run()
			if same(t, "a resumed study", got, want); runs.Simulated != 0 {
				t.Errorf("a resumed study cost %d runs", runs.Simulated)
			}
		})
	}
}

func TestExtremeStudySeedsInR(t *testing.T) {
	p, answers := newProject(t, "", ""), map[string]bool{}
	p.write("model.R", "simulate <- function(x, dose) list(y = x + rnorm(1) - dose * runif(1))")
	for _, seed := range []string{"0", "2147483648", "9223372036854775807"} {
		p.write("study.toml", edit(twoDoses, "seed = 1", "seed = "+seed, `python = "model.py`, `r = "model.R`))
		first, _ := p.run("--workers", "1")
		again, _ := p.run("--workers", "1", "--out", "again")
		same(t, "seed "+seed, again, first)
		answers[first] = true
	}
	if len(answers) != 3 {
		t.Error("different seeds gave the same answer")
	}
}

func TestFaultsInSeedingAreNamed(t *testing.T) {
	for name, c := range map[string]struct{ setUp, draw, want string }{
		"sound":         {"", "random.random()", ""},
		"sound, coarse": {"", "random.randint(0, 3)", ""},
		"constant":      {"", "random.Random(42).random()", "seeds itself with a constant"},
		"reseeding":     {"", "random.seed(42) or random.randint(2, 1000)", "seeds itself with a constant"},
		"clock":         {"", "random.Random(time.time_ns()).random()", "from the clock"},
		"own generator": {"own = random.Random()", "own.random()", "from the clock"},
		"state":         {"own = random.Random(1)", "own.random()", "keeps state between runs"},
		"growing list":  {"seen = []", "random.random() + len(seen.append(1) or seen)", "keeps state between runs"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newProject(t, fmt.Sprintf("%s\ndef simulate(x, dose): return {'y': dose * (%s)}", c.setUp, c.draw), twoDoses)
			run := p.start("--workers", "1").exits(done, c.want)
			answer, _ := run.result()
			if contains(t, answer, c.want); c.want == "" && strings.Contains(answer, "The simulator") {
				t.Errorf("a sound simulator was accused:\n%s", answer)
			}
			again, _ := p.run("--workers", "1")
			same(t, "a resumed study", again, answer)

			check := p.tandem("check", "study.toml")
			if c.want == "" {
				contains(t, check.exits(done).stdout.String(), "honours its seed   yes", "repeats            yes", "free of state      yes", "a run costs", "100 runs")
			} else {
				contains(t, check.exits(failed).stdout.String(), c.want, "NO")
			}
		})
	}
}

func TestCheckSeesASeedFromTheClocksSeconds(t *testing.T) {
	p := newProject(t, "def simulate(x, dose): return {'y': random.Random(int(time.time())).random()}", twoDoses)
	contains(t, p.tandem("check", "study.toml").exits(failed).stdout.String(), "from the clock")
}

func TestStrategiesThatDoTheSameDifferByExactlyZero(t *testing.T) {
	p := newProject(t, `import tandem
def simulate(x, dose, seed):
    if dose == 2:
        tandem.Stream(seed, "spare").next()
    return {"y": x + random.random() + tandem.Stream(seed, "weather").next()}`, edit(twoDoses, "[compare]", "[strategies.twin]\ndose = 1\n[compare]"))
	for _, d := range differences(t, p.start().exits(done)) {
		if d != (difference{Metric: "y", A: d.A, B: d.B, Pairs: 50, Ties: 50}) {
			t.Errorf("got %+v", d)
		}
	}
}
