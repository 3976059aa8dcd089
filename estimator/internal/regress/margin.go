package regress

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/base/numeric"
)

// Margins are runs of an inequality, each with the two numbers that it compared.
type Margins struct {
	Axes   []Axis
	Points [][]float64
	// Sides holds first the number that is the greater if the inequality holds.
	Sides    [][2]float64
	TiesHold bool
	Seeds    []int // as in [Data], but not nil
}

func margin(sides [2]float64) float64 { return sides[0] - sides[1] }

// The standard errors by which a gain in prediction must exceed 0, and the lead in log score that the bits need
// besides. Their own score flatters them where a boundary nearly separates them.
const (
	errorsForBits, leadForBits = 2, 3
	errorsForLogs              = 2
	errorsForUneven            = 3
)

// exceeds reports whether the mean of some gains is above so many of its standard errors.
func exceeds(gains []float64, seeds []int, errors float64) bool {
	gains = numeric.Totals(gains, seeds)
	mean, sd := stat.MeanStdDev(gains, nil)
	return mean > errors*stat.StdErr(sd, float64(len(gains)))
}

// FitMargins returns the probability that an inequality holds, given its fit to the bits alone. A margin
// also tells how far a run was from going the other way, but only through a model of its noise. So the
// bits' own fit is returned if it predicts them clearly better, with each run left out in turn, or if it shows the
// margins' to be biased.
//
// Ties are tried in two ways: as margins that were rounded to 0, and as a third kind of run, such as an
// epidemic that died out before any strategy began, with a probability of its own.
func FitMargins(ctx context.Context, data Margins, bits *Model) *Model {
	m := data.rounded().fit(ctx)
	if other := data.fitWithHurdle(ctx); m == nil || other != nil && other.outpredicts(m, 0, 0) {
		m = other
	}
	if m == nil || bits.outpredicts(m, leadForBits, errorsForBits) {
		return bits
	}
	if bits.contradicts(m, data.Points) {
		chosen := *bits
		chosen.rival = m
		return &chosen
	}
	m.rival = bits
	return m
}

// UsesMargins reports whether [FitMargins] chose them.
func (m *Model) UsesMargins() bool {
	_, uses := m.likelihood.(exceedance)
	return uses
}

// allowForBias widens each band for faults in the model. One that is too slight to lose the comparison
// with a rival biases the map by about its distance from that. And a kind of run that the model lacks would go
// unseen if it came once among the √n runs near a point, as many as a bin of a histogram holds.
func (m *Model) allowForBias(estimates, rivals []estimator.Estimate) {
	unseen := 1 / math.Sqrt(float64(len(m.Residuals)))
	for i, e := range estimates {
		bias := math.Hypot(rivals[i].Mean-e.Mean, unseen)
		estimates[i].Low, estimates[i].High = max(e.Mean-math.Hypot(e.Mean-e.Low, bias), 0), min(e.Mean+math.Hypot(e.High-e.Mean, bias), 1)
	}
}

// outpredicts reports whether m gave the same bits a higher log score than another model did, by some lead
// and so many standard errors (Vehtari, Gelman and Gabry 2017).
func (m *Model) outpredicts(other *Model, lead, errors float64) bool {
	score := func(residual float64) float64 { return math.Log(max(1-math.Abs(residual), 1e-3)) }
	gains := make([]float64, len(m.Residuals))
	for i, residual := range m.Residuals {
		gains[i] = score(residual) - score(other.Residuals[i]) - lead/float64(len(gains))
	}
	return exceeds(gains, m.seeds, errors)
}

// contradicts reports whether a more precise fit is further from m than twice m's own variance explains. Its bias
// then costs it more than its precision gains (Claeskens and Hjort 2003).
func (m *Model) contradicts(precise *Model, points [][]float64) bool {
	excess, others := 0.0, precise.Predict(points)
	for i, e := range m.Predict(points) {
		gap := e.Mean - others[i].Mean
		excess += gap*gap - 2*e.SE*e.SE
	}
	return excess > 0
}

// untied returns the runs that were no ties, and the sizes of their margins in rising order.
func (d Margins) untied() (untied Margins, sizes []float64) {
	untied.Axes = d.Axes
	for i, sides := range d.Sides {
		if y := margin(sides); y != 0 {
			untied.Points, untied.Sides, untied.Seeds = append(untied.Points, d.Points[i]), append(untied.Sides, sides), append(untied.Seeds, d.Seeds[i])
			sizes = append(sizes, math.Abs(y))
		}
	}
	slices.Sort(sizes)
	return untied, sizes
}

// rounded moves 0 to halfway between a tie and the least margin that goes the other way.
func (d Margins) rounded() Margins {
	if _, sizes := d.untied(); 0 < len(sizes) && len(sizes) < len(d.Sides) {
		shift := sizes[0] * (numeric.Indicator(d.TiesHold) - 0.5)
		d.Sides = numeric.Column(d.Sides, func(sides [2]float64) [2]float64 { return [2]float64{sides[0] + shift, sides[1]} })
	}
	return d
}

// fitWithHurdle fits the margins that are not ties, and the chance of a tie. It returns nil if there is none.
func (d Margins) fitWithHurdle(ctx context.Context) *Model {
	untied, _ := d.untied()
	if len(untied.Sides) == len(d.Sides) {
		return nil
	}
	m := untied.fit(ctx)
	if m == nil {
		return nil
	}
	isUntied := numeric.Column(d.Sides, func(sides [2]float64) float64 { return numeric.Indicator(margin(sides) != 0) })
	passing, err := Fit(ctx, Data{Axes: d.Axes, Points: d.Points, Values: isUntied, Binary: true, Seeds: d.Seeds}, nil)
	if err != nil {
		return nil
	}
	h, left, everywhere := &hurdle{passing, numeric.Indicator(d.TiesHold)}, m.Residuals, m.Predict(d.Points)
	m.hurdle, m.seeds, m.Residuals = h, d.Seeds, make([]float64, len(d.Sides))
	for i, sides := range d.Sides {
		bit, p := h.otherwise, everywhere[i].Mean
		if y := margin(sides); y != 0 {
			bit = numeric.Indicator(y > 0)
			p, left = bit-left[0], left[1:]
		}
		m.Residuals[i] = bit - h.mix(isUntied[i]-passing.Residuals[i], p)
	}
	return m
}

// fit takes the difference of the sides, or if that predicts them clearly worse, the difference of their
// inverse hyperbolic sines, which for large sides is the log of their ratio. It returns nil if some runs tie,
// or if they are too few.
func (d Margins) fit(ctx context.Context) *Model {
	const fewest = 10
	_, sizes := d.untied()
	if len(sizes) < max(fewest, len(d.Sides)) || !numeric.Finite(sizes[len(sizes)-1]) {
		return nil
	}
	unit := d.unit(sizes)
	plain, densities := d.fitAs(ctx, numeric.Column(d.Sides, func(sides [2]float64) float64 { return margin(sides) / unit }))
	logs := numeric.Column(d.Sides, func(sides [2]float64) float64 { return math.Asinh(sides[0]/unit) - math.Asinh(sides[1]/unit) })
	if slices.Contains(logs, 0) { // by rounding
		return plain
	}
	logged, gains := d.fitAs(ctx, logs)
	if plain == nil || logged == nil {
		return cmp.Or(plain, logged)
	}
	share := d.firstShare()
	for i, sides := range d.Sides {
		jacobian := share/math.Hypot(1, sides[0]/unit) + (1-share)/math.Hypot(1, sides[1]/unit)
		gains[i] += math.Log(jacobian) - densities[i]
	}
	if exceeds(gains, d.Seeds, errorsForLogs) {
		return logged
	}
	return plain
}

// firstShare returns how much of a change in the margin is the first side's. The two scales are compared along
// that direction, since a density of the side that stays put would say nothing of the margin.
func (d Margins) firstShare() float64 {
	first := numeric.Column(d.Sides, func(sides [2]float64) float64 { return sides[0] })
	_, slope := stat.LinearRegression(numeric.Column(d.Sides, margin), first, nil, false)
	return min(max(slope, 0), 1)
}

// unit is where the inverse hyperbolic sine turns from a line to a log: at the least of the sides if they are
// amounts, and otherwise at the lower quartile of the margins' sizes.
func (d Margins) unit(sizes []float64) float64 {
	least := [2]float64{math.Inf(1), math.Inf(1)}
	for _, sides := range d.Sides {
		for k, side := range sides {
			if side != 0 {
				least[k] = min(least[k], side)
			}
		}
	}
	if amount := min(least[0], least[1]); amount > 0 && numeric.Finite(least[0]+least[1]) {
		return amount
	}
	return sizes[len(sizes)/4]
}

// fitAs divides the margins by the size of their noise at each point, which leaves their signs alone. The
// quotient is a smooth surface plus noise of one distribution, so that surface alone fixes the probability.
// It also returns the log density of each margin, given the others.
func (d Margins) fitAs(ctx context.Context, margins []float64) (m *Model, densities []float64) {
	data := Data{Axes: d.Axes, Points: d.Points, Values: margins, Seeds: d.Seeds, areMargins: true}
	m, err := Fit(ctx, data, nil)
	if err != nil || m.likelihood.(gaussian).scale == 0 {
		return nil, nil
	}
	for range 2 { // the second corrects sizes that were learned from a fit which ignored them
		sizes := noiseSizes(ctx, data, m.errors())
		if sizes == nil {
			break
		}
		data.Values = floats.DivTo(make([]float64, len(sizes)), data.Values, sizes)
		if m, err = Fit(ctx, data, nil); err != nil {
			return nil, nil
		}
	}
	link := newExceedance(m.likelihood.(gaussian), m.errors(), float64(len(margins))-m.correlation*float64(len(couplesIn(d.Seeds))))
	for i, y := range margins {
		mean, variance := m.leftOut[i][0], m.leftOut[i][1]
		densities = append(densities, math.Log(link.density(link.standard(data.Values[i])-mean, variance)/link.scale*data.Values[i]/y+1e-300))
		m.Residuals[i] = numeric.Indicator(y > 0) - link.expect(mean, variance)
	}
	m.likelihood = link
	return m, densities
}

// errors returns a Gaussian fit's residuals in its latent units, each shrunk by the share that the fit's own
// error has in it.
func (m *Model) errors() []float64 {
	errors := make([]float64, len(m.Residuals))
	for i, r := range m.Residuals {
		errors[i] = r / m.likelihood.slope(0) / math.Sqrt(1+m.leftOut[i][1]/m.noise)
	}
	return errors
}

// noiseSizes returns the mean size of the errors at each point, or nil if one size serves all points as well.
func noiseSizes(ctx context.Context, data Data, errors []float64) []float64 {
	sizes := numeric.Column(errors, math.Abs)
	floats.Scale(float64(len(sizes))/floats.Sum(sizes), sizes)
	m, err := Fit(ctx, Data{Axes: data.Axes, Points: data.Points, Values: sizes, areSizes: true}, nil)
	if err != nil {
		return nil
	}
	gains := make([]float64, len(sizes)) // in the quasi-likelihood, with each left out
	for i, size := range sizes {
		log := m.leftOut[i][0]
		gains[i] = size - size/math.Exp(log) - log
	}
	if !exceeds(gains, data.Seeds, errorsForUneven) {
		return nil
	}
	return m.Median(data.Points)
}
