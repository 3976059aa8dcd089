package regress

import (
	"cmp"
	"math"
	"slices"

	"github.com/tandem-sim/tandem/internal/base/numeric"
)

// A trial is what the sites say of one basis. Trials on the same sites can be compared, since their
// marginal likelihoods leave out the same constant.
type trial struct {
	basis
	evidence evidence
	iterate  *iterate
}

// score is the log of the marginal likelihood, less a penalty for each warp. The more axes there are,
// the likelier it is that one looks warped by chance.
func (t trial) score() float64 {
	score, penalty := t.iterate.score, math.Log(float64(len(t.axes)))/2
	for _, a := range t.axes {
		score -= penalty * math.Abs(float64(a.warp))
	}
	return score
}

// try learns the prior of a basis's coefficients, starting from p.
func (f *fitter) try(b basis, p prior) (t trial, err error) {
	t = trial{basis: b, evidence: b.gather(f.Points, f.model.sites)}
	t.evidence.features = numeric.Column(b.terms, p.features)
	p.axes = b.axes
	t.iterate, err = t.evidence.learn(p)
	return t, err
}

// choose picks the terms under each prior, and returns the trial with the best score.
func (f *fitter) choose(leastVariance float64) (best trial, err error) {
	most := min(mostTerms, 20+int(4*math.Sqrt(float64(len(f.Points)))))
	for k, p := range f.model.priors {
		if t, err := f.try(p.choose(most, leastVariance), p); err == nil {
			if f.model.priors[k] = t.iterate.prior; best.iterate == nil || t.score() > best.score() {
				best, f.chosen = t, k
			}
		}
	}
	if best.iterate == nil {
		return best, errSingular
	}
	// Trials take time, so a large fit keeps the warps of the smaller one that it started from.
	if (f.Binary || f.areMargins) && f.sweeps == f.warpSweep && len(f.Points) <= mostCold {
		best = f.warpLeadingAxes(best)
	}
	return best, nil
}

// warpLeadingAxes tries each axis one way, and the other way only if that gained nothing.
func (f *fitter) warpLeadingAxes(best trial) trial {
	for _, j := range best.leadingAxes() {
		before := best.axes[j].warp
		if best = f.warp(best, j, 1); best.axes[j].warp == before {
			best = f.warp(best, j, -1)
		}
	}
	return best
}

// warp steps the warp of axis j for as long as that raises the score.
func (f *fitter) warp(best trial, j, step int) trial {
	for best.axes[j].warp*step < mostWarp {
		b := best.basis
		b.axes = slices.Clone(b.axes)
		b.axes[j].warp += step
		t, err := f.try(b, best.iterate.prior)
		if err != nil || t.score() <= best.score() {
			break
		}
		best = t
	}
	return best
}

// leadingAxes returns the few continuous axes along which the surface varies most.
func (t trial) leadingAxes() (leading []int) {
	const most = 3
	variation := make([]float64, len(t.axes))
	for a, term := range t.terms {
		coefficient := t.iterate.mean[a] * t.iterate.scales[a]
		for _, f := range term {
			variation[f.axis] += coefficient * coefficient
		}
	}
	for j, axis := range t.axes {
		if axis.Levels == 0 {
			leading = append(leading, j)
		}
	}
	slices.SortStableFunc(leading, func(i, j int) int { return cmp.Compare(variation[j], variation[i]) })
	return leading[:min(len(leading), most)]
}
