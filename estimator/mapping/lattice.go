package mapping

// A lattice has a number of values for each parameter: the middles of equally likely intervals.
type lattice []int

// latticeOf gives each parameter so many values. A choice gets all its options, and an integer no
// more than it has.
func (c coordinates) latticeOf(values int) lattice {
	l := make(lattice, len(c.axes))
	for j, axis := range c.axes {
		if l[j] = values; axis.Unordered || axis.Levels > 0 && axis.Levels < values {
			l[j] = axis.Levels
		}
	}
	return l
}

// latticeWithin returns the finest lattice that has at most so many points.
func (c coordinates) latticeWithin(points int) lattice {
	best := c.latticeOf(2)
	for values := 3; ; values++ {
		finer := c.latticeOf(values)
		if finer.size() > points || finer.size() == best.size() {
			return best
		}
		best = finer
	}
}

// size returns the number of points, or some number beyond any budget.
func (l lattice) size() int {
	size := 1
	for _, values := range l {
		size = min(size*values, 1<<32)
	}
	return size
}

// points returns the lattice in the unit cube.
func (l lattice) points() [][]float64 {
	points := make([][]float64, l.size())
	for i := range points {
		rest := i
		for _, values := range l {
			points[i] = append(points[i], (float64(rest%values)+0.5)/float64(values))
			rest /= values
		}
	}
	return points
}
