package regress

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tandem-sim/tandem/estimator"
)

// sites stand in for the observations. Site i is the Gaussian factor
// exp(shifts[i]·f − precisions[i]·f²/2) in the latent value f at point i.
type sites struct {
	precisions, shifts []float64
	// couplings[i] is the precision matrix's entry between points i − 1 and i, which only [couples] have.
	couplings []float64
}

func newSites(n int) sites { return sites{make([]float64, n), make([]float64, n), make([]float64, n)} }

// cavity returns the mean and variance of the latent value at point i with its own site taken out.
func (s sites) cavity(i int, mean, variance float64) (float64, float64) {
	rest := max(1-variance*s.precisions[i], 1e-3)
	return (mean - variance*s.shifts[i]) / rest, variance / rest
}

// A likelihood ties observed values to the latent surface.
type likelihood interface {
	// start sets the sites before anything is known.
	start(s sites, values []float64)
	// update moves the sites, given the posterior of the latent value at each point.
	update(s sites, values, means, variances []float64)
	// expect returns the mean of the response when the latent value is normal.
	expect(mean, variance float64) float64
	// slope returns the response's derivative in the latent value.
	slope(latent float64) float64
	// band returns an estimate of the response, given its posterior mean and middle 95%.
	band(mean, low, high float64) estimator.Estimate
}

// probit is the likelihood of values that are 0 or 1, with P(1) = Φ(f). Its sites come from
// expectation propagation (Minka 2001), all updated at once. Unlike a Laplace approximation, that
// keeps the band narrow where the outcome is all but certain.
type probit struct{}

func (probit) start(s sites, values []float64) {
	p := (floats.Sum(values) + 1) / (float64(len(values)) + 2)
	latent := distuv.UnitNormal.Quantile(p)
	density := distuv.UnitNormal.Prob(latent)
	for i, y := range values {
		s.precisions[i] = density * density / (p * (1 - p))
		s.shifts[i] = s.precisions[i] * (latent + (y-p)/density)
	}
}

func (probit) update(s sites, values, means, variances []float64) {
	const damping = 0.8 // full steps can oscillate
	for i, y := range values {
		mean, variance := s.cavity(i, means[i], variances[i])
		sign, spread := 2*y-1, math.Sqrt(1+variance)
		z := max(sign*mean/spread, -30)
		hazard := distuv.UnitNormal.Prob(z) / distuv.UnitNormal.CDF(z)
		gradient, curvature := sign*hazard/spread, hazard*(z+hazard)/(1+variance)
		precision := curvature / (1 - variance*curvature)
		shift := (gradient + mean*curvature) / (1 - variance*curvature)
		s.precisions[i] += damping * (precision - s.precisions[i])
		s.shifts[i] += damping * (shift - s.shifts[i])
	}
}

func (probit) expect(mean, variance float64) float64 {
	return math.Erfc(-mean/math.Sqrt(2+2*variance)) / 2
}

func (probit) slope(latent float64) float64 { return distuv.UnitNormal.Prob(latent) }

// band is as long on its short side as on its long one. The short side faces 0 or 1, and only the
// link's tail makes it short: no run says that a probability fades slowly, and below an epidemic's
// threshold it is 0.
func (probit) band(mean, low, high float64) estimator.Estimate {
	// Far in a tail the posterior is so skewed that its mean can lie outside its middle 95%.
	below, above := max(mean-low, 0), max(high-mean, 0)
	halfWidth := max(below, above)
	return estimator.Estimate{Mean: mean, SE: (below + above) / (2 * z95), Low: max(mean-halfWidth, 0), High: min(mean+halfWidth, 1)}
}

// gaussian is the likelihood of any other values, which are centre + scale·(f + noise).
type gaussian struct{ centre, scale float64 }

func newGaussian(values []float64) gaussian {
	// The values may be so large or so small that their squares are out of range.
	size := floats.Norm(values, math.Inf(1))
	if floats.Min(values) == floats.Max(values) {
		return gaussian{centre: values[0]}
	}
	mean, sd := stat.PopMeanStdDev(floats.ScaleTo(make([]float64, len(values)), 1/size, values), nil)
	return gaussian{mean * size, sd * size}
}

func (g gaussian) standard(value float64) float64 {
	if g.scale == 0 {
		return 0
	}
	return (value - g.centre) / g.scale
}

func (g gaussian) start(s sites, values []float64) { g.setNoise(s, values, 0.5) }

func (g gaussian) update(s sites, values, means, variances []float64) {
	squares, freedom := 0.0, 0.0
	for i, y := range values {
		residual := g.standard(y) - means[i]
		squares += residual * residual
		freedom += 1 - variances[i]*s.precisions[i]
	}
	g.setNoise(s, values, boundNoise(squares/max(freedom, 1e-3)))
}

// boundNoise keeps a simulator without noise from making the equations singular.
func boundNoise(variance float64) float64 { return min(max(variance, 1e-6), 2) }

func (g gaussian) setNoise(s sites, values []float64, variance float64) {
	for i, y := range values {
		s.precisions[i], s.shifts[i] = 1/variance, g.standard(y)/variance
	}
}

func (g gaussian) expect(mean, _ float64) float64 { return g.centre + g.scale*mean }
func (g gaussian) slope(float64) float64          { return g.scale }

func (gaussian) band(mean, low, high float64) estimator.Estimate {
	return estimator.Estimate{Mean: mean, SE: (high - low) / (2 * z95), Low: low, High: high}
}
