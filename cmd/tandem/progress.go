package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/tandem-sim/tandem/estimator"
)

// logInterval is how often progress is written to anything but a terminal.
const logInterval = 5 * time.Minute

// A meter shows progress on one line of a terminal. What is written to it goes above that line.
type meter struct {
	out      *os.File
	terminal bool

	mu     sync.Mutex
	line   string // on show
	logged time.Time
	warned []string
}

func newMeter(out *os.File) *meter {
	return &meter{out: out, terminal: term.IsTerminal(int(out.Fd())) && os.Getenv("TERM") != "dumb", logged: time.Now()}
}

func (m *meter) Write(p []byte) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	defer m.draw(m.line)
	m.draw("")
	return m.out.Write(p)
}

func (m *meter) report(p estimator.Progress) {
	for _, warning := range p.Warnings {
		if !slices.Contains(m.warned, warning) {
			m.warned = append(m.warned, warning)
			_, _ = fmt.Fprintln(m, "Warning:", warning)
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case p.Final:
		m.draw("")
	case m.terminal:
		m.draw(describe(p))
	case time.Since(m.logged) >= logInterval:
		m.logged = time.Now()
		_, _ = fmt.Fprintln(m.out, describe(p))
	}
}

func (m *meter) draw(line string) {
	if line == m.line {
		return
	}
	m.line = line
	if width, _, err := term.GetSize(int(m.out.Fd())); err == nil && width > 1 && len([]rune(line)) >= width {
		line = string([]rune(line)[:width-2]) + "…"
	}
	_, _ = fmt.Fprint(m.out, "\r\x1b[K", line)
}

func describe(p estimator.Progress) string {
	return strings.TrimSuffix(p.String()+" · "+p.Estimate, " · ")
}
