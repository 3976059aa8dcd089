package ledger

import (
	"database/sql"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"
)

// A finished run is in the file within about commitInterval. If the disk cannot keep up, runs wait
// for it, so that a kill never costs more than two commits' worth.
const (
	commitInterval = 200 * time.Millisecond
	mostRecords    = 8192
	mostBytes      = 8 << 20
)

// A writer commits records in the background, many at a time.
type writer struct {
	db        *sql.DB
	simulator int64
	hurry     chan struct{}
	quit      chan struct{}
	stopped   sync.WaitGroup
	writing   sync.Mutex // held for a whole commit

	mu       sync.Mutex
	room     sync.Cond
	waiting  []*record
	bytes    int
	byKey    map[key]*record // those waiting or being written
	err      error           // of the last commit
	watchers map[*func(error)]bool
}

func newWriter(db *sql.DB, simulator int64) *writer {
	w := &writer{
		db: db, simulator: simulator, hurry: make(chan struct{}, 1), quit: make(chan struct{}),
		byKey: map[key]*record{}, watchers: map[*func(error)]bool{},
	}
	w.room.L = &w.mu
	w.stopped.Go(func() {
		ticker := time.NewTicker(commitInterval)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
			case <-w.hurry:
			case <-w.quit:
				return
			}
			_ = w.commit() // the watchers hear of a failure
		}
	})
	return w
}

var errClosed = errors.New("it is closed")

func (w *writer) close() error {
	close(w.quit)
	w.stopped.Wait()
	err := w.commit()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.fail(errClosed)
	return err
}

func (w *writer) add(r *record) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.waiting, w.bytes, w.byKey[r.key] = append(w.waiting, r), w.bytes+r.size(), r
	for w.err == nil && (len(w.waiting) >= mostRecords || w.bytes >= mostBytes) {
		select {
		case w.hurry <- struct{}{}:
		default:
		}
		w.room.Wait()
	}
}

// unwritten returns the successful runs among queries that may not be in the file yet.
func (w *writer) unwritten(queries []query) map[key]*record {
	w.mu.Lock()
	defer w.mu.Unlock()
	found := map[key]*record{}
	for _, q := range queries {
		if r := w.byKey[q.key]; r != nil && r.reply != nil {
			found[q.key] = r
		}
	}
	return found
}

// onFailure has watch called when a commit fails, until stop is called.
func (w *writer) onFailure(watch func(error)) (stop func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.watchers[&watch] = true
	return func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.watchers, &watch)
	}
}

func (w *writer) fail(err error) {
	w.err = err
	w.room.Broadcast()
	for watch := range w.watchers {
		(*watch)(err)
	}
}

// recover tries a failed commit again, in case there is room on the disk by now.
func (w *writer) recover() error {
	w.mu.Lock()
	err := w.err
	w.mu.Unlock()
	if err == nil || errors.Is(err, errClosed) {
		return err
	}
	return w.commit()
}

// commit writes the records that are waiting. If it fails, they go on waiting.
func (w *writer) commit() error {
	w.writing.Lock()
	defer w.writing.Unlock()
	w.mu.Lock()
	records, bytes := w.waiting, w.bytes
	w.waiting, w.bytes = nil, 0
	w.room.Broadcast()
	w.mu.Unlock()
	if len(records) == 0 {
		return nil
	}

	err := w.insert(records)

	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err = err; err != nil {
		w.waiting, w.bytes = append(records, w.waiting...), w.bytes+bytes
		w.fail(err)
		return err
	}
	for _, r := range records {
		if w.byKey[r.key] == r {
			delete(w.byKey, r.key)
		}
	}
	return nil
}

// rowsPerInsert spreads the cost of a statement over many rows.
const rowsPerInsert = 32

// insertStatement lets a new try take the place of a failure, and never of a success.
func insertStatement(rows int) string {
	const row = "(?,?,?,?,?,?,?,?,?,?,?)"
	return `INSERT INTO records (key, simulator, probe, seed, parameters, outputs, error, seconds, log, request, reply)
		VALUES ` + row + strings.Repeat(","+row, rows-1) + `
		ON CONFLICT (key) DO UPDATE SET outputs = excluded.outputs, error = excluded.error, seconds = excluded.seconds,
			log = excluded.log, reply = excluded.reply WHERE error IS NOT NULL`
}

func (w *writer) insert(records []*record) error {
	tx, err := w.db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // a no-op after Commit
	var (
		statement *sql.Stmt // closed with the transaction
		args      []any
	)
	for some := range slices.Chunk(records, rowsPerInsert) {
		if statement == nil || len(some) < rowsPerInsert {
			if statement, err = tx.Prepare(insertStatement(len(some))); err != nil {
				return err
			}
		}
		args = args[:0]
		for _, r := range some {
			var outputs, failure, reply any = r.outputs, nil, r.reply
			if r.reply == nil {
				outputs, failure, reply = nil, r.failure, nil
			}
			args = append(args, r.key[:], w.simulator, int64(r.probe), int64(r.seed), r.parameters, outputs, failure, r.seconds, r.log, r.request, reply)
		}
		if _, err := statement.Exec(args...); err != nil {
			return err
		}
	}
	return tx.Commit()
}
