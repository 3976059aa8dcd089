package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator/internal/diagnose"
	"github.com/tandem-sim/tandem/estimator/internal/sampler"
)

const (
	// drawsPerTerm keeps what a regression takes off the variance by chance below 5%.
	drawsPerTerm = 20
	// mostLeverage is how far, in squared standard deviations, the observations may lie from the
	// centre of the accepted runs. Beyond it the regression would extrapolate, which goes badly
	// wrong for a model that cannot give the data (Frazier, Robert and Rousseau 2020).
	mostLeverage = 4
)

func (p *plan) adjustAsked() bool { return p.Adjust != nil && *p.Adjust }

func (p *plan) chooseAdjustment() {
	if p.ball == nil {
		return
	}
	more := p.Draws
	if !p.stopsEarly { // adjusting removes most of the tolerance's bias, so a wider one will do
		more = min(2*p.Draws, p.sampling/4)
	}
	suits := p.Method == SMC && p.tunes() && p.ball.expression == nil && len(p.Track) == 0 && p.outcome == nil &&
		!slices.ContainsFunc(p.space.Dimensions, isDiscrete) && !p.ball.isWide() && more >= drawsPerTerm*(p.ball.size+1)
	if p.ball.adjusts = p.adjustAsked() || p.Adjust == nil && suits; p.ball.adjusts {
		p.Draws = max(p.Draws, more)
	}
}

// adjust is the regression adjustment of Beaumont, Zhang and Balding (2002). It fits each parameter
// as linear in the differences from the observations, and slides each draw along that fit to where
// the differences are zero.
//
// It departs from the paper in keeping the weights, in fitting each well-separated mode apart, and
// in working on the normal score under the prior, so that no draw leaves its bounds. Integers and
// choices stay as they are.
func (c *calibration) adjust(s *sample) {
	if tolerance, _ := c.ball.accepts(s.Slack); tolerance == 0 || len(s.Particles) == 0 {
		return
	}
	for i, p := range s.Particles {
		s.Particles[i].Point = slices.Clone(p.Point) // a chain's states share theirs
	}
	left := 0.0
	for _, mode := range c.modes(draws{slices.Clone(s.Particles), diagnose.Normalize(sampler.LogWeights(s.Particles, s.Slack))}) {
		if leverage, done := c.regress(mode); done {
			s.adjusted, s.leverage = true, max(s.leverage, leverage)
		} else {
			left += floats.Sum(mode.weights)
		}
	}
	if left > 0.01 {
		c.driver.Warn("Draws that hold %.0f%% of the posterior were not adjusted, so the tolerance may leave them too wide. They are too few for a regression on %d observations, or their runs all lie to one side of those.", 100*left, c.ball.size)
	}
	if s.adjusted && c.outcome != nil {
		c.driver.Warn("The adjustment takes no account of the outcome, so it may have moved draws to where %q cannot hold.", c.outcome)
	}
}

// draws are particles with their weights.
type draws struct {
	particles []sampler.Particle
	weights   []float64
}

// modes splits draws wherever some parameter falls into two groups far apart.
func (c *calibration) modes(d draws) []draws {
	// Half of a uniform lies 1.7 summed standard deviations from the other half, and half of a normal 1.3.
	const apart = 3
	for j := range c.space.Dimensions {
		if len(d.weights) < 2*drawsPerTerm {
			break
		}
		order := make([]int, len(d.weights))
		xs := make([]float64, len(d.weights))
		for i, p := range d.particles {
			xs[i] = p.Point[j]
		}
		floats.ArgsortStable(xs, order)
		cut := bestCut(xs)
		lowMean, lowSD := stat.PopMeanStdDev(xs[:cut], nil)
		highMean, highSD := stat.PopMeanStdDev(xs[cut:], nil)
		if highMean-lowMean > apart*(lowSD+highSD) && min(cut, len(d.weights)-cut) >= 5 {
			return append(c.modes(d.pick(order[:cut])), c.modes(d.pick(order[cut:]))...)
		}
	}
	return []draws{d}
}

// bestCut returns the split of sorted values that puts the most variance between the two parts.
func bestCut(sorted []float64) int {
	n, mean := float64(len(sorted)), stat.Mean(sorted, nil)
	best, most, below := 1, 0.0, 0.0
	for k := 1; k < len(sorted); k++ {
		below += sorted[k-1] - mean
		if between := below * below / (float64(k) * (n - float64(k))); between > most {
			best, most = k, between
		}
	}
	return best
}

func (d draws) pick(indices []int) (picked draws) {
	for _, i := range indices {
		picked.particles, picked.weights = append(picked.particles, d.particles[i]), append(picked.weights, d.weights[i])
	}
	return picked
}

// regress moves the points of one mode, unless it cannot be trusted to.
func (c *calibration) regress(mode draws) (leverage float64, done bool) {
	weights := floats.ScaleTo(make([]float64, len(mode.weights)), 1/floats.Sum(mode.weights), mode.weights)
	if !(1/floats.Dot(weights, weights) >= drawsPerTerm*float64(c.ball.size+1)) {
		return 0, false
	}
	differences, design := designOf(mode.particles, weights, c.ball.size)
	var svd mat.SVD
	if !svd.Factorize(design, mat.SVDThin) {
		return 0, false
	}
	rank := svd.Rank(1e-8) // so constant and repeated observations do no harm
	if leverage = leverageOf(&svd, rank, differences, weights); rank == 0 || leverage > mostLeverage {
		return 0, false
	}
	for j, d := range c.space.Dimensions {
		if isDiscrete(d) {
			continue
		}
		scores, response := c.scores(mode.particles, j, weights)
		var slopes, shifts mat.VecDense
		svd.SolveVecTo(&slopes, response, rank)
		shifts.MulVec(differences, &slopes)
		for i, p := range mode.particles {
			p.Point[j] = c.fromQuantile(j, distuv.UnitNormal.CDF(min(max(scores[i]-shifts.AtVec(i), -farthest), farthest)))
		}
	}
	return leverage, true
}

// leverageOf returns the squared Mahalanobis distance from zero to the mean difference.
func leverageOf(svd *mat.SVD, rank int, differences *mat.Dense, weights []float64) (leverage float64) {
	var axes mat.Dense
	var mean mat.VecDense
	svd.VTo(&axes)
	mean.MulVec(differences.T(), mat.NewVecDense(len(weights), weights))
	for k, spread := range svd.Values(nil)[:rank] {
		z := mat.Dot(axes.ColView(k), &mean) / spread
		leverage += z * z
	}
	return leverage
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
		if !(sd > 1e-7*math.Abs(mean)) {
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
