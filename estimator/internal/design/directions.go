package design

import "math/bits"

// generators holds, for each axis after the first, a primitive polynomial over GF(2) and the
// initial direction numbers that Joe and Kuo (2008) chose for good two-dimensional projections.
var generators = [...]struct {
	polynomial uint32
	initial    []uint32
}{
	{3, []uint32{1}},
	{7, []uint32{1, 3}},
	{11, []uint32{1, 3, 1}},
	{13, []uint32{1, 1, 1}},
	{19, []uint32{1, 1, 3, 3}},
	{25, []uint32{1, 3, 5, 13}},
	{37, []uint32{1, 1, 5, 5, 17}},
	{41, []uint32{1, 1, 5, 5, 5}},
	{47, []uint32{1, 1, 7, 11, 19}},
	{55, []uint32{1, 1, 5, 1, 1}},
	{59, []uint32{1, 1, 1, 3, 11}},
	{61, []uint32{1, 3, 5, 5, 31}},
	{67, []uint32{1, 3, 3, 9, 7, 49}},
	{91, []uint32{1, 1, 1, 15, 21, 21}},
	{97, []uint32{1, 3, 1, 13, 27, 49}},
	{103, []uint32{1, 1, 1, 15, 7, 5}},
	{109, []uint32{1, 3, 1, 15, 13, 25}},
	{115, []uint32{1, 1, 5, 5, 19, 61}},
	{131, []uint32{1, 3, 7, 11, 23, 15, 103}},
	{137, []uint32{1, 3, 7, 13, 13, 15, 69}},
	{143, []uint32{1, 1, 3, 13, 7, 35, 63}},
	{145, []uint32{1, 3, 5, 9, 1, 25, 53}},
	{157, []uint32{1, 3, 1, 13, 9, 35, 107}},
	{167, []uint32{1, 3, 1, 5, 27, 61, 31}},
	{171, []uint32{1, 1, 5, 11, 19, 41, 61}},
	{185, []uint32{1, 3, 5, 3, 3, 13, 69}},
	{191, []uint32{1, 1, 7, 13, 1, 19, 1}},
	{193, []uint32{1, 3, 7, 5, 13, 19, 59}},
	{203, []uint32{1, 1, 3, 9, 25, 29, 41}},
	{211, []uint32{1, 3, 5, 13, 23, 1, 55}},
	{213, []uint32{1, 3, 7, 3, 13, 59, 17}},
}

// directions[j][b] is what bit b of a point's index adds, by exclusive or, to its coordinate j.
var directions = func() (all [len(generators) + 1][32]uint32) {
	for b := range 32 {
		all[0][b] = 1 << (31 - b)
	}
	for j, g := range generators {
		v, degree := &all[j+1], bits.Len32(g.polynomial)-1
		for b, m := range g.initial {
			v[b] = m << (31 - b)
		}
		for b := degree; b < 32; b++ {
			v[b] = v[b-degree] >> degree
			for k := 1; k <= degree; k++ {
				v[b] ^= (g.polynomial >> (degree - k) & 1) * v[b-k]
			}
		}
	}
	return all
}()
