package toolchain

import (
	"errors"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// Build compiles a cell's package and links it as a plugin, whose path it returns. Later cells may
// import the package.
//
// It calls the compiler and the linker itself. `go build` would spend as long again finding that
// nothing else has changed, fill the build cache with cells, and refuse to import a package main.
func (w *Workspace) Build(path, source string, imports []string) (plugin string, err error) {
	for _, imported := range append(imports, "runtime/cgo") {
		if imported != "unsafe" {
			err = errors.Join(err, w.ensure(imported))
		}
	}
	files := map[string][]byte{"cell.go": []byte(source), "importcfg": w.importConfiguration()}
	if err := errors.Join(err, WriteFiles(w.dir, files)); err != nil {
		return "", err
	}
	language := "-lang=" + version.Lang(w.home.settings["GOVERSION"])
	err = w.tool("compile", "-p", path, language, "-complete", "-dynlink", "-dwarf=false", "-importcfg", "importcfg", "-pack", "-o", path+".a", "cell.go")
	if err != nil {
		return "", err
	}
	w.cells = append(w.cells, path)
	plugin = filepath.Join(w.dir, path+".so")
	return plugin, w.tool("link", "-buildmode=plugin", "-pluginpath", path, "-s", "-w", "-extld", w.home.settings["CC"], "-importcfg", "importcfg", "-o", plugin, path+".a")
}

func (w *Workspace) importConfiguration() (text []byte) {
	for path, p := range w.packages {
		if p.Export != "" {
			text = fmt.Appendf(text, "packagefile %s=%s\n", path, p.Export)
		}
	}
	for _, path := range w.cells {
		text = fmt.Appendf(text, "packagefile %s=%[1]s.a\n", path)
	}
	return text
}

func (w *Workspace) tool(name string, arguments ...string) error {
	cmd := exec.Command(filepath.Join(w.home.settings["GOTOOLDIR"], name), arguments...)
	// The tools are brief, so collecting their garbage seldom pays.
	cmd.Dir, cmd.Env = w.dir, append(w.home.environment(), "GOGC=400", "TMPDIR="+w.dir)
	if _, err := output(w.Task.Context, cmd); err != nil {
		if w.Task.Context.Err() != nil {
			return err
		}
		return errors.New(strings.ReplaceAll(err.Error(), w.dir+string(os.PathSeparator), ""))
	}
	return nil
}
