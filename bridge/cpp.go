package bridge

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/tandem-sim/tandem/clients"
	"github.com/tandem-sim/tandem/internal/fingerprint"
	"github.com/tandem-sim/tandem/internal/proc"
)

// Without contraction, a model gives the same bits on processors that have a fused multiply-add.
var cppFlags = []string{"-std=c++17", "-O2", "-ffp-contract=off"}

// compiling lets the first worker compile, and the others find its binary.
var compiling sync.Mutex

// compile builds c.Cpp, unless the user's cache already has a binary of the same sources.
func (c Client) compile(ctx context.Context, scratch string) (launch, error) {
	if _, err := os.Stat(c.path(c.Cpp)); err != nil {
		return launch{}, fmt.Errorf("cannot compile %s: %w", c.Cpp, err)
	}
	compiler, err := c.executable(cmp.Or(c.Interpreter, os.Getenv("CXX"), "c++"), "install a C++17 compiler, or name one in CXX")
	if err != nil {
		return launch{}, err
	}
	include, err := clients.IncludeDir(scratch)
	if err != nil {
		return launch{}, err
	}
	// As a system header, tandem.hpp stays out of the fingerprint, so an upgrade keeps a ledger's runs.
	args := slices.Concat(cppFlags, []string{"-isystem", include, c.path(c.Cpp)})
	version, err := c.runCompiler(ctx, compiler, "--version")
	if err != nil {
		return launch{}, err
	}
	rule, err := c.runCompiler(ctx, compiler, slices.Concat(args, []string{"-MM", "-MT", "model"})...)
	if err != nil {
		return launch{}, err
	}
	version, _, _ = strings.Cut(version, "\n")
	l := launch{name: c.Cpp, texts: []string{"cpp", version}, files: c.prerequisites(rule)}
	key, unchanged, err := fingerprint.Watch(slices.Concat(l.texts, cppFlags, []string{runtime.GOARCH}), append([]string{include}, l.files...))
	if err != nil {
		return launch{}, err
	}
	l.argv = []string{filepath.Join(cacheFolder(scratch), key)}
	return l, c.build(ctx, compiler, args, l.argv[0], unchanged)
}

func (c Client) build(ctx context.Context, compiler string, args []string, binary string, unchanged func() error) error {
	compiling.Lock()
	defer compiling.Unlock()
	if _, err := os.Stat(binary); err == nil {
		return nil
	}
	// Other hosts may share the cache, so the binary appears whole or not at all.
	partial, err := os.MkdirTemp(filepath.Dir(binary), "partial-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(partial)
	built := filepath.Join(partial, "model")
	if _, err := c.runCompiler(ctx, compiler, append(args, "-o", built)...); err != nil {
		return err
	}
	if err := unchanged(); err != nil {
		return err // the binary may not be of the sources that name it
	}
	return os.Rename(built, binary)
}

func cacheFolder(fallback string) string {
	cache, err := os.UserCacheDir()
	if folder := filepath.Join(cache, "tandem", "cpp"); err == nil && os.MkdirAll(folder, 0o700) == nil {
		return folder
	}
	return fallback
}

func (c Client) runCompiler(ctx context.Context, compiler string, args ...string) (string, error) {
	var (
		out       bytes.Buffer
		complaint cappedLog
	)
	cmd := exec.Command(compiler, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = c.Dir, &out, &complaint
	cmd.Env = append(cmd.Environ(), "LC_ALL=C")
	p, err := proc.Start(cmd)
	if err == nil {
		defer context.AfterFunc(ctx, p.Kill)()
		err = cmp.Or(p.Wait(), context.Cause(ctx))
	}
	if err != nil {
		return "", fmt.Errorf("cannot compile %s: %w\n%s", c.Cpp, cmp.Or(context.Cause(ctx), err), complaint.take())
	}
	return out.String(), nil
}

var (
	makeWord    = regexp.MustCompile(`(?:\\.|[^\s\\])+`)
	makeEscapes = strings.NewReplacer(`\ `, " ", `\#`, "#", "$$", "$")
)

// prerequisites reads the files out of the make rule that a compiler prints for -MM.
func (c Client) prerequisites(rule string) (files []string) {
	for _, word := range makeWord.FindAllString(strings.TrimPrefix(rule, "model:"), -1) {
		files = append(files, c.path(makeEscapes.Replace(word)))
	}
	return files
}
