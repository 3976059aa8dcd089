package testenv

import (
	"cmp"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

const scipyTimer = `
import sys, time, numpy, scipy.stats
sample, points = numpy.random.default_rng(1).random((2, int(sys.argv[2]), int(sys.argv[1])))
start = time.process_time()
scipy.stats.gaussian_kde(sample)(points)
print(time.process_time() - start)`

// AgainstSciPy reports how many times less processor time work takes than gaussian_kde does for n
// points against n. SCIPY_PYTHON may name an interpreter that has SciPy.
func AgainstSciPy(b *testing.B, n, dimensions int, work func()) {
	python := cmp.Or(os.Getenv("SCIPY_PYTHON"), "python3")
	var ours, theirs float64
	for b.Loop() {
		start := processorSeconds()
		work()
		ours += processorSeconds() - start
		output, err := exec.Command(python, "-c", scipyTimer, strconv.Itoa(n), strconv.Itoa(dimensions)).CombinedOutput()
		seconds, parseErr := strconv.ParseFloat(strings.TrimSpace(string(output)), 64)
		if err != nil || parseErr != nil {
			b.Skipf("SciPy did not run: %s", output)
		}
		theirs += seconds
	}
	b.ReportMetric(ours/float64(b.N), "cpu-s/op")
	b.ReportMetric(theirs/ours, "times-scipy")
}

func processorSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for a bad argument
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}
