package scaffold

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/jsonout"
)

// trialLimit is how long one run may take to show its outputs.
const trialLimit = 10 * time.Second

// Draft returns a study, to be written in dir, of an existing simulator: a function such as
// "model.py:simulate" or "model.R:simulate", or a C++ source file. It makes up no values: a
// parameter with no default is left for the user to fill in, and is returned in blanks.
func Draft(ctx context.Context, target, dir string) (files Files, blanks []string, err error) {
	key, model, err := modelOf(target)
	if err != nil {
		return nil, nil, err
	}
	runner, err := model.Open(ctx)
	if err != nil {
		return nil, nil, err
	}
	defer runner.Close()
	sim := runner.Description()

	var text strings.Builder
	fmt.Fprintf(&text, "seed = 1\n\n[simulator]\n%s = %s\n# timeout = \"10m\"\n", key, quote(from(dir, target)))
	text.WriteString("\n[parameters] # each a constant, or a distribution such as \"uniform(1, 3)\"\n")
	for _, name := range sim.Parameters {
		if slices.Contains(sim.Required, name) {
			fmt.Fprintf(&text, "# %s = … # needs a value, here or in every strategy\n", tomlKey(name))
		} else if value := quote(sim.Defaults[name]); value != "null" {
			fmt.Fprintf(&text, "# %s = %s\n", tomlKey(name), value)
		} else {
			fmt.Fprintf(&text, "# %s = … # has a default\n", tomlKey(name))
		}
	}
	text.WriteString("\n[strategies.baseline]\n\n[strategies.alternative]\n# The parameters that differ go here.\n\n[compare]\n")
	if metrics := numericOutputs(ctx, runner); len(metrics) > 0 {
		fmt.Fprintf(&text, "metrics = [%s] # lower is better\n", strings.Join(metrics, ", "))
	} else {
		text.WriteString("metrics = [\"value\"] # the outputs to compare, which `tandem check` lists\n")
	}
	text.WriteString("pairs = 100\n")
	return Files{StudyName: text.String()}, sim.Required, nil
}

func modelOf(target string) (key string, model bridge.Model, err error) {
	file, _, hasFunction := strings.Cut(target, ":")
	switch extension := strings.ToLower(filepath.Ext(file)); {
	case slices.Contains([]string{".cpp", ".cc", ".cxx"}, extension):
		return "cpp", bridge.Cpp(target), nil
	case !hasFunction:
		return "", nil, &estimator.StudyError{Err: fmt.Errorf("name the function too, as in %s:simulate", target)}
	case extension == ".r":
		return "r", bridge.R(target), nil
	}
	return "python", bridge.Python(target), nil
}

// from returns target as seen from dir. The name of a Python module stays as it is.
func from(dir, target string) string {
	file, _, _ := strings.Cut(target, ":")
	absoluteDir, dirErr := filepath.Abs(dir)
	absolute, err := filepath.Abs(target)
	if _, statErr := os.Stat(file); dirErr != nil || err != nil || statErr != nil {
		return target
	}
	relative, _ := filepath.Rel(absoluteDir, absolute) // both are absolute, so it cannot fail
	return relative
}

// numericOutputs makes one run with the defaults, if the simulator has them all and is quick.
func numericOutputs(ctx context.Context, runner bridge.Runner) (quoted []string) {
	if len(runner.Description().Required) > 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, trialLimit)
	defer cancel()
	outputs, _ := runner.Run(ctx, estimator.Run{Seed: 1}, io.Discard)
	for _, name := range outputs.Names() {
		if _, ok := estimator.AsFloat(outputs[name]); ok {
			quoted = append(quoted, quote(name))
		}
	}
	return quoted
}

var bareKey = regexp.MustCompile(`^[\w-]+$`)

func tomlKey(name string) string {
	if bareKey.MatchString(name) {
		return name
	}
	return quote(name)
}

// quote writes a number, a truth value or a text as JSON does, which TOML reads too.
func quote(value any) string {
	encoded, _ := jsonout.Marshal(value)
	return string(encoded)
}
