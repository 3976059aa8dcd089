package flute_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/bridge/flute"
	"github.com/tandem-sim/tandem/estimator"
)

func ExampleModel() {
	ctx := context.Background()
	sim, err := bridge.Start(ctx, flute.Model{Executable: "/path/to/flute", Config: "base.config"}, bridge.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer sim.Close()
	outputs, err := estimator.SimulateOne(ctx, sim, estimator.Values{"R0": 1.8, "antiviralpolicy": "HHTAP"}, 1)
	fmt.Println(outputs["peak"], outputs["total"], err)
}
