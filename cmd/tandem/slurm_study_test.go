//go:build study

package main

import (
	"testing"

	"github.com/tandem-sim/tandem/internal/testenv"
)

// Slurm's shortest time limit is a minute, and it may take another half to enforce it.
func TestStudyOutlastsItsJobsTimeLimit(t *testing.T) {
	testenv.Slurm(t)
	p := newProject(t, `
def simulate(x, dose):
    time.sleep(0 if noted("go1") else 1)
    return {"y": x + random.gauss(0, 1) - dose * random.random()}`, twoDoses+onLoopback+"[slurm]\nworkers = 1\ntime = '1'")
	got, _ := p.start("--on", "slurm").exits(done, "ended as TIMEOUT").result()
	same(t, "the study", got, p.cleanAnswer())
}
