package kernel

import (
	"context"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/tandem-sim/tandem/kernel/internal/jupyter"
	"github.com/tandem-sim/tandem/kernel/internal/server"
)

// ServeOptions are what a kernelspec tells [Serve].
type ServeOptions struct {
	// Go is the go command. If there is none there, it is looked for on PATH.
	Go string
	// PythonPrefix is the Python environment that Jupyter runs in. Its programs are put on PATH, so
	// that simulators find its python3 even if it was never activated.
	PythonPrefix string
}

// Serve is the kernel: it answers the front ends of a connection file until one shuts it down, or
// Jupyter ends, or ctx does. It takes SIGINT as an interrupt of the running cell.
func Serve(ctx context.Context, connectionFile string, options ServeOptions) error {
	connection, err := jupyter.ReadConnection(connectionFile)
	if err != nil {
		return err
	}
	goCommand, err := exec.LookPath(options.Go)
	if err != nil {
		goCommand = "go"
	}
	if err := extendPath(options.PythonPrefix, goCommand); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	if os.Getenv("JPY_PARENT_PID") != "" {
		go whenOrphaned(ctx, stop)
	}
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	defer signal.Stop(interrupts)
	return server.Run(ctx, connection, goCommand, interrupts)
}

// extendPath lets cells find Jupyter's Python first, and go and tandem if nothing else has those names.
func extendPath(pythonPrefix, goCommand string) error {
	folders := filepath.SplitList(os.Getenv("PATH"))
	python := filepath.Join(pythonPrefix, "bin")
	if _, err := os.Stat(filepath.Join(python, "python3")); err == nil && filepath.IsAbs(python) && !slices.Contains(folders, python) {
		folders = slices.Insert(folders, 0, python)
	}
	self, _ := os.Executable()
	for _, program := range []string{self, goCommand} {
		if filepath.IsAbs(program) && !slices.Contains(folders, filepath.Dir(program)) {
			folders = append(folders, filepath.Dir(program))
		}
	}
	return os.Setenv("PATH", strings.Join(folders, string(os.PathListSeparator)))
}

func whenOrphaned(ctx context.Context, stop func()) {
	for parent := os.Getppid(); os.Getppid() == parent && ctx.Err() == nil; {
		time.Sleep(time.Second)
	}
	stop()
}
