package sampler

import (
	"math"
	"math/rand/v2"
)

// A Mixture draws from each of its parts in proportion to its share. With the prior as one part,
// it is a defensive proposal: no factor prior/proposal exceeds 1 over that share (Hesterberg 1995).
type Mixture struct {
	Parts  []Proposal
	Shares []float64 // sum to 1; nil means equal
}

// Draw implements [Proposal].
func (m Mixture) Draw(rng *rand.Rand) []float64 {
	if m.Shares == nil {
		return m.Parts[rng.IntN(len(m.Parts))].Draw(rng)
	}
	k := 0
	for u := rng.Float64(); k < len(m.Parts)-1 && u >= m.Shares[k]; k++ {
		u -= m.Shares[k]
	}
	return m.Parts[k].Draw(rng)
}

// LogProb implements [Proposal].
func (m Mixture) LogProb(point []float64) float64 {
	var sum logSum
	if m.Shares == nil {
		for _, part := range m.Parts {
			sum.add(part.LogProb(point))
		}
		return sum.log() - math.Log(float64(len(m.Parts)))
	}
	for k, part := range m.Parts {
		sum.add(math.Log(m.Shares[k]) + part.LogProb(point))
	}
	return sum.log()
}
