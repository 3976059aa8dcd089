package calibrate

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator/internal/diagnose"
	"github.com/tandem-sim/tandem/estimator/internal/sampler"
)

// adjust is the regression adjustment of Beaumont, Zhang and Balding (2002). It fits each parameter
// as linear in the differences from the observations, and slides each draw along that fit to where
// the differences are zero. It departs from the paper in working on the normal score under the
// prior, so that no draw leaves its bounds, and in keeping the weights. Integers and choices stay.
func (c *calibration) adjust(s *sample) {
	const drawsPerTerm = 10
	logWeights := sampler.LogWeights(s.Particles, s.Slack)
	if ess := diagnose.WeightsESS(logWeights); ess < drawsPerTerm*float64(c.ball.size+1) {
		c.driver.Warn("The draws were not adjusted: %.0f effective draws are too few for a regression on %d observations.", ess, c.ball.size)
		return
	}
	weights := diagnose.Normalize(logWeights)
	differences, design := designOf(s.Particles, weights, c.ball.size)
	var svd mat.SVD
	if !svd.Factorize(design, mat.SVDThin) {
		c.driver.Warn("The draws were not adjusted: the regression has no solution.")
		return
	}
	rank := svd.Rank(1e-8) // so constant and repeated observations do no harm
	for i := range s.Particles {
		s.Particles[i].Point = append([]float64(nil), s.Particles[i].Point...) // a chain's states share theirs
	}
	for j, d := range c.space.Dimensions {
		if rank > 0 && !isDiscrete(d) {
			scores, response := c.scores(s.Particles, j, weights)
			var slopes, shifts mat.VecDense
			svd.SolveVecTo(&slopes, response, rank)
			shifts.MulVec(differences, &slopes)
			for i, p := range s.Particles {
				z := min(max(scores[i]-shifts.AtVec(i), -farthest), farthest)
				p.Point[j] = c.fromQuantile(j, distuv.UnitNormal.CDF(z))
			}
		}
	}
	s.adjusted = true
}

// designOf returns the differences in standard deviations, and also centred and weighted.
func designOf(particles []sampler.Particle, weights []float64, size int) (differences, design *mat.Dense) {
	differences, design = mat.NewDense(len(particles), size, nil), mat.NewDense(len(particles), size, nil)
	column := make([]float64, len(particles))
	for k := range size {
		for i, p := range particles {
			column[i] = p.Payload.(*payload).differences[k]
		}
		mean, sd := stat.PopMeanStdDev(column, weights)
		if !(sd > 1e-10*math.Abs(mean)) {
			continue
		}
		for i, x := range column {
			differences.Set(i, k, x/sd)
			design.Set(i, k, (x-mean)/sd*math.Sqrt(weights[i]))
		}
	}
	return differences, design
}

// scores returns the normal scores of parameter j, and also centred and weighted.
func (c *calibration) scores(particles []sampler.Particle, j int, weights []float64) ([]float64, *mat.VecDense) {
	scores := make([]float64, len(particles))
	for i, p := range particles {
		scores[i] = distuv.UnitNormal.Quantile(c.quantile(j, p.Point[j]))
	}
	mean, response := stat.Mean(scores, weights), mat.NewVecDense(len(scores), nil)
	for i, z := range scores {
		response.SetVec(i, (z-mean)*math.Sqrt(weights[i]))
	}
	return scores, response
}
