package estimator_test

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/tandem-sim/tandem/estimator"
)

func ExampleFunc() {
	coins := estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
		luck, heads := in.Stream("tosses"), 0
		for toss := range in.Int("tosses") {
			if luck.At(toss) < in.Float("p") {
				heads++
			}
		}
		return estimator.Values{"heads": heads}, nil
	})
	fmt.Println(estimator.SimulateOne(context.Background(), coins, estimator.Values{"tosses": 100, "p": 0.3}, 1))
	// Output: heads = 25 <nil>
}

func TestFuncFailsOnlyTheRunAtFault(t *testing.T) {
	sim := estimator.Func(func(in *estimator.Input) (estimator.Values, error) {
		return estimator.Values{"counts": []int{12 / in.Int("size")}}, nil
	})
	for want, parameters := range map[string]estimator.Values{
		"divide by zero":             {"size": 0},
		`did you mean "sise"?`:       {"sise": 1},
		"is 0.5, not a whole number": {"size": 0.5},
	} {
		_, err := estimator.SimulateOne(t.Context(), sim, parameters, 7)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "seed: 7") {
			t.Errorf("%v: got %v, want %q and the seed", parameters, err, want)
		}
	}
	got, err := estimator.SimulateOne(t.Context(), sim, estimator.Values{"size": 4.0}, 7)
	if err != nil || !reflect.DeepEqual(got, estimator.Values{"counts": []int64{3}}) {
		t.Errorf("got %#v, %v", got, err)
	}
}
