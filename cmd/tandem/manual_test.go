package main

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/tandem-sim/tandem/internal/testenv"
	"github.com/tandem-sim/tandem/study"
)

func TestTheManualsCommandsAndStudies(t *testing.T) {
	p := newProject(t, `
def simulate(R0, vaccinated, closed_days=0, antivirals=False):
    return {"peak": random.expovariate(1 / R0) - closed_days, "total": random.random() - antivirals}`, "")
	p.env = append(p.env, "PATH="+filepath.Dir(testenv.Tandem(t))+":"+filepath.Dir(testenv.Python(t))+":"+os.Getenv("PATH"))
	examples := map[string]string{}
	for _, page := range []string{"README.md", "docs/study-file.md", "docs/ledger.md", "docs/clusters.md"} {
		maps.Copy(examples, testenv.Examples(t, page))
	}
	for name, text := range examples {
		p.write(name, text)
	}
	p.run()
	contains(t, p.launch("sh", "-e", "first-study.sh").exits(0).stdout.String(), "honours its seed   yes", "distancing is better")
	p.launch("sh", "-e", "export.sh").exits(0, "400 runs")
	p.launch(testenv.Python(t), "-c", examples["read.py"]+"assert len(outputs.peak) == 400").exits(0)
	p.launch("Rscript", "-e", examples["read.R"]+"stopifnot(sum(is.finite(runs$peak)) == 400)").exits(0)

	p.write("cluster.toml", examples["study.toml"]+examples["slurm.toml"])
	if _, err := study.Load(p.path("cluster.toml")); err != nil {
		t.Error(err)
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(testenv.Root(), "docs", "*.md"))
	link := regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
	for _, page := range append(pages, filepath.Join(testenv.Root(), "README.md")) {
		text, _ := os.ReadFile(page)
		for _, found := range link.FindAllSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), string(found[1]))); err != nil {
				t.Errorf("%s: %v", filepath.Base(page), err)
			}
		}
	}
}
