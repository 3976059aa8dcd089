package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/tandem-sim/tandem/bridge/ledger"
	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/proc"
)

// Options say how a Model is run. None of them changes a result.
type Options struct {
	// Workers is the number of simulator processes on this machine. The default is one for each core.
	Workers int
	// Timeout limits each run. The default is no limit.
	Timeout time.Duration
	// Ledger names a SQLite file that remembers every run, so that none is paid for twice.
	Ledger string
	// Log receives a line for each event that the user should know of. The default is os.Stderr.
	Log io.Writer
}

var errClosed = errors.New("the simulator is closed")

// Start opens model on each worker and returns the Simulator that calls them. It lasts until it
// is closed, nothing refers to it, or this process ends; ctx bounds only the start.
func Start(ctx context.Context, model Model, options Options) (estimator.SimulatorCloser, error) {
	if model == nil || options.Workers < 0 || options.Timeout < 0 {
		return nil, errors.New("a simulator needs a Model, and Workers and Timeout must not be negative")
	}
	supervisors, err := openAll(ctx, model, cmp.Or(options.Workers, runtime.GOMAXPROCS(0)), options.Timeout)
	if err != nil {
		return nil, err
	}
	p := &pool{hub: &hub{description: supervisors[0].description, timeout: options.Timeout, log: cmp.Or[io.Writer](options.Log, os.Stderr)}}
	p.queue.ready = make(chan struct{}, 1)
	p.alive, p.stop = context.WithCancelCause(context.Background())
	if err := p.serveLocally(supervisors); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	if options.Ledger == "" {
		return newHandle(p), nil
	}
	remembering, err := ledger.Open(options.Ledger, p)
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return newHandle(remembering), nil
}

// A handle closes its simulator once nothing refers to it, as an os.File does, so that a notebook
// cell can be run again and again without piling up processes.
type handle struct{ sim estimator.SimulatorCloser }

func newHandle(sim estimator.SimulatorCloser) *handle {
	h := &handle{sim}
	runtime.AddCleanup(h, func(sim estimator.SimulatorCloser) { go sim.Close() }, sim)
	return h
}

func (h *handle) Simulate(ctx context.Context, runs []estimator.Run, finished func(int, estimator.Result)) error {
	defer runtime.KeepAlive(h)
	return h.sim.Simulate(ctx, runs, finished)
}

func (h *handle) Description() estimator.Description { return estimator.Describe(h.sim) }

func (h *handle) String() string { return h.Description().Name }

func (h *handle) Close() error { return h.sim.Close() }

// openAll starts n simulators at once.
func openAll(ctx context.Context, model Model, n int, timeout time.Duration) ([]*supervisor, error) {
	supervisors := make([]*supervisor, n)
	group, ctx := errgroup.WithContext(ctx)
	for i := range supervisors {
		supervisors[i] = &supervisor{model: model, timeout: timeout}
		group.Go(func() error { return supervisors[i].open(ctx) })
	}
	err := group.Wait()
	first := supervisors[0].description
	if err == nil && slices.ContainsFunc(supervisors, func(s *supervisor) bool { return s.description.Fingerprint != first.Fingerprint }) {
		err = fmt.Errorf("%s, or one of its inputs, changed as it started", first.Name)
	}
	if err != nil {
		for _, s := range supervisors {
			s.close()
		}
		return nil, err
	}
	return supervisors, nil
}

// A pool is a hub with all that was started for it.
type pool struct {
	*hub
	running  sync.WaitGroup // what ends by itself when the hub stops
	cleanUps []func()
	closing  sync.Once
}

func (p *pool) Close() error {
	p.closing.Do(func() {
		p.stop(errClosed)
		p.running.Wait()
		for _, cleanUp := range slices.Backward(p.cleanUps) {
			cleanUp()
		}
	})
	return nil
}

func (p *pool) serveLocally(supervisors []*supervisor) error {
	conn, err := p.listenLocally()
	for _, s := range supervisors {
		p.running.Go(func() {
			defer s.close()
			if err == nil {
				p.stop(work(p.alive, conn, s, func() {}))
			}
		})
	}
	return err
}

// listenLocally serves the hub on a Unix socket in a private folder, and dials it.
func (p *pool) listenLocally() (*grpc.ClientConn, error) {
	folder, err := socketFolder()
	if err != nil {
		return nil, err
	}
	p.cleanUps = append(p.cleanUps, func() { _ = os.RemoveAll(folder) })
	socket := filepath.Join(folder, "hub")
	listener, err := net.Listen("unix", socket)
	if err != nil {
		return nil, err
	}
	server := p.newServer()
	go func() { _ = server.Serve(listener) }()
	p.cleanUps = append(p.cleanUps, server.Stop)
	conn, err := dial("passthrough:///hub", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", socket)
		}))
	if err == nil {
		p.cleanUps = append(p.cleanUps, func() { _ = conn.Close() })
	}
	return conn, err
}

// socketFolder falls back on /tmp where TMPDIR is too long for a socket's address.
func socketFolder() (string, error) {
	const longest = 96
	folder, err := proc.TempDir()
	if err != nil || len(folder) <= longest {
		return folder, err
	}
	_ = os.Remove(folder)
	return os.MkdirTemp("/tmp", "tandem-")
}
