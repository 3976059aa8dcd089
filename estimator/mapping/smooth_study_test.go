//go:build study

package mapping_test

import (
	"math"
	"slices"

	"github.com/tandem-sim/tandem/internal/base/numeric"
)

// A span is the range of one of a function's arguments.
type span [2]float64

func cube(dimensions int, low, high float64) []span {
	return slices.Repeat([]span{{low, high}}, dimensions)
}

// smooth makes a margin of a function less its median, with noise of a tenth of its range.
func smooth(name string, spans []span, f func(x []float64) float64) normalMargin {
	at := func(unit []float64) float64 {
		x := make([]float64, len(unit))
		for j, s := range spans {
			x[j] = s[0] + (s[1]-s[0])*unit[j]
		}
		return f(x)
	}
	values := slices.Sorted(slices.Values(numeric.Column(known{dimensions: len(spans)}.probes(), at)))
	median, tenth := values[len(values)/2], (values[len(values)-1]-values[0])/10
	return normalMargin{name, len(spans), func(x []float64) float64 { return at(x) - median }, tenth}
}

func square(x float64) float64 { return x * x }

var circuit = []span{{0, 100}, {40 * math.Pi, 560 * math.Pi}, {0, 1}, {1, 11}}

func reactance(x []float64) float64 { return x[1]*x[2] - 1/(x[1]*x[3]) }

// untunedMargins played no part in any choice.
func untunedMargins() []normalMargin {
	return []normalMargin{
		smooth("McCormick's function", []span{{-1.5, 4}, {-3, 4}}, func(x []float64) float64 {
			return math.Sin(x[0]+x[1]) + square(x[0]-x[1]) - 1.5*x[0] + 2.5*x[1]
		}),
		smooth("a drug's concentration after a dose", []span{{0.5, 3}, {0.05, 0.3}, {1, 12}}, func(x []float64) float64 {
			absorption, elimination, hours := x[0], x[1], x[2]
			return absorption / (absorption - elimination) * (math.Exp(-elimination*hours) - math.Exp(-absorption*hours))
		}),
		smooth("Park's first function", cube(4, 0, 1), func(x []float64) float64 {
			return (math.Sqrt(x[0]*x[0]+(x[1]+x[2]*x[2])*x[3])-x[0])/2 + (x[0]+3*x[3])*math.Exp(1+math.Sin(x[2]))
		}),
	}
}

// furtherMargins reach to more parameters, and to surfaces that turn more often. Only the phase shift had a part
// in a choice: it showed the need to warp an axis.
func furtherMargins() []normalMargin {
	return []normalMargin{
		smooth("Styblinski and Tang's function", cube(2, -5, 5), func(x []float64) (sum float64) {
			for _, a := range x {
				sum += a*a*a*a - 16*a*a + 5*a
			}
			return sum
		}),
		smooth("Dette and Pepelyshev's curve", cube(3, 0, 1), func(x []float64) float64 {
			return 4*square(x[0]-2+8*x[1]-8*x[1]*x[1]) + square(3-4*x[1]) + 16*math.Sqrt(x[2]+1)*square(2*x[2]-1)
		}),
		smooth("Friedman's phase shift", circuit, func(x []float64) float64 { return math.Atan2(reactance(x), x[0]) }),
		smooth("Friedman's first function", cube(5, 0, 1), func(x []float64) float64 {
			return 10*math.Sin(math.Pi*x[0]*x[1]) + 20*square(x[2]-0.5) + 10*x[3] + 5*x[4]
		}),
		smooth("a piston's cycle", []span{{30, 60}, {0.005, 0.02}, {0.002, 0.01}, {1000, 5000}, {9e4, 11e4}, {290, 296}, {340, 360}}, func(x []float64) float64 {
			mass, area, start, spring, pressure := x[0], x[1], x[2], x[3], x[4]
			force, work := pressure*area+19.62*mass-spring*start/area, pressure*start*x[5]/x[6]
			volume := area / (2 * spring) * (math.Sqrt(force*force+4*spring*work) - force)
			return math.Sqrt(mass / (spring + area*area*work/(volume*volume)))
		}),
		smooth("a borehole's flow", []span{{0.05, 0.15}, {100, 5e4}, {63070, 115600}, {990, 1110}, {63.1, 116}, {700, 820}, {1120, 1680}, {9855, 12045}}, func(x []float64) float64 {
			log := math.Log(x[1] / x[0])
			return x[2] * (x[3] - x[5]) / (log*(1+x[2]/x[4]) + 2*x[6]*x[2]/(x[0]*x[0]*x[7]))
		}),
	}
}

// smoothMargins are those on which the fit and the rounds were chosen. The last six are steep at one edge.
func smoothMargins() []normalMargin {
	return []normalMargin{
		smooth("a bend", cube(2, 0, 1), bend),
		smooth("two hills", cube(2, 0, 1), hills.p),
		smooth("Branin's function, in logs", []span{{-5, 10}, {0, 15}}, func(x []float64) float64 {
			valley := x[1] - 5.1*square(x[0]/(2*math.Pi)) + 5*x[0]/math.Pi - 6
			return math.Log(valley*valley + 10*(1-1/(8*math.Pi))*math.Cos(x[0]) + 20)
		}),
		smooth("Lim's polynomial", cube(2, 0, 1), func(x []float64) float64 {
			a, b := x[0], x[1]
			return 2.5*a - 17.5*b + 2.5*a*b + 19*b*b - 7.5*a*a*a - 2.5*a*b*b - 5.5*b*b*b*b + a*a*a*b*b
		}),
		smooth("Lim's product", cube(2, 0, 1), func(x []float64) float64 { return (30 + 5*x[0]*math.Sin(5*x[0])) * (4 + math.Exp(-5*x[1])) }),
		smooth("the six-hump camel", []span{{-2, 2}, {-1, 1}}, func(x []float64) float64 {
			a, b := x[0], x[1]
			return (4-2.1*a*a+a*a*a*a/3)*a*a + a*b + 4*(b*b-1)*b*b
		}),
		smooth("Franke's function", cube(2, 0, 9), func(x []float64) float64 {
			a, b := x[0], x[1]
			return 0.75*math.Exp(-(square(a-2)+square(b-2))/4) + 0.75*math.Exp(-square(a+1)/49-(b+1)/10) +
				0.5*math.Exp(-(square(a-7)+square(b-3))/4) - 0.2*math.Exp(-square(a-4)-square(b-7))
		}),
		smooth("Currin's function", cube(2, 0, 1), func(x []float64) float64 {
			a := x[0]
			return -math.Expm1(-1/(2*x[1])) * (((2300*a+1900)*a+2092)*a + 60) / (((100*a+500)*a+4)*a + 20)
		}),
		smooth("Cheng and Sandu's function", cube(2, 0, 1), func(x []float64) float64 { return math.Cos(x[0]+x[1]) * math.Exp(x[0]*x[1]) }),
		smooth("a harvest's yield", []span{{0.5, 1.5}, {0, 0.5}}, func(x []float64) float64 { return x[1] * (1 - x[1]/x[0]) }),
		smooth("the peak of an SIR epidemic", []span{{2, 4}, {0.7, 1}, {0.75, 1}}, func(x []float64) float64 {
			reproduction := x[0] * x[1] * x[2]
			return x[1] * (1 - (1+math.Log(reproduction))/reproduction)
		}),
		smooth("Ishigami's function", cube(3, -math.Pi, math.Pi), func(x []float64) float64 {
			return math.Sin(x[0])*(1+0.1*math.Pow(x[2], 4)) + 7*square(math.Sin(x[1]))
		}),
		smooth("a bowl", cube(3, 0, 1), func(x []float64) float64 { return 0.3*x[2] - square(x[0]-0.4) - 2*square(x[1]-0.5) }),
		smooth("logistic growth", []span{{0.3, 1}, {0.02, 0.2}, {2, 8}}, func(x []float64) float64 { return 1 / (1 + (1/x[1]-1)*math.Exp(-x[0]*x[2])) }),
		smooth("an inhibited enzyme's rate", []span{{0.5, 10}, {0, 5}, {1, 3}}, func(x []float64) float64 { return x[0] / (x[0] + x[2]*(1+x[1])) }),
		smooth("a damped swing", []span{{0.1, 0.6}, {1, 2}, {1, 4}}, func(x []float64) float64 { return math.Exp(-x[0]*x[2]) * math.Cos(x[1]*x[2]) }),
		smooth("a beam's deflection", []span{{1, 2}, {1, 1.3}, {1, 1.5}, {1, 1.2}}, func(x []float64) float64 { return x[0] / x[2] * square(x[1]/x[3]) * x[1] / x[3] }),
		smooth("Friedman's impedance", circuit, func(x []float64) float64 { return math.Hypot(x[0], reactance(x)) }),
		smooth("Park's second function", cube(4, 0, 1), func(x []float64) float64 { return 2*math.Exp(x[0]+x[1])/3 - x[3]*math.Sin(x[2]) + x[2] }),
		smooth("a projectile's range", []span{{10, 20}, {0.1, 1.4}, {0, 10}, {9, 10}}, func(x []float64) float64 {
			up := x[0] * math.Sin(x[1])
			return x[0] * math.Cos(x[1]) * (up + math.Sqrt(up*up+2*x[3]*x[2])) / x[3]
		}),
		smooth("an amplifier's voltage", []span{{50, 150}, {25, 70}, {0.5, 3}, {1.2, 2.5}, {0.25, 1.2}, {50, 300}}, func(x []float64) float64 {
			base, gain := 12*x[1]/(x[0]+x[1]), x[5]*(x[4]+9)
			return ((base+0.74)*gain + 11.35*x[2] + 0.74*x[2]*gain/x[3]) / (gain + x[2])
		}),
		smooth("a share", cube(3, 0, 1), func(x []float64) float64 { return x[0] * x[1] / (x[0]*x[1] + 0.1*x[2] + 0.01) }),
		smooth("Monod's growth", cube(2, 0, 1), func(x []float64) float64 { return x[0] / (x[0] + 0.05) * (1 + x[1]) }),
		smooth("two logs", cube(3, 0, 1), func(x []float64) float64 { return math.Log(x[0]+0.01) + math.Log(x[1]+0.03) - 2*x[2] }),
		smooth("a queue's wait", []span{{0, 1}, {1.1, 1.6}}, func(x []float64) float64 { return 1 / (x[1] - x[0]) }),
		smooth("Hill's response", []span{{0.05, 1.05}, {0.1, 0.6}, {1, 2}, {1, 1.3}}, func(x []float64) float64 { return x[3] / (1 + square(x[1]/(x[0]*x[2]))) }),
		smooth("a decay", cube(3, 0, 1), func(x []float64) float64 { return math.Exp(-8*x[0]*x[1]) * (1 + x[2]) }),
	}
}
