// Package regress fits a smooth surface to noisy values on the unit cube, with a band at every
// point.
//
// The surface is a Gaussian process written as a sum of basis functions, f = Σ βₐφₐ, with
// independent coefficients. Their variances follow a law with hyperparameters set by maximum
// marginal likelihood, and only the few hundred terms with the most variance are kept. A fit
// therefore takes time in proportion to the number of points, in any number of dimensions.
//
// For values of 0 and 1, the marginal likelihood also chooses between polynomials and cosines, and
// may warp an axis towards a log scale, as it may for margins. Other values keep to straight polynomials:
// their noise may differ from place to place, and where it is loud it would pass for a reason to change.
//
// docs/constants.md gives the measured effect of the tuning constants.
package regress

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Data are the observations to fit. Points may repeat.
type Data struct {
	Axes   []Axis
	Points [][]float64
	Values []float64
	Binary bool // the values are 0 or 1, and the surface is a probability
	// Seeds may be nil. Two neighbours may have the same one, and so share some of their noise.
	Seeds []int

	areSizes   bool // see [sized]
	areMargins bool // which may be [gentle]
}

const (
	mostTerms    = 400
	mostSweeps   = 25
	fewestSweeps = 3
	openSweeps   = 4
	// leastSNR is the ratio of signal to noise below which a term is not worth fitting.
	leastSNR = 0.02
	// tolerance is the move of the surface in one sweep, in posterior standard deviations, that ends a fit.
	tolerance = 0.08
	// mostCold is the most points that are fitted without first fitting a quarter of them.
	mostCold = 4096
)

// Fit returns the surface for the data. Earlier may be nil, or a fit to the first of the same
// points, which saves most of the work. Once ctx ends, the fit is finished roughly, in a few sweeps.
func Fit(ctx context.Context, data Data, earlier *Model) (*Model, error) {
	n := len(data.Values)
	if n == 0 {
		return nil, errors.New("there are no values to fit")
	}
	if earlier == nil && n > mostCold {
		var err error
		first := data
		first.Points, first.Values, first.Seeds = data.Points[:n/4], data.Values[:n/4], data.Seeds[:len(data.Seeds)/4]
		if earlier, err = Fit(ctx, first, nil); err != nil {
			return nil, err
		}
	}
	f := newFitter(data, earlier)
	for {
		moved, err := f.sweep()
		if err != nil {
			return nil, err
		}
		if moved < tolerance || f.sweeps == mostSweeps || f.sweeps >= fewestSweeps && ctx.Err() != nil {
			return f.finish()
		}
		f.updateSites(f.belief)
	}
}

// A fitter is a fit under way.
type fitter struct {
	Data
	model *Model
	trial
	belief
	couples   couples
	chosen    int // of the model's priors
	sweeps    int
	warpSweep int     // the first whose sites are near enough to the truth to judge a warp by
	chosenAt  float64 // the sites' total precision when the terms were last chosen
}

func newFitter(data Data, earlier *Model) *fitter {
	m := &Model{likelihood: probit{}, sites: newSites(len(data.Values)), seeds: data.Seeds}
	f := &fitter{Data: data, model: m, couples: couplesIn(data.Seeds), warpSweep: openSweeps}
	if data.areSizes {
		m.likelihood = sized{}
	} else if !data.Binary {
		m.likelihood = newGaussian(data.Values)
	}
	if earlier == nil {
		m.priors = []prior{newPrior(data.Axes, polynomials, detailed)}
		if data.Binary {
			m.priors = append(m.priors, newPrior(data.Axes, cosines, detailed))
		} else if data.areMargins {
			m.priors = append(m.priors, newPrior(data.Axes, polynomials, gentle))
			f.warpSweep = fewestSweeps // the noise settles sooner than a probit's sites, and the fit may end soon after
		}
		m.likelihood.start(m.sites, data.Values)
		return f
	}
	m.priors = slices.Clone(earlier.priors)
	copy(m.sites.precisions, earlier.sites.precisions)
	copy(m.sites.shifts, earlier.sites.shifts)
	copy(m.sites.couplings, earlier.sites.couplings)
	f.updateSites(earlier.believe(data.Points, f.couples))
	f.warpSweep = 2
	return f
}

func (f *fitter) updateSites(b belief) {
	m := f.model
	if g, ok := m.likelihood.(gaussian); ok && f.couples != nil {
		f.learnCoupledNoise(g, b)
		return
	}
	m.likelihood.update(m.sites, f.Values, b.means, b.variances)
	m.noise = 1 / m.sites.precisions[0]
}

// sweep chooses the terms, learns the prior and solves for the coefficients, with the sites held
// still. It returns how far the surface moved.
func (f *fitter) sweep() (moved float64, err error) {
	m := f.model
	// Terms at the margin can swap for ever, so the choice is soon closed, unless the noise turns
	// out to be much less than was thought.
	f.sweeps++
	if precision := floats.Sum(m.sites.precisions); f.sweeps <= openSweeps || precision > 2*f.chosenAt {
		f.trial, err = f.choose(leastSNR / precision)
		f.chosenAt = precision
	} else {
		f.trial, err = f.try(f.basis, f.iterate.prior)
	}
	if err != nil {
		return 0, err
	}
	m.basis, m.priors[f.chosen] = f.basis, f.iterate.prior
	m.mean = floats.MulTo(make([]float64, len(m.terms)), f.iterate.mean, f.iterate.scales)
	m.covariance = rescaled(&f.iterate.covariance, f.iterate.scales)

	before := f.means
	f.belief = m.believe(f.Points, f.couples)
	if before == nil {
		return math.Inf(1), nil
	}
	return floats.Distance(before, f.means, 2) / math.Sqrt(floats.Sum(f.variances)), nil
}

// finish widens the covariance for what the sweeps took as known.
func (f *fitter) finish() (*Model, error) {
	m := f.model
	m.Residuals, m.leftOut = make([]float64, len(f.Values)), make([][2]float64, len(f.Values))
	for i := range f.Values {
		m.leftOut[i][0], m.leftOut[i][1] = m.sites.cavity(i, f.means[i], f.variances[i])
	}
	sampling := &f.iterate.covariance
	if g, ok := m.likelihood.(gaussian); ok {
		parts := f.parts(g, f.belief)
		f.leaveOutCouples(g, parts)
		sampling = f.sandwich(f.observedNoise(parts))
	} else if f.couples != nil {
		sampling = f.sandwich(f.sharedNoise())
	}
	for i, y := range f.Values {
		m.Residuals[i] = y - m.likelihood.expect(m.leftOut[i][0], m.leftOut[i][1])
	}
	covariance, err := f.evidence.hyperCovariance(f.iterate)
	if err != nil {
		return nil, err
	}
	covariance.AddSym(covariance, sampling)
	m.covariance = rescaled(covariance, f.iterate.scales)
	return m, m.factorize(covariance, f.iterate.scales)
}

// sandwich returns the covariance C(G + I)C, where G comes from the noise as it was observed.
func (f *fitter) sandwich(observed sites) *mat.SymDense {
	meat := rescaled(f.gather(f.Points, observed).gram, f.iterate.scales)
	addToDiagonal(meat, 1)
	var product mat.Dense
	bread := mat.DenseCopyOf(&f.iterate.covariance)
	product.Product(bread, mat.DenseCopyOf(meat), bread)
	return mat.NewSymDense(len(f.model.terms), product.RawMatrix().Data)
}
