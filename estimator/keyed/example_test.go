package keyed_test

import (
	"fmt"

	"github.com/tandem-sim/tandem/estimator/keyed"
)

func ExampleStream_At() {
	const seed, person, day = 1, 17, 3
	infection := keyed.NewStream(seed, "infection")
	luck := infection.At(person, day)
	infection.Next() // whatever else is drawn,
	fmt.Println(infection.At(person, day) == luck)
	// Output: true
}
