package study

import (
	"maps"
	"path/filepath"
	"strings"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/report"
	"github.com/tandem-sim/tandem/internal/atomicfile"
	"github.com/tandem-sim/tandem/internal/jsonout"
	"github.com/tandem-sim/tandem/internal/version"
)

// A Result holds the answer of each verb that a study asks.
type Result struct {
	answers  map[string]any
	Runs     estimator.Tally
	Warnings []string // about the study file; each verb's result has its own
	Page     string   // the path of the HTML report
}

// MarshalJSON returns the object that `tandem run --json` prints.
func (r *Result) MarshalJSON() ([]byte, error) {
	object := maps.Clone(r.answers)
	object["runs"] = r.Runs
	if len(r.Warnings) > 0 {
		object["warnings"] = r.Warnings
	}
	return jsonout.Marshal(object)
}

func (r *Result) reports() (reports []*report.Report) {
	for _, verb := range verbs {
		if made, ok := report.Of(r.answers[verb]); ok {
			made.Warnings = append(made.Warnings, r.Warnings...)
			reports = append(reports, made)
		}
	}
	return reports
}

// String returns the answers, tables and warnings as plain text.
func (r *Result) String() string { return r.join((*report.Report).String) }

// HTML returns the reports as a part of a page, which is how a notebook shows them.
func (r *Result) HTML() string { return r.join((*report.Report).HTML) }

func (r *Result) join(render func(*report.Report) string) string {
	var parts []string
	for _, made := range r.reports() {
		parts = append(parts, strings.TrimRight(render(made), "\n"))
	}
	return strings.Join(parts, "\n\n")
}

func (s *Study) write(result *Result, out string) error {
	name := filepath.Base(s.source.path)
	page := report.Page{
		Title: name, Reports: result.reports(), Study: s.source.text,
		Facts: []report.Fact{{Name: "Tandem", Value: version.Tandem}, {Name: "Command", Value: "tandem run " + shellWord(name)}},
	}
	for _, made := range page.Reports {
		for _, data := range made.Data {
			if err := atomicfile.Write(filepath.Join(out, data.Name+".csv"), 0o666, data.WriteCSV); err != nil {
				return err
			}
		}
	}
	result.Page = filepath.Join(out, "report.html")
	return atomicfile.Write(result.Page, 0o666, page.WriteHTML)
}
