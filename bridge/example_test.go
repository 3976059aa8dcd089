package bridge_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/estimator"
)

func ExampleStart() {
	ctx := context.Background()
	sim, err := bridge.Start(ctx, bridge.R("testdata/coins.R:toss"), bridge.Options{Workers: 1})
	if err != nil {
		log.Fatal(err)
	}
	defer sim.Close()
	fmt.Println(estimator.SimulateOne(ctx, sim, estimator.Values{"tosses": 100}, 1))
	// Output: heads = 48 <nil>
}
