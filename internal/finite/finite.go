// Package finite tells ordinary numbers from NaN and the infinities.
package finite

import "math"

// All reports whether none of xs is NaN or infinite.
func All(xs ...float64) bool {
	for _, x := range xs {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return false
		}
	}
	return true
}
