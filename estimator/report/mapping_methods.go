package report

import (
	"slices"

	"github.com/tandem-sim/tandem/estimator/mapping"
	"github.com/tandem-sim/tandem/internal/base/digits"
	"github.com/tandem-sim/tandem/internal/base/numeric"
)

func (a atlas) methods() (p paragraph) {
	p.say("We mapped %s over %s, by simulation at %s.", listed(numeric.Column(a.Maps, subject)), distributions(a.Space), digits.Plural(len(a.Trials), "point"))
	a.sayDesign(&p)
	for _, m := range a.Maps {
		switch {
		case a.isConstant(m):
			p.say("The value of %s was the same in every run.", m.Expression)
		case m.FromDensity:
			p.say("The map of %s follows by Bayes' rule from a kernel density estimate of the chains' states.", m.Expression)
		case m.FromMargin:
			p.say("The map of %s follows from a Gaussian-process regression of the margin by which the inequality held or failed.", m.Expression)
		case m.IsOutcome:
			p.say("The map of %s is a Gaussian-process probit regression, fitted by expectation propagation (Minka 2001).", m.Expression)
		default:
			p.say("The map of %s is a Gaussian-process regression.", m.Expression)
		}
		for _, v := range m.Validations {
			p.say("It lay outside the 95%% interval of fresh replicates at %d of %d %s points, and so %s its validation.",
				v.Outside, v.Points, v.Design, map[bool]string{true: "failed", false: "passed"}[v.Failed])
		}
	}
	p.sayIf(slices.ContainsFunc(a.Maps, func(m *mapping.Map) bool { return len(m.Sensitivity) > 1 }),
		"Parameters were ranked by the total Sobol indices (Jansen 1999) of a regression on the runs.")
	p.say("Intervals and pointwise bands are 95%%.")
	return p
}

func subject(m *mapping.Map) string {
	if m.IsOutcome {
		return "the probability of " + m.Expression
	}
	return "the mean of " + m.Expression
}

func (a atlas) sayDesign(p *paragraph) {
	const sobol = "a scrambled Sobol sequence (Joe and Kuo 2008)"
	switch a.Method {
	case mapping.Adaptive:
		p.say("The first points were %s, and any later rounds went where the %s was least certain. Overall averages were weighted for that design.", sobol, a.Study.Focus)
		seeds := slices.Compact(numeric.Column(a.Trials, func(t mapping.Trial) int { return t.Seed }))
		p.sayIf(len(seeds) < len(a.Trials), "There were %s, each used at one or two points, and the fits and standard errors allowed for that.", digits.Plural(len(seeds), "seed"))
	case mapping.Sobol:
		p.say("The points were %s.", sobol)
	case mapping.Uniform:
		p.say("The points were independent draws.")
	case mapping.Grid:
		p.say("The points were the midpoints of a lattice, each repeated %s.", digits.Plural(a.Study.Replicates, "time"))
	case mapping.MCMC:
		p.say("Markov chains sampled the parameters given the outcome, and importance sampling then estimated its probability (Leigh and Bryant 2015).")
	}
}

func (a atlas) isConstant(m *mapping.Map) bool {
	low, high := a.seen(m)
	return low == high
}

func (a atlas) caveat() string {
	if len(a.Maps[0].Validations) > 0 {
		return "The maps were tested against fresh runs, at the points that the validation's figure shows."
	}
	return "A band can miss a sharp feature, or one that no run touched. Add validate to the study to test the maps against fresh runs."
}
