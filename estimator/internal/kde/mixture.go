package kde

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tandem-sim/tandem/estimator/internal/parallel"
)

// A mixture is a sum of Gaussian kernels, laid out for speed. In units of the bandwidths, the log
// of kernel i at x is x·cᵢ − |cᵢ|²/2 − |x|²/2, so only the dot product is computed for each pair.
type mixture struct {
	bandwidths []float64
	columns    [][]float64 // the centres by axis, padded with zeros to a multiple of four axes
	offsets    []float64   // −|cᵢ|²/2, plus the log of the kernel's weight
	logHeight  float64
}

func newMixture(centres [][]float64, bandwidths []float64, logHeight float64) mixture {
	m := mixture{bandwidths: bandwidths, offsets: make([]float64, len(centres)), logHeight: logHeight}
	for range max((len(bandwidths)+3)&^3, 4) {
		m.columns = append(m.columns, make([]float64, len(centres)))
	}
	scaled := make([]float64, len(m.columns))
	for i, centre := range centres {
		m.offsets[i] = m.scale(scaled, centre)
		for j, x := range scaled {
			m.columns[j][i] = x
		}
	}
	return m
}

// scale writes point in units of the bandwidths, and returns minus half its squared length.
func (m mixture) scale(scaled, point []float64) float64 {
	for j, h := range m.bandwidths {
		scaled[j] = (point[j] - 0.5) / h
	}
	return -floats.Dot(scaled, scaled) / 2
}

func (m mixture) logSums(points [][]float64) []float64 {
	sums := make([]float64, len(points))
	parallel.Blocks(len(points), 64, func(from, to int) {
		scaled, logs := make([]float64, len(m.columns)), make([]float64, len(m.offsets))
		for i := from; i < to; i++ {
			shift := m.scale(scaled, points[i])
			for j := 0; j < len(scaled); j += 4 {
				base := logs
				if j == 0 {
					base = m.offsets
				}
				addProducts(logs, base, [4]float64(scaled[j:]), m.columns[j:])
			}
			sums[i] = m.logHeight + logSumExp(logs, shift)
		}
	})
	return sums
}

func addProducts(sum, base []float64, x [4]float64, columns [][]float64) {
	x0, x1, x2, x3 := x[0], x[1], x[2], x[3]
	base, c0, c1, c2, c3 := base[:len(sum)], columns[0][:len(sum)], columns[1][:len(sum)], columns[2][:len(sum)], columns[3][:len(sum)]
	for i := range sum {
		sum[i] = base[i] + (x0*c0[i] + x1*c1[i]) + (x2*c2[i] + x3*c3[i])
	}
}

// steps is the number of entries in a table of 2^x over one doubling.
const steps = 1 << 11

var powers = func() (table [steps]uint64) {
	for k := range table {
		table[k] = math.Float64bits(math.Exp2(float64(k) / steps))
	}
	return table
}()

// logSumExp returns log Σ exp(logs[i] + shift), for terms that do not overflow. Each exponential
// is a table entry times a quadratic, good to one part in 10^12 and much faster than math.Exp.
func logSumExp(logs []float64, shift float64) float64 {
	const (
		step     = math.Ln2 / steps
		rounder  = 3 << 51 // adding it leaves the nearest whole number in the low bits
		smallest = -700
	)
	sum := 0.0
	for _, x := range logs {
		if x += shift; x > smallest {
			rounded := x*(1/step) + rounder
			k, rest := math.Float64bits(rounded), x-(rounded-rounder)*step
			sum += math.Float64frombits(powers[k%steps]+k/steps<<52) * (1 + rest*(1+rest/2))
		}
	}
	if sum < 1e-280 {
		return floats.LogSumExp(logs) + shift
	}
	return math.Log(sum)
}
