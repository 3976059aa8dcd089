package session

import (
	"errors"
	"io"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"
	"unicode/utf8"
)

const (
	// gatherTime is how long printed text waits for more, as front ends choke on many small messages.
	gatherTime = 40 * time.Millisecond
	maxGather  = 256 << 10
)

// An output is the pair of pipes that cells and commands print to. They belong to the session, so
// whatever holds on to os.Stderr prints under the cell that is running then.
type output struct {
	stdout, stderr *os.File // the ends to write to
	front          FrontEnd
	crashFile      string

	mu      sync.Mutex
	streams []*stream
	timer   *time.Timer
}

type stream struct {
	name    string
	pipe    *os.File
	raw     syscall.RawConn
	pending []byte
}

func newOutput(front FrontEnd, crashFile string) (o *output, err error) {
	o = &output{front: front, crashFile: crashFile}
	if o.stdout, err = o.open("stdout"); err != nil {
		return nil, err
	}
	if o.stderr, err = o.open("stderr"); err != nil {
		return nil, err
	}
	for _, s := range o.streams {
		// Read calls the function whenever the pipe has text, until that reports its end.
		go s.raw.Read(func(uintptr) bool { return o.gather(s) }) //nolint:errcheck // it ends when the pipe is closed
	}
	return o, nil
}

func (o *output) open(name string) (*os.File, error) {
	pipe, input, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	raw, err := pipe.SyscallConn()
	o.streams = append(o.streams, &stream{name: name, pipe: pipe, raw: raw})
	return input, err
}

func (o *output) close() {
	o.flush()
	for _, file := range []*os.File{o.stdout, o.stderr, o.streams[0].pipe, o.streams[1].pipe} {
		_ = file.Close()
	}
}

// gather reads until the pipe is empty, and reports whether it has ended.
func (o *output) gather(s *stream) (ended bool) {
	for {
		o.mu.Lock()
		err := s.read()
		if len(s.pending) >= maxGather {
			o.publish(s)
		} else if len(s.pending) > 0 && o.timer == nil {
			o.timer = time.AfterFunc(gatherTime, o.flush)
		}
		o.mu.Unlock()
		if err != nil {
			return !errors.Is(err, syscall.EAGAIN)
		}
	}
}

// flush publishes all that was written before it was called.
func (o *output) flush() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.timer != nil {
		o.timer.Stop()
		o.timer = nil
	}
	for _, s := range o.streams {
		_ = s.read() // one read takes all that a pipe holds
		o.publish(s)
	}
}

func (o *output) publish(s *stream) {
	if s.name == "stderr" && len(s.pending) > 0 {
		s.pending = withoutCrash(s.pending, o.crashFile)
	}
	whole := len(s.pending)
	for start := whole - 1; start >= max(whole-utf8.UTFMax, 0); start-- {
		if utf8.RuneStart(s.pending[start]) {
			if !utf8.FullRune(s.pending[start:]) {
				whole = start // the rest of the character is still to come
			}
			break
		}
	}
	if whole > 0 {
		o.front.Publish("stream", map[string]string{"name": s.name, "text": string(s.pending[:whole])})
		s.pending = s.pending[:copy(s.pending, s.pending[whole:])]
	}
}

// read takes what the pipe holds, without waiting.
func (s *stream) read() (err error) {
	s.pending = slices.Grow(s.pending, maxGather)
	closed := s.raw.Control(func(descriptor uintptr) {
		var n int
		if n, err = syscall.Read(int(descriptor), s.pending[len(s.pending):cap(s.pending)]); n > 0 {
			s.pending = s.pending[:len(s.pending)+n]
		} else if err == nil {
			err = io.EOF
		}
	})
	return errors.Join(closed, err)
}
