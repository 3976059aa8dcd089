package estimator

import (
	"hash/fnv"
	"math/rand/v2"
)

// MaxSeed is the largest seed of a run. R, NumPy and FluTE all accept 1..MaxSeed.
const MaxSeed = 1<<31 - 1

// RunSeed returns the seed of a study's run, or pair of runs, with the given index. It is a
// permutation of 1..MaxSeed keyed by the study's seed, so no seed repeats by chance, and a longer
// study keeps the seeds of a shorter one.
func RunSeed(studySeed int64, index int) int {
	// A Feistel network permutes 32-bit words. Following its cycle until it comes back into range
	// restricts it to a permutation of 0..MaxSeed-1.
	key := mix(uint64(studySeed))
	word := uint32(uint64(index) % MaxSeed)
	for {
		left, right := uint16(word>>16), uint16(word)
		for round := range uint64(6) {
			left, right = right, left^uint16(mix(key^(round<<16|uint64(right))))
		}
		if word = uint32(left)<<16 | uint32(right); word < MaxSeed {
			return int(word) + 1
		}
	}
}

// NewRand returns the generator that a study's seed, a purpose and an index determine. A method
// takes one for each thing it draws, so that no draw depends on how many came before.
func NewRand(studySeed int64, purpose string, index int) *rand.Rand {
	return rand.New(rand.NewPCG(streamKey(studySeed, purpose, index)))
}

func streamKey(studySeed int64, purpose string, index int) (uint64, uint64) {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(purpose))
	first := mix(mix(mix(uint64(studySeed))^hash.Sum64()) ^ uint64(index))
	return first, mix(first ^ uint64(studySeed))
}

// mix is the SplitMix64 step: a bijection in which every bit in affects every bit out.
func mix(x uint64) uint64 {
	x += 0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}
