// Package keyed gives random numbers that are addressed rather than consumed.
//
// With one shared generator, two strategies fall out of step at the first draw that only one of
// them makes. A draw keyed by (seed, name, person, day) is the same whatever was drawn before it,
// so the strategies keep meeting the same luck. The Python, R and C++ clients compute the same
// numbers; docs/seeds.md defines them.
//
// The generator is Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw 2011). It needs
// only 32-bit sums, rotations and exclusive ors, which base R can do exactly.
package keyed

import (
	"hash/fnv"
	"math/bits"
)

// A Stream is one named source of randomness in one run.
type Stream struct {
	key   block
	drawn uint64
}

type block [2]uint32

// NewStream returns the stream that a run's seed and a name determine.
func NewStream(seed int, name string) *Stream {
	hash := fnv.New32a()
	_, _ = hash.Write([]byte(name))
	return &Stream{key: block{uint32(seed), hash.Sum32()}}
}

// At returns the uniform draw in (0, 1) that belongs to keys, such as a person and a day. It does
// not advance the stream.
func (s *Stream) At(keys ...int) float64 {
	state := threefry(s.key, block{uint32(len(keys)), keyedDomain})
	for _, key := range keys {
		state = threefry(state, split(uint64(key)))
	}
	return unit(state)
}

// Next returns the stream's next uniform draw in (0, 1).
func (s *Stream) Next() float64 { return unit(s.next()) }

// Uint64 advances the stream as Next does. It makes a Stream a source for math/rand/v2 and gonum.
func (s *Stream) Uint64() uint64 {
	b := s.next()
	return uint64(b[0])<<32 | uint64(b[1])
}

// keyedDomain is a counter's high word that Next never reaches, so At and Next never meet.
const keyedDomain = 0xFFFFFFFF

func (s *Stream) next() block {
	s.drawn++
	return threefry(s.key, split(s.drawn-1))
}

func split(n uint64) block { return block{uint32(n), uint32(n >> 32)} }

// unit takes the middle of one of 2⁵² equal cells, which is exact in a float64 and never 0 or 1.
func unit(b block) float64 {
	return (float64(uint64(b[0])<<20|uint64(b[1]>>12)) + 0.5) / (1 << 52)
}

var rotations = [2][4]int{{13, 15, 26, 6}, {17, 29, 16, 24}}

func threefry(key, counter block) block {
	schedule := [3]uint32{key[0], key[1], key[0] ^ key[1] ^ 0x1BD11BDA}
	x, y := counter[0]+schedule[0], counter[1]+schedule[1]
	for group := range uint32(5) {
		for _, r := range rotations[group%2] {
			x += y
			y = bits.RotateLeft32(y, r) ^ x
		}
		x += schedule[(group+1)%3]
		y += schedule[(group+2)%3] + group + 1
	}
	return block{x, y}
}
