package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tandem-sim/tandem/internal/base/numeric"
)

// couples lists the points that had the same seed as the one before. In many simulators a seed that is lucky
// at one point is lucky at another, so the difference within a couple is quieter than either value. Generalised
// least squares gains by that, and where the noise is not shared it loses next to nothing.
type couples []int

func couplesIn(seeds []int) (c couples) {
	for i := 1; i < len(seeds); i++ {
		if seeds[i] == seeds[i-1] {
			c = append(c, i)
			i++
		}
	}
	return c
}

// GainsByCouples reports whether so many further runs should come in couples. With a correlation ρ, they tell
// 1/(1 − ρ²) times as much of the surface's shape, but 1/(1 + ρ) times as much of its level. So they do not pay once the
// shape is flat or well known. The terms are nearly orthonormal, which lets their variances add.
func (m *Model) GainsByCouples(runs int) bool {
	// Only couples can show that ρ is higher than it seemed, which is worth a slight loss.
	const tolerated = 1.05
	squaredError := func(correlation float64) (sum float64) {
		for a, t := range m.terms {
			noise := m.noise * (1 + correlation)
			if len(t) > 0 {
				noise *= 1 - correlation
			}
			sum += 1 / (1/m.covariance.At(a, a) + float64(runs)/noise)
		}
		return sum
	}
	return m.UsesMargins() && squaredError(m.correlation) < tolerated*squaredError(0)
}

// A belief is the posterior of the latent value at each point, and the variance of each couple's difference.
type belief struct{ means, variances, gaps []float64 }

func (m *Model) believe(points [][]float64, c couples) (b belief) {
	b.means, b.variances = m.latent(points)
	if _, ok := m.likelihood.(gaussian); !ok {
		return b // no other fit reads the gaps
	}
	b.gaps = make([]float64, len(c))
	numeric.InParallel(len(c), block, func(from, to int) {
		seconds, release := m.at(numeric.Gather(points, c[from:to]))
		defer release()
		firsts, release := m.at(numeric.Column(c[from:to], func(i int) []float64 { return points[i-1] }))
		defer release()
		for a, row := range firsts {
			floats.Sub(row, seconds[a])
		}
		m.variancesOf(b.gaps[from:to], firsts)
	})
	return b
}

// A part is a lone value, or the sum or the difference of a couple's, over √2. Parts have independent noise.
type part struct{ residual, variance, precision float64 }

// freedom is 1 less the part's leverage.
func (p part) freedom() float64 { return max(1-p.variance*p.precision, 1e-3) }

// rotate turns a couple's values into their parts, and back.
func rotate(a, b float64) (float64, float64) { return (a + b) / math.Sqrt2, (a - b) / math.Sqrt2 }

// parts has a couple's sum in the place of its first point, and the difference in that of its second.
func (f *fitter) parts(g gaussian, b belief) []part {
	s, parts := f.model.sites, make([]part, len(f.Values))
	for i, y := range f.Values {
		parts[i] = part{g.standard(y) - b.means[i], b.variances[i], s.precisions[i]}
	}
	for k, i := range f.couples {
		sum, difference := rotate(parts[i-1].residual, parts[i].residual)
		parts[i-1] = part{sum, b.variances[i-1] + b.variances[i] - b.gaps[k]/2, s.precisions[i] + s.couplings[i]}
		parts[i] = part{difference, b.gaps[k] / 2, s.precisions[i] - s.couplings[i]}
	}
	return parts
}

// learnCoupledNoise is [gaussian.update], with a correlation within couples.
func (f *fitter) learnCoupledNoise(g gaussian, b belief) {
	var all, sums, differences scatter
	parts := f.parts(g, b)
	for _, p := range parts {
		all.add(p)
	}
	for _, i := range f.couples {
		sums.add(parts[i-1])
		differences.add(parts[i])
	}
	// Each kind starts from one part of the common size, so a few couples cannot make the correlation 1.
	loud, quiet := sums.variance(all.variance(0)), differences.variance(all.variance(0))
	squares := all.squares - sums.squares - differences.squares + (sums.freedom+differences.freedom)*(loud+quiet)/2
	variance, correlation := boundNoise(squares/all.freedom), 0.0
	if loud > quiet {
		correlation = (loud - quiet) / (loud + quiet)
	}

	s := f.model.sites
	g.setNoise(s, f.Values, variance)
	precision := 1 / (variance * (1 - correlation*correlation))
	for _, i := range f.couples {
		first, second := g.standard(f.Values[i-1]), g.standard(f.Values[i])
		s.precisions[i-1], s.precisions[i], s.couplings[i] = precision, precision, -correlation*precision
		s.shifts[i-1], s.shifts[i] = precision*(first-correlation*second), precision*(second-correlation*first)
	}
	f.model.noise, f.model.correlation = variance, correlation
}

type scatter struct{ squares, freedom float64 }

func (s *scatter) add(p part) {
	s.squares, s.freedom = s.squares+p.residual*p.residual, s.freedom+p.freedom()
}

func (s scatter) variance(guess float64) float64 { return (s.squares + guess) / (s.freedom + 1) }

// leaveOutCouples predicts each couple from the other seeds, as a new run would be.
func (f *fitter) leaveOutCouples(g gaussian, parts []part) {
	for _, i := range f.couples {
		sum, difference := parts[i-1], parts[i]
		first, second := rotate(sum.residual/sum.freedom(), difference.residual/difference.freedom())
		growth := (sum.variance/sum.freedom() + difference.variance/difference.freedom()) / (sum.variance + difference.variance)
		for k, residual := range []float64{first, second} {
			j := i - 1 + k
			f.model.leftOut[j] = [2]float64{g.standard(f.Values[j]) - residual, growth * f.variances[j]}
		}
	}
}

// observedNoise weighs each seed by its own residuals (MacKinnon and White's HC2, and Bell and McCaffrey's for
// clusters), so that the band follows noise that differs from place to place.
func (f *fitter) observedNoise(parts []part) sites {
	observed := newSites(len(parts))
	for i, p := range parts {
		observed.precisions[i] = p.precision * (p.precision * p.residual * p.residual / p.freedom())
	}
	score := func(p part) float64 { return p.precision * p.residual / math.Sqrt(p.freedom()) }
	for _, i := range f.couples {
		first, second := rotate(score(parts[i-1]), score(parts[i]))
		observed.precisions[i-1], observed.precisions[i], observed.couplings[i] = first*first, second*second, first*second
	}
	return observed
}

// sharedNoise is for a fit that took couples as independent. It gives their scores the correlation that they
// show (Liang and Zeger 1986).
func (f *fitter) sharedNoise() sites {
	s := f.model.sites
	s.couplings = slices.Clone(s.couplings)
	score := func(i int) float64 { return s.shifts[i] - s.precisions[i]*f.means[i] }
	shared := 0.0
	for _, i := range f.couples {
		shared += score(i-1) * score(i)
		s.couplings[i] = math.Sqrt(max(s.precisions[i-1]*s.precisions[i], 1e-300))
	}
	floats.Scale(min(max(shared/floats.Sum(s.couplings), 0), 1), s.couplings)
	return s
}
