package clients_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/clients"
	"github.com/tandem-sim/tandem/estimator"
)

// buildProbe compiles testdata/probe.cpp, with a second file so that the header is linked twice.
func buildProbe(t *testing.T) string {
	var literals strings.Builder
	for _, v := range vectors(t) {
		fmt.Fprintf(&literals, "{%q, %s},\n", v.Name, v.Cpp)
	}
	dir := folder(t, "literals.inc", literals.String(), "second.cpp", `#include "tandem.hpp"`)
	include, err := clients.IncludeDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	source, _ := filepath.Abs("testdata/probe.cpp")
	command(t, dir, "c++", "-std=c++17", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror",
		"-I", include, "-I", ".", source, "second.cpp", "-o", "probe")
	return filepath.Join(dir, "probe")
}

func TestCpp(t *testing.T) {
	probe := buildProbe(t)
	s := open(t, bridge.Command(probe))
	wantKnownDraws(s)
	for _, v := range vectors(t) {
		want := estimator.Values{"value": unhex(v.Hex)}
		s.want(estimator.Values{"action": "write", "x": v.Name}, want)
		for _, form := range append(v.Longer, v.Hex) {
			s.want(estimator.Values{"action": "read", "x": unhex(form)}, want)
		}
	}
	s.want(estimator.Values{"action": "int"}, estimator.Values{"value": 5})
	s.want(estimator.Values{"action": "int", "x": 1e3}, estimator.Values{"value": 1000})
	s.want(estimator.Values{"action": "floats", "x": []any{1, 2.5}}, estimator.Values{"value": []float64{1, 2.5}})
	for want, parameters := range map[string]estimator.Values{
		"parameter x: expected a whole number, not 1.5": {"action": "int", "x": 1.5},
		"expected a number, not text":                   {"action": "int", "x": "1"},
		"2147483648 is out of range":                    {"action": "int", "x": 1 << 31},
		"-1 is out of range":                            {"action": "unsigned", "x": -1},
		`reads "y", but does not declare it`:            {"action": "undeclared"},
		"shape does not fit":                            {"action": "misshapen"},
		"not a std::exception":                          {"action": "throw"},
		"ends too soon":                                 {"action": "read", "x": unhex("a561")},
		`unknown parameter "X"`:                         {"action": "int", "X": 1},
	} {
		s.wantFailure(parameters, want)
	}

	random := func(seed int) string { return s.run(seed, estimator.Values{"action": "random"}).String() }
	if first := random(1); first != random(1) || first == random(2) || s.log.String() != "from C++ and C" {
		t.Errorf("seed 1 gave %s, then %s, and printed %q", first, random(1), &s.log)
	}
	byHand := exec.Command(probe)
	if printed, _ := byHand.CombinedOutput(); byHand.ProcessState.ExitCode() != 2 || !strings.Contains(string(printed), "Tandem starts this program") {
		t.Errorf("started by hand, it printed %q and gave %v", printed, byHand.ProcessState)
	}
}
