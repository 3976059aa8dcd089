package compare_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/estimator/compare"
)

// ward counts the infections among 100 patients, each of whom has the same luck under any strategy.
var ward = estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
	luck, risk, infected := in.Stream("infection"), in.Float("risk")*(1-in.Float("protection")), 0
	for patient := range 100 {
		if luck.At(patient) < risk {
			infected++
		}
	}
	return estimator.Values{"infected": infected}, nil
})

var wardStudy = compare.Study{
	Parameters: estimator.Parameters{"risk": "uniform(0.2, 0.4)"},
	Strategies: []estimator.Strategy{
		{Name: "masks", Parameters: estimator.Values{"protection": 0.3}},
		{Name: "gloves", Parameters: estimator.Values{"protection": 0.2}},
	},
	Metrics: []string{"infected"},
}

func ExampleRun() {
	result, err := compare.Run(context.Background(), ward, wardStudy)
	if err != nil {
		log.Fatal(err)
	}
	d := result.Differences[0]
	fmt.Printf("%s − %s: %.1f (%.1f to %.1f)\n", d.A, d.B, d.Mean, d.Low, d.High)
	fmt.Printf("%d runs did the work of %.0f\n", result.Runs.Simulated, d.UnpairedRuns)
	// Output:
	// masks − gloves: -3.0 (-3.3 to -2.7)
	// 200 runs did the work of 5686
}

func ExampleRun_decided() {
	study := wardStudy
	study.Stop = compare.Decided
	result, err := compare.Run(context.Background(), ward, study)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdicts[0].Winner, "after", result.Pairs, "pairs")
	// Output: masks after 63 pairs
}

func ExampleResult_Plan() {
	pilot, err := compare.Run(context.Background(), ward, wardStudy)
	if err != nil {
		log.Fatal(err)
	}
	plan, err := pilot.Plan("infected", 0.1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plan.Pairs, "pairs, and", plan.AtMost, "at most")
	// Output: 887 pairs, and 1065 at most
}
