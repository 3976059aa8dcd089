// Package host loads compiled cells and runs them. It is a process apart from the kernel, which
// therefore outlives any crash of theirs.
package host

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/kernel/internal/ipc"
	"github.com/tandem-sim/tandem/kernel/internal/live"
)

// closingTime is how long simulators get to put their ledgers in order when the kernel ends.
const closingTime = 2 * time.Second

type host struct {
	folder  string // for files that last as long as the kernel
	running atomic.Pointer[execution]
	stdin   prompter

	sending sync.Mutex
	events  *json.Encoder

	showing   sync.Mutex
	shown     chan struct{}
	displayed sync.Map // the ids that the running cell has used
}

// Serve answers the kernel's requests, and returns when the kernel has gone.
func Serve() {
	syscall.CloseOnExec(ipc.RequestDescriptor)
	syscall.CloseOnExec(ipc.EventDescriptor)
	h := &host{
		folder: os.Args[1],
		events: json.NewEncoder(os.NewFile(ipc.EventDescriptor, "events")),
		shown:  make(chan struct{}, 1),
	}
	h.stdin = prompter{host: h, answers: make(chan ipc.Input, 1)}
	if file, err := os.Create(filepath.Join(h.folder, ipc.CrashFile)); err == nil {
		_ = debug.SetCrashOutput(file, debug.CrashOptions{}) // without it, the report is only longer
		_ = file.Close()
	}
	os.Args = os.Args[:1] // for cells that parse flags
	live.Host = h
	requests := json.NewDecoder(os.NewFile(ipc.RequestDescriptor, "requests"))
	for {
		var request ipc.Request
		if requests.Decode(&request) != nil {
			break
		}
		h.handle(request)
	}
	h.close()
}

func (h *host) handle(request ipc.Request) {
	switch {
	case request.Run != nil:
		h.start(*request.Run)
	case request.Interrupt:
		if e := h.running.Load(); e != nil {
			e.interrupt()
		}
	case request.Shown:
		h.shown <- struct{}{}
	case request.Input != nil:
		h.stdin.answers <- *request.Input
	case request.Tidy != nil:
		tidy(*request.Tidy)
	}
}

func (h *host) send(event ipc.Event) {
	h.sending.Lock()
	defer h.sending.Unlock()
	_ = h.events.Encode(event) // if the kernel has gone, Serve is about to return
}

func tidy(what ipc.Tidy) {
	for _, slot := range what.Slots {
		if pointer, found := live.Variables.LoadAndDelete(slot); found {
			reflect.ValueOf(pointer).Elem().SetZero()
		}
	}
	if what.Collect {
		go runtime.GC()
	}
}

// close stops the running study and closes the simulators that variables hold. Whatever remains
// is ended with this process.
func (h *host) close() {
	close(h.shown)
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		if e := h.running.Load(); e != nil {
			e.interrupt()
			<-e.over
		}
		for _, pointer := range live.Variables.Range {
			if sim, ok := reflect.ValueOf(pointer).Elem().Interface().(estimator.SimulatorCloser); ok && !isNil(sim) {
				_ = sim.Close()
			}
		}
	}()
	select {
	case <-closed:
	case <-time.After(closingTime):
	}
}

func (h *host) Stdin() io.Reader { return &h.stdin }

func (h *host) Warn(err error) {
	if err != nil {
		_, file, line, _ := runtime.Caller(1)
		fmt.Fprintf(os.Stderr, "%s:%d: unchecked error: %v\n", filepath.Base(file), line, err)
	}
}

func (h *host) File(name, text string) string {
	folder := filepath.Join(h.folder, rand.Text()[:8])
	path := filepath.Join(folder, name)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		panic(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		panic(err)
	}
	return path
}
