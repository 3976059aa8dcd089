package mapping

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/internal/design"
	"github.com/tandem-sim/tandem/internal/base/numeric"
)

// Adaptive starts as Sobol does, and then doubles its runs in rounds that follow the Focus.
const Adaptive Method = "adaptive"

type adaptive struct{ modelAssisted }

func (adaptive) traits() traits { return traits{name: Adaptive, keys: []string{"focus"}} }

func (adaptive) prepare(p *plan) error {
	p.Focus = cmp.Or(p.Focus, Surface)
	return oneOf("map.focus", p.Focus, Surface, Boundary)
}

const (
	// evenShare of every round is spread evenly, so a region that the fit has wrong is still found.
	evenShare = 0.2
	// A round is picked from a pool with poolFactor candidates for each point, and so can be that
	// many times denser than even without running one point twice.
	poolFactor  = 8
	largestPool = 1 << 17
	// fewestEvents is the number of runs that must differ from the rest before a fit is heeded.
	fewestEvents = 5
)

// explore runs an even first round, and then rounds that each double the number of points. No round
// depends on the budget, and any prefix of one is a fair sample of it, so a larger budget starts
// with the runs of a smaller.
//
// A round draws a fresh, evenly spread pool of candidates, and picks x with a known density q(x)
// relative to it. With m the fit to the earlier rounds, each run then contributes
//
//	mean of m over the pool + (y − m(x))/q(x),
//
// whose expectation is P(R) whatever m and q are, since both were fixed before the run. The
// average over all runs is therefore unbiased, and a good fit only lowers its variance. Points may share a
// seed within a round, but never across rounds, where m would then know the run's luck.
func (adaptive) explore(s *survey) error {
	hasMargin := slices.ContainsFunc(s.questions.maps, func(q question) bool { return q.sides[0] != nil })
	stage, n := &stage{number: designStage, couples: hasMargin}, s.points(s.Runs)
	if err := s.spread(stage, min(s.firstRound(), n)); err != nil {
		return err
	}
	for round := 1; len(s.records) < n; round++ {
		if err := s.fit(); err != nil {
			return err
		}
		if s.ctx.Err() != nil {
			return context.Cause(s.ctx)
		}
		if err := s.round(stage, round, n); err != nil {
			return err
		}
	}
	return nil
}

// firstRound is a power of two, at which a Sobol design is most even. Under version 2 it has about ten points
// for each parameter (Loeppky, Sacks and Welch 2009).
func (p *plan) firstRound() int {
	first, each := 256, 128
	if p.Version >= 2 {
		first, each = 16, 8
	}
	for first < each*len(p.coordinates.Factors()) {
		first *= 2
	}
	return first
}

func (s *survey) round(stage *stage, round, n int) error {
	before := len(s.records)
	pool := s.sobol("pool", round).Points(max(min(poolFactor*before, largestPool), before))
	density, guesses := s.nextDensity(s.coordinates.fromUnit(pool), float64(len(pool))/float64(before))
	picker := design.NewPicker(pool, density, s.rand("picks", round))
	poolMeans := numeric.Column(guesses, func(guess []float64) float64 { return stat.Mean(guess, nil) })
	stage.couples = s.gainsByCouples()
	err := s.observe(stage, min(before, n-before), func(i int) []float64 { return pool[picker.Pick(i)] }, func(r record) {
		picked := picker.Pick(len(s.records) - before)
		r.weight = 1 / density[picked]
		for k, guess := range guesses {
			r.control = append(r.control, poolMeans[k]-r.weight*guess[picked])
		}
		s.records = append(s.records, r)
	})
	s.even = append(s.even, evenSet{len(s.records) - before, len(pool)})
	return err
}

// gainsByCouples reports whether some map would gain if the next round's points shared their seeds in twos.
// An outcome that has hardly been seen needs all the seeds it can get.
func (s *survey) gainsByCouples() bool {
	for k, model := range s.models {
		if model == nil || !model.GainsByCouples(len(s.records)) {
			continue
		}
		if _, varied := s.typical(k); varied {
			return true
		}
	}
	return false
}

// nextDensity returns the next round's density at each candidate, with mean 1, and each map's guess.
func (s *survey) nextDensity(pool [][]float64, densest float64) (density []float64, guesses [][]float64) {
	density, failing := make([]float64, len(pool)), make([]float64, len(pool))
	if s.failures != nil {
		failing = s.failures.Median(pool)
	}
	for k, model := range s.models {
		typical, varied := s.typical(k)
		guess := slices.Repeat([]float64{typical}, len(pool))
		if guesses = append(guesses, guess); model == nil || !varied {
			continue
		}
		estimates := model.Predict(pool)
		acquisition := s.acquisition(k, pool, estimates)
		average := s.sampleOf(k).mean()
		for i, e := range estimates {
			// The fit is least sure where runs fail, but more runs there would teach it nothing.
			acquisition[i] *= math.Pow(1-failing[i], 4)
			guess[i] = e.Mean + failing[i]*(average-e.Mean)
		}
		if normalize(acquisition) {
			floats.Add(density, acquisition)
		}
	}
	return defensive(density, densest), guesses
}

// typical returns the median value of map k so far, and whether enough values differ from it.
func (s *survey) typical(k int) (median float64, varied bool) {
	values := s.values(k)
	if len(values) == 0 {
		return 0, false
	}
	slices.Sort(values)
	median = values[len(values)/2]
	return median, floats.Count(func(x float64) bool { return x != median }, values) >= fewestEvents
}

// acquisition scores each candidate for map k. The mean squared error is least when the density of runs
// follows the noise's standard deviation, and rounds that follow the posterior variance settle on
// that density. For a boundary, the score fades as the band moves clear of the level.
func (s *survey) acquisition(k int, pool [][]float64, estimates []estimator.Estimate) []float64 {
	if s.Focus == Surface {
		if shares := s.models[k].Allocate(pool, len(s.records), evenShare); shares != nil {
			return shares
		}
	}
	acquisition := numeric.Column(estimates, func(e estimator.Estimate) float64 { return e.SE })
	if !normalize(acquisition) {
		return acquisition
	}
	if s.Focus == Boundary {
		level, near := s.Level*numeric.Indicator(s.questions.maps[k].binary), slices.Clone(acquisition)
		for i, e := range estimates {
			reach := e.High - e.Mean
			if level < e.Mean {
				reach = e.Mean - e.Low
			}
			bands := (level - e.Mean) / max(reach, math.SmallestNonzeroFloat64)
			near[i] *= math.Exp(-bands * bands)
		}
		// With no boundary in sight, the whole surface is the best place to look for one.
		if floats.Max(near) > 1e-4 {
			return near
		}
	}
	floats.Mul(acquisition, acquisition)
	return acquisition
}

// defensive mixes scores with an even spread, and shares out again whatever lies above densest.
func defensive(scores []float64, densest float64) []float64 {
	for range 10 {
		if !normalize(scores) {
			floats.AddConst(1, scores)
		}
		for i, score := range scores {
			scores[i] = min(score, densest)
		}
	}
	normalize(scores)
	floats.Scale(1-evenShare, scores)
	floats.AddConst(evenShare, scores)
	return scores
}

// normalize scales xs to a mean of 1, and reports whether it could.
func normalize(xs []float64) bool {
	mean := stat.Mean(xs, nil)
	if mean > 1e-300 {
		floats.Scale(1/mean, xs)
	}
	return mean > 1e-300
}
