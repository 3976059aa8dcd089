package bridge

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
)

// A run's log keeps this many bytes from each end of what it printed.
const logEnd = 4 << 10

// A cappedLog keeps the start and the end of what is written to it.
type cappedLog struct {
	mu         sync.Mutex
	head, tail []byte
	total      int
}

func (l *cappedLog) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.total += len(p)
	n := min(len(p), logEnd-len(l.head))
	l.head = append(l.head, p[:n]...)
	l.tail = append(l.tail, p[max(n, len(p)-logEnd):]...)
	l.tail = l.tail[max(0, len(l.tail)-logEnd):]
	return len(p), nil
}

// take empties the log and returns it as valid text.
func (l *cappedLog) take() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	text := string(l.head)
	if cut := l.total - len(l.head) - len(l.tail); cut > 0 {
		text += fmt.Sprintf("\n[%d bytes left out]\n", cut)
	}
	text += string(l.tail)
	l.head, l.tail, l.total = nil, nil, 0
	return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", "\uFFFD"), "\uFFFD")
}

// An outputPipe carries what a process prints to a writer that can be changed between runs.
type outputPipe struct {
	file    *os.File
	raw     syscall.RawConn
	printed atomic.Bool // since it was last cleared

	mu     sync.Mutex
	sink   io.Writer
	buffer []byte
}

func newOutputPipe(file *os.File, sink io.Writer) (*outputPipe, error) {
	raw, err := file.SyscallConn()
	if err != nil {
		return nil, err
	}
	p := &outputPipe{file: file, raw: raw, sink: sink, buffer: make([]byte, 64<<10)}
	go func() {
		for ended := false; !ended; {
			err := raw.Read(func(fd uintptr) (ready bool) {
				n, err := p.copyOnce(fd)
				ended = n == 0
				return !errors.Is(err, syscall.EAGAIN)
			})
			ended = ended || err != nil
		}
	}()
	return p, nil
}

func (p *outputPipe) copyOnce(fd uintptr) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	n, err := syscall.Read(int(fd), p.buffer)
	if n > 0 {
		p.printed.Store(true)
		_, _ = p.sink.Write(p.buffer[:n])
	}
	return n, err
}

// catchUp returns once all that was printed before the call has reached the sink. A pipe holds at
// most 1 MiB, so it need not chase a process that never stops printing.
func (p *outputPipe) catchUp() {
	_ = p.raw.Control(func(fd uintptr) {
		for range 16 {
			if n, _ := p.copyOnce(fd); n <= 0 {
				return
			}
		}
	})
}

func (p *outputPipe) redirect(sink io.Writer) {
	p.catchUp()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sink = sink
}
