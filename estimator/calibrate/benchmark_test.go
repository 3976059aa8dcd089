package calibrate_test

import (
	"runtime"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/calibrate"
)

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkEngine compares the default method with rejection, which does next to no arithmetic.
func BenchmarkEngine(b *testing.B) {
	cost := map[calibrate.Method]time.Duration{}
	for b.Loop() {
		for _, method := range []calibrate.Method{calibrate.SMC, calibrate.Rejection} {
			before := cpuTime()
			run(b, moons, calibrate.Study{Method: method, Parameters: moonsPriors, Observed: values{"x": []float64{-0.2, 0.1}}, Runs: 100_000})
			cost[method] += cpuTime() - before
		}
	}
	b.ReportMetric(cost[calibrate.SMC].Seconds()/float64(b.N), "cpu-s/100k-runs")
	b.ReportMetric(float64(cost[calibrate.SMC])/float64(cost[calibrate.Rejection]), "smc/rejection")
}

// BenchmarkMemory compares the peak live heap at two budgets, with 8 kB observed in each run.
func BenchmarkMemory(b *testing.B) {
	for name, study := range map[string]calibrate.Study{
		"default":   {},
		"rejection": {Method: calibrate.Rejection, Distance: "maximum", Tolerance: new(0.0005)}, // accepts 0.1%
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				small, large := peakHeap(b, study, 10_000), peakHeap(b, study, 100_000)
				b.ReportMetric(small/1e6, "MB-at-10k")
				b.ReportMetric(large/1e6, "MB-at-100k")
			}
		})
	}
}

func peakHeap(b *testing.B, study calibrate.Study, runs int) float64 {
	var (
		alone       sync.Mutex // or another run would make garbage during the collection
		calls, peak uint64
	)
	sim := estimator.Func(func(in *estimator.Input) (values, error) {
		alone.Lock()
		defer alone.Unlock()
		if calls++; calls%500 == 0 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			peak = max(peak, stats.HeapAlloc)
		}
		a, series := in.Float("a"), make([]float64, 1000)
		for i := range series {
			series[i] = a + 1e-6*in.Rand().Float64()
		}
		return values{"series": series}, nil
	})
	study.Parameters, study.Observed, study.Runs = parameters{"a": "uniform(-0.5, 0.5)"}, values{"series": make([]float64, 1000)}, runs
	run(b, sim, study)
	return float64(peak)
}
