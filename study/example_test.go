package study_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/tandem-sim/tandem/estimator/report"
	"github.com/tandem-sim/tandem/study"
)

func ExampleStudy_Run() {
	s, err := study.Load("testdata/coins.toml")
	if err != nil {
		log.Fatal(err)
	}
	out, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(out)
	result, err := s.Run(context.Background(), study.Options{Out: out, Workers: 1})
	if err != nil {
		log.Fatal(err)
	}
	shown, _ := report.Of(result.Compare)
	fmt.Println(result.Compare.Verdicts[0].Winner, "wins; see", shown.Figures[0].Name)
	// Output: loaded wins; see compare-pairs
}
