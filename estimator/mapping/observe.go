package mapping

import (
	"slices"
	"strings"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/engine/driver"
)

// A stage is a part of a study with seeds of its own, so that resizing one keeps the others' runs.
type stage struct {
	number, used int
	// couples says that each second point is to have the seed of the one before.
	couples bool
}

// The stages. Only the method MCMC has more than the first and the last two.
const (
	designStage = iota
	importanceStage
	oppositeChainStage
	oppositeImportanceStage
	gridCheckStage
	randomCheckStage
)

// stageSeeds is the number of seeds that each stage has.
const stageSeeds = 1 << 28

// A record is what is kept of one point.
type record struct {
	answers
	unit, point []float64
	seed        int
	failed      bool
	weight      float64
	// control is a term for each map, with mean 0 over the design, that cancels most of the
	// variance of weight × value. It is nil outside adaptive rounds.
	control []float64
}

// observe runs every strategy at n points of the unit cube. With an error, it also returns the
// points that were finished.
func (s *survey) observe(stage *stage, n int, unit func(i int) []float64, keep func(record)) error {
	var (
		waiting []record // proposed and not yet digested
		latest  record
		runs    []estimator.Run
		outputs []estimator.Values
	)
	each := len(s.strategies)
	if err := s.tryPoints(n, unit); err != nil {
		return err
	}
	return driver.Do(s.driver, driver.Job[estimator.Values]{
		Runs: n * each,
		Propose: func(i int) estimator.Run {
			if i%each == 0 {
				r := record{unit: unit(i / each), seed: estimator.RunSeed(s.Seed, stage.number*stageSeeds+stage.used)}
				r.point = s.coordinates.FromUnit(r.unit)
				// At the same point, the same seed would only repeat a run.
				if stage.couples && i/each%2 == 1 && !slices.Equal(r.point, latest.point) {
					r.seed = latest.seed
				}
				waiting, latest = append(waiting, r), r
				stage.used++
			}
			parameters, _ := s.parameters(latest.point, i%each)
			return estimator.Run{Parameters: s.sender.Send(parameters), Seed: latest.seed}
		},
		Measure: func(_ int, outputs estimator.Values) (estimator.Values, error) { return s.questions.keep(outputs), nil },
		Digest: func(_ int, run estimator.Run, kept estimator.Values, failed bool) error {
			waiting[0].failed = waiting[0].failed || failed
			if runs, outputs = append(runs, run), append(outputs, kept); len(runs) < each {
				return nil
			}
			r := waiting[0]
			if err := s.answer(&r, runs, outputs); err != nil {
				return err
			}
			keep(r)
			waiting, runs, outputs = waiting[1:], runs[:0], outputs[:0]
			return nil
		},
	})
}

// parameters returns those of a strategy's run at a point.
func (s *survey) parameters(point []float64, strategy int) (estimator.Values, error) {
	return s.coordinates.Resolve(s.coordinates.Values(point), s.strategies[strategy])
}

// tryPoints finds a value that cannot be derived, or a constraint that a strategy breaks, before any
// of n points is run.
func (s *survey) tryPoints(n int, unit func(i int) []float64) error {
	for i := 0; i < n && s.coordinates.Computes(); i++ {
		point := s.coordinates.FromUnit(unit(i))
		for strategy := range s.strategies {
			if _, err := s.parameters(point, strategy); err != nil {
				return err
			}
		}
	}
	return nil
}

// answer evaluates the study's expressions on one point's runs.
func (s *survey) answer(r *record, runs []estimator.Run, outputs []estimator.Values) (err error) {
	if r.failed {
		return nil
	}
	byStrategy := estimator.Values{}
	for k, strategy := range s.strategies {
		if strategy.Name != "" {
			byStrategy[strategy.Name] = outputs[k]
		}
	}
	scopes := []estimator.Values{byStrategy}
	if len(s.Strategies) > 1 {
		scopes = append(scopes, s.coordinates.Values(r.point))
	} else {
		parameters, _ := s.parameters(r.point, 0)
		scopes = append(scopes, outputs[0], parameters)
	}
	if r.answers, err = s.questions.answer(scopes...); err == nil {
		return nil
	}
	r.failed = true
	culprit := runs[0]
	for k, strategy := range s.strategies {
		if strings.HasPrefix(err.Error(), strategy.Name+".") {
			culprit = runs[k]
		}
	}
	return s.driver.Fail(culprit, err)
}
