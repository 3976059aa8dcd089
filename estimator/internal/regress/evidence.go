package regress

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tandem-sim/tandem/internal/base/numeric"
)

var errSingular = errors.New("the regression's equations are singular")

// An evidence is the data as the coefficients see them: a Gaussian likelihood with precision
// matrix gram and linear term moments. Learning the prior from it costs nothing for each point.
type evidence struct {
	features [][]feature // of each term
	gram     *mat.SymDense
	moments  []float64
}

// gather sums the sites over all points, a block at a time so that memory stays small.
func (b basis) gather(points [][]float64, s sites) evidence {
	e := evidence{gram: mat.NewSymDense(len(b.terms), nil), moments: make([]float64, len(b.terms))}
	for first, end := 0, 0; first < len(points); first = end {
		if end = min(first+block, len(points)); end < len(points) && s.couplings[end] != 0 {
			end++
		}
		couplings := s.couplings[first+1 : end]
		isCoupled := floats.Norm(couplings, 1) > 0
		rows, release := b.at(points[first:end])
		numeric.InParallel(len(b.terms), 32, func(from, to int) {
			weighted := make([]float64, end-first)
			for a := from; a < to; a++ {
				e.moments[a] += floats.Dot(rows[a], s.shifts[first:end])
				floats.MulTo(weighted, rows[a], s.precisions[first:end])
				for i := 0; isCoupled && i < len(couplings); i++ {
					weighted[i] += couplings[i] * rows[a][i+1]
					weighted[i+1] += couplings[i] * rows[a][i]
				}
				sums := upperRow(e.gram, a)
				for k, row := range rows[a:] {
					sums[k] += floats.Dot(weighted, row)
				}
			}
		})
		release()
	}
	return e
}

// A solution is the posterior under one prior. Each coefficient is in units of its prior standard
// deviation, which keeps the equations well scaled.
type solution struct {
	prior     prior
	scales    []float64
	precision mat.Cholesky
	mean      []float64
	score     float64 // the log marginal likelihood plus the hyperparameters' log prior
}

func (e evidence) solve(p prior) (*solution, error) {
	m := len(e.moments)
	s := &solution{prior: p, mean: make([]float64, m)}
	s.scales = numeric.Column(e.features, func(features []feature) float64 { return math.Sqrt(p.variance(features)) })
	precision := rescaled(e.gram, s.scales)
	addToDiagonal(precision, 1)
	moments := floats.MulTo(make([]float64, m), e.moments, s.scales)
	if !s.precision.Factorize(precision) || s.precision.SolveVecTo(mat.NewVecDense(m, s.mean), mat.NewVecDense(m, moments)) != nil {
		return nil, errSingular
	}
	s.score = (floats.Dot(moments, s.mean) - s.precision.LogDet()) / 2
	for h, b := range p.hyperpriors {
		z := (p.hyperparameters[h] - b.mean) / b.sd
		s.score -= z * z / 2
	}
	return s, nil
}

// An iterate is a solution with the score's gradient and Fisher information in the hyperparameters.
type iterate struct {
	*solution
	covariance  mat.SymDense
	gradient    []float64
	information mat.Cholesky
}

// differentiate uses that, with mean w and covariance C, the gradient in the log variance of term
// a is (wₐ² + Cₐₐ − 1)/2, and the information between terms a and b is (I − C)ₐᵦ²/2.
func (e evidence) differentiate(s *solution) (*iterate, error) {
	n := len(s.prior.hyperparameters)
	c := &iterate{solution: s, gradient: make([]float64, n)}
	if s.precision.InverseTo(&c.covariance) != nil {
		return nil, errSingular
	}
	information := make([]float64, n*n)
	for h, b := range s.prior.hyperpriors {
		c.gradient[h], information[h*n+h] = (b.mean-s.prior.hyperparameters[h])/(b.sd*b.sd), 1/(b.sd*b.sd)
	}
	row := make([]float64, n)
	for a, own := range e.features {
		clear(row)
		for b, others := range e.features {
			shared := c.covariance.At(a, b)
			if a == b {
				shared--
			}
			addFeatures(row, shared*shared/2, others)
		}
		for _, f := range own {
			floats.AddScaled(information[f.index*n:][:n], f.value, row)
		}
		addFeatures(c.gradient, (s.mean[a]*s.mean[a]+c.covariance.At(a, a)-1)/2, own)
	}
	if !c.information.Factorize(mat.NewSymDense(n, information)) {
		return nil, errSingular
	}
	return c, nil
}

func sumFeatures(hyperparameters []float64, features []feature) (sum float64) {
	for _, f := range features {
		sum += hyperparameters[f.index] * f.value
	}
	return sum
}

func addFeatures(sum []float64, weight float64, features []feature) {
	for _, f := range features {
		sum[f.index] += weight * f.value
	}
}

// learn improves the prior by a few steps of Fisher scoring.
func (e evidence) learn(p prior) (*iterate, error) {
	const mostSteps = 3
	s, err := e.solve(p)
	if err != nil {
		return nil, err
	}
	for step := 0; ; step++ {
		c, err := e.differentiate(s)
		if err != nil || step == mostSteps {
			return c, err
		}
		if s = e.ascend(c); s == nil {
			return c, nil
		}
	}
}

// ascend returns a better solution along the scoring direction, or nil if there is little to gain.
//
// Scoring leaps far beyond variances that are too small, and creeps back from those that are too
// large. So the first step is bounded, and it is then doubled for as long as that pays.
func (e evidence) ascend(c *iterate) (best *solution) {
	const leastGain, longestStep = 0.05, 4
	n := len(c.gradient)
	direction := make([]float64, n)
	err := c.information.SolveVecTo(mat.NewVecDense(n, direction), mat.NewVecDense(n, c.gradient))
	decrement := floats.Dot(direction, c.gradient)
	if err != nil || decrement/2 < leastGain {
		return nil
	}
	length, score := 1.0, c.score
	for _, features := range e.features {
		length = min(length, longestStep/math.Abs(sumFeatures(direction, features)))
	}
	for range 6 {
		moved := c.prior
		moved.hyperparameters = floats.AddScaledTo(make([]float64, n), moved.hyperparameters, length, direction)
		s, err := e.solve(moved)
		better := err == nil && s.score > score
		switch {
		case better && s.score-c.score < decrement*length*2/3:
			return s // a parabola through these scores is lower at twice the length
		case better:
			best, score, length = s, s.score, 2*length
		case best != nil:
			return best
		default:
			length /= 3
		}
	}
	return best
}

// hyperCovariance returns the covariance that estimating the hyperparameters adds: J I⁻¹ Jᵀ, where J
// is the mean's derivative in them (Wood, Pya and Säfken 2016).
func (e evidence) hyperCovariance(c *iterate) (*mat.SymDense, error) {
	derivatives := mat.NewDense(len(c.mean), len(c.gradient), nil)
	for a, features := range e.features {
		addFeatures(derivatives.RawRowView(a), c.mean[a], features)
	}
	var (
		root       mat.TriDense
		jacobian   mat.Dense
		covariance mat.SymDense
	)
	if root.InverseTri(c.information.RawU()) != nil {
		return nil, errSingular
	}
	jacobian.Product(&c.covariance, derivatives, &root)
	covariance.SymOuterK(1, &jacobian)
	return &covariance, nil
}

// rescaled returns D s D, where D is diagonal and holds scales.
func rescaled(s *mat.SymDense, scales []float64) *mat.SymDense {
	out := mat.NewSymDense(len(scales), nil)
	for a, scale := range scales {
		row := upperRow(out, a)
		floats.Scale(scale, floats.MulTo(row, upperRow(s, a), scales[a:]))
	}
	return out
}

// upperRow returns row a of s from the diagonal on, to read or write.
func upperRow(s *mat.SymDense, a int) []float64 {
	raw := s.RawSymmetric()
	return raw.Data[a*raw.Stride:][a:raw.N]
}

func addToDiagonal(s *mat.SymDense, x float64) {
	for a := range s.SymmetricDim() {
		upperRow(s, a)[0] += x
	}
}
