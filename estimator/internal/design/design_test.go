package design

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tandem-sim/tandem/estimator"
)

func TestSobolFillsEverySliceOfEveryAxis(t *testing.T) {
	const n, dimensions = 256, 70
	points := NewSobol(dimensions, estimator.NewRand(1, "test", 0)).Points(n)
	for j := range dimensions {
		slices := map[int]bool{}
		for _, point := range points {
			slices[int(point[j]*n)] = true
		}
		if len(slices) != n {
			t.Errorf("axis %d has points in %d of %d slices", j, len(slices), n)
		}
	}
}

// A wrong direction number spoils some pair of axes, and so does an axis reused in the same order.
func TestSobolBalancesEveryPairOfAxes(t *testing.T) {
	const n, side = 4096, 4
	points := NewSobol(40, estimator.NewRand(1, "test", 0)).Points(n)
	for j := range 40 {
		for k := range j {
			var cells [side * side]float64
			for _, point := range points {
				cells[int(point[j]*side)*side+int(point[k]*side)]++
			}
			if sd := stat.PopStdDev(cells[:], nil); sd != 0 && j < len(directions) || sd > n/side/side/4 {
				t.Errorf("axes %d and %d fill a 4 × 4 grid with %v", k, j, cells)
			}
		}
	}
}

func TestEachSobolPointIsUniform(t *testing.T) {
	const n = 4000
	products := make([]float64, n)
	for i := range products {
		point := NewSobol(3, estimator.NewRand(2, "test", i)).Point(5)
		products[i] = point[0] * point[1] * point[2] * point[2]
	}
	if mean, sd := stat.MeanStdDev(products, nil); !(math.Abs(mean-1.0/12) < 4*sd/math.Sqrt(n)) {
		t.Errorf("the mean of xyz² is %v, not 1/12", mean)
	}
}

func TestPicksFollowTheWeights(t *testing.T) {
	const size, picks = 64, 2048
	pool := NewSobol(2, estimator.NewRand(1, "test", 0)).Points(size)
	weights, counts := make([]float64, size), make([]float64, size)
	for i := range weights {
		weights[i] = float64(1 + i%3)
	}
	picker := NewPicker(pool, weights, estimator.NewRand(1, "test", 1))
	for i := range picks {
		counts[picker.Pick(i)]++
	}
	for i, count := range counts {
		if want := picks / size * weights[i] / stat.Mean(weights, nil); !(math.Abs(count-want) <= 2) {
			t.Errorf("point %d was picked %v times, not %.1f", i, count, want)
		}
	}
}
