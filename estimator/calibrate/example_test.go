package calibrate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/calibrate"
)

// Of 100 people, 41 fell ill. The exact posterior of the risk is Beta(42, 60).
func ExampleRun() {
	outbreak := estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
		risk, cases := in.Float("risk"), 0
		for range 100 {
			if in.Rand().Float64() < risk {
				cases++
			}
		}
		return estimator.Values{"cases": cases}, nil
	})
	result, err := calibrate.Run(context.Background(), outbreak, calibrate.Study{
		Seed:       1,
		Parameters: estimator.Parameters{"risk": "uniform(0, 1)"},
		Observed:   estimator.Values{"cases": 41},
	})
	if err != nil {
		log.Fatal(err)
	}
	risk := result.Posterior["risk"]
	fmt.Printf("%.2f ± %.2f\n", risk.Mean, risk.SD)
	// Output: 0.41 ± 0.05
}
