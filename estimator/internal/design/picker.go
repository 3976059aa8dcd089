package design

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// A Picker draws from a pool of points, each with a chance in proportion to its weight. It lines
// the pool up along a Z-order curve and inverts the cumulative weight at a low-discrepancy
// sequence, so the picks are spread out in space however many are taken.
type Picker struct {
	order      []int
	cumulative []float64
	positions  *Sobol
}

// NewPicker returns a Picker over a pool in the unit cube. The weights must be above 0.
func NewPicker(pool [][]float64, weights []float64, rng *rand.Rand) *Picker {
	p := &Picker{order: make([]int, len(pool)), cumulative: make([]float64, len(pool)), positions: NewSobol(1, rng)}
	keys := make([]uint64, len(pool))
	for i, point := range pool {
		p.order[i], keys[i] = i, zOrder(point)
	}
	slices.SortFunc(p.order, func(a, b int) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), a-b) })
	total := 0.0
	for rank, i := range p.order {
		total += weights[i]
		p.cumulative[rank] = total
	}
	return p
}

// Pick returns the place in the pool of the pick with the given index.
func (p *Picker) Pick(index int) int {
	rank, _ := slices.BinarySearch(p.cumulative, p.positions.Point(index)[0]*p.cumulative[len(p.order)-1])
	return p.order[rank]
}

// zOrder interleaves the leading binary digits of a point's coordinates.
func zOrder(point []float64) (key uint64) {
	for place := range min(64, 32*len(point)) {
		digits := uint64(point[place%len(point)] * (1 << 32))
		key = key<<1 | digits>>(31-place/len(point))&1
	}
	return key
}
