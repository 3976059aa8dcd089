package ledger_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/tandem-sim/tandem/bridge/ledger"
	"github.com/tandem-sim/tandem/estimator"
)

func ExampleOpen() {
	dir, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(dir)
	square := estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
		fmt.Println("simulating")
		return estimator.Values{"y": in.Float("x") * in.Float("x")}, nil
	})
	sim, err := ledger.Open(filepath.Join(dir, "runs.sqlite"), ledger.Versioned(square, "square", "1"))
	if err != nil {
		log.Fatal(err)
	}
	defer sim.Close()
	for range 2 {
		fmt.Println(estimator.SimulateOne(context.Background(), sim, estimator.Values{"x": 3}, 1))
	}
	// Output:
	// simulating
	// y = 9 <nil>
	// y = 9 <nil>
}
