package host

import (
	"crypto/rand"
	"fmt"
	"html"
	"strings"
	"sync"
	"time"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/kernel/display"
)

// redrawInterval keeps a loop of quick studies from flooding the front end.
const redrawInterval = 100 * time.Millisecond

// A bar shows the progress of a cell's studies, one after another in the same place.
type bar struct {
	host *host
	id   string

	mu      sync.Mutex
	drawn   time.Time
	pending *estimator.Progress // newer than what is drawn
}

func newBar(h *host) *bar { return &bar{host: h, id: "progress-" + rand.Text()} }

// progress goes to the running cell, as a ctx may have been kept from an earlier one.
func (h *host) progress(p estimator.Progress) {
	if e := h.running.Load(); e != nil {
		e.bar.update(p)
	}
}

func (b *bar) update(p estimator.Progress) {
	b.mu.Lock()
	b.pending = &p
	due := time.Since(b.drawn) >= redrawInterval
	b.mu.Unlock()
	if due {
		b.flush()
	}
}

func (b *bar) flush() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.pending != nil {
		_ = b.host.Display(b.id, drawBar(*b.pending)) // strings always encode
		b.drawn, b.pending = time.Now(), nil
	}
}

func (b *bar) used() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return !b.drawn.IsZero()
}

func drawBar(p estimator.Progress) display.Data {
	text := describeProgress(p)
	page := fmt.Sprintf(`<div class="tandem-progress" style="font-variant-numeric:tabular-nums;opacity:.85">`+
		`<progress value="%d" max="%d" style="width:14em;margin-right:.7em;vertical-align:middle"></progress>%s</div>`,
		p.Done(), max(p.Budget, 1), strings.ReplaceAll(html.EscapeString(text), "\n", "<br>"))
	return display.MakeData3(display.MIMETypeHTML, text, page)
}

func describeProgress(p estimator.Progress) string {
	if p.Final {
		return p.String()
	}
	text := strings.TrimSpace(p.String() + "\n" + p.Estimate)
	for _, warning := range p.Warnings {
		text += "\nWarning: " + warning
	}
	return text
}
