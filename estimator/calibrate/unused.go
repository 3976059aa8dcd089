package calibrate

import (
	"math"
	"slices"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/acceptance"
	"github.com/tandem-sim/tandem/internal/digits"
)

// passedOver returns the observations that are set aside, though a run has an output of their name.
func (s *scorer) passedOver(outputs estimator.Values) (names []string) {
	for _, name := range s.aside {
		if _, simulated := outputs[name]; simulated {
			names = append(names, name)
		}
	}
	return names
}

// warnOfUnused names the data that seem meant to count, and do not.
func (c *calibration) warnOfUnused() {
	if len(c.uncompared) > 0 {
		c.driver.Warn("The observed %s is not compared with the output of that name, since an expression reads it as a given. To compare it too, give it a kernel.", list(c.uncompared))
	}
	if c.request == nil {
		return
	}
	var read, unread []string
	for _, name := range c.Observed.Names() {
		switch _, hasKernel := c.Kernels[name]; {
		case name == c.Time:
		case acceptance.Mentions(c.LogLikelihood, name):
			read = append(read, name)
		case !hasKernel && !slices.Contains(c.aside, name):
			unread = append(unread, name)
		}
	}
	// A log_likelihood that reads no column is computed by step, which is given them all.
	if len(read) > 0 && len(unread) > 0 {
		c.driver.Warn("The observed %s is not compared with anything, unless step reads it: it has no kernel, and log_likelihood does not mention it.", list(unread))
	}
	if rows := c.partRows(read); rows > 0 {
		c.driver.Warn("The log_likelihood is skipped in %s where only some of %s have a gap, so the other values there do not count in it. A kernel for each column would use them.", digits.Plural(rows, "row"), list(read))
	}
}

// partRows counts the filter's rows in which some of the columns have a gap, and some do not.
func (c *calibration) partRows(columns []string) (rows int) {
	for k := range c.times {
		gaps := 0
		for _, name := range columns {
			if math.IsNaN(c.request.Observed[name][k]) {
				gaps++
			}
		}
		if 0 < gaps && gaps < len(columns) {
			rows++
		}
	}
	return rows
}
