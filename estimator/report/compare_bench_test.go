package report_test

import (
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/compare"
	"github.com/tandem-sim/tandem/estimator/report"
)

// BenchmarkMillionRuns reports the memory and the page that a large comparison takes. Run it alone,
// since it reads what the whole process has asked of the system.
func BenchmarkMillionRuns(b *testing.B) {
	study := compare.Study{
		Parameters: estimator.Parameters{"x": "uniform(0, 1)"}, Strategies: atLevels(letters, 1, 2), Pairs: 500_000,
		Metrics: []string{"value", "value * x"}, Quantiles: []float64{0.95}, Series: []string{"path"},
	}
	var page strings.Builder
	for b.Loop() {
		result, err := compare.Run(b.Context(), levels, study)
		if err != nil {
			b.Fatal(err)
		}
		r, _ := report.Of(result)
		page.Reset()
		if err := errors.Join(report.Page{Reports: []*report.Report{r}}.WriteHTML(&page), r.Data[1].WriteCSV(io.Discard)); err != nil {
			b.Fatal(err)
		}
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
	b.ReportMetric(float64(page.Len())/1e3, "page-kB")
}
