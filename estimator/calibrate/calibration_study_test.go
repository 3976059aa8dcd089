//go:build study

package calibrate_test

import "testing"

func TestStudyCalibrated(t *testing.T) { checkCalibrated(t, 500, 4000) }

func TestStudyErrorsCover(t *testing.T) {
	for _, method := range methods {
		checkErrors(t, method, "tolerance", 150, 4000)
	}
}
