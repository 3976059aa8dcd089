package ledger

import (
	"bytes"
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"os"

	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/wire"
)

// A Reader reads a ledger as it stood when it was opened, even while a study adds to it.
type Reader struct {
	path       string
	db         *sql.DB
	tx         *sql.Tx
	simulators []estimator.Description
	byID       map[int64]estimator.Description
}

// An Entry is a stored run.
type Entry struct {
	ID        int64
	Simulator estimator.Description
	Run       estimator.Run
	Result    estimator.Result
}

// Read opens an existing ledger, and changes no run in it.
func Read(path string) (*Reader, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("there is no ledger: %w", err)
	}
	db, err := connect(path, "rw")
	if err != nil {
		return nil, explain(path, err)
	}
	r := &Reader{path: path, db: db, byID: map[int64]estimator.Description{}}
	if err := r.begin(); err != nil {
		return nil, explain(path, errors.Join(err, r.Close()))
	}
	return r, nil
}

func (r *Reader) begin() (err error) {
	if r.tx, err = r.db.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true}); err != nil {
		return err
	}
	if empty, err := inspect(r.tx); err != nil {
		return err
	} else if empty {
		return errors.New("it is empty")
	}
	rows, err := r.tx.Query(`SELECT id, name, runtime, fingerprint FROM simulators ORDER BY last_opened DESC, id DESC`)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var (
			id int64
			d  estimator.Description
		)
		if err := rows.Scan(&id, &d.Name, &d.Runtime, &d.Fingerprint); err != nil {
			return err
		}
		r.simulators, r.byID[id] = append(r.simulators, d), d
	}
	return rows.Err()
}

// Close ends the reading.
func (r *Reader) Close() error {
	if r.tx != nil {
		_ = r.tx.Rollback()
	}
	return r.db.Close()
}

// Simulators returns each simulator, and each version of one, that has used the ledger, the latest
// first.
func (r *Reader) Simulators() []estimator.Description { return r.simulators }

// Entries yields, in the order stored, the runs and failures of the simulator with the given
// fingerprint, or of all if that is empty. It leaves out probes.
func (r *Reader) Entries(fingerprint string) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		for entry, err := range r.query(`?1 = '' OR simulator = (SELECT id FROM simulators WHERE fingerprint = ?1) ORDER BY first`, fingerprint) {
			if entry.Run.Probe.Number == 0 && !yield(entry, err) {
				return
			}
		}
	}
}

// Entry returns the run with the given id.
func (r *Reader) Entry(id int64) (Entry, error) {
	for entry, err := range r.query(`first <= ? ORDER BY first DESC LIMIT 1`, id) {
		if err != nil || entry.ID == id {
			return entry, err
		}
	}
	return Entry{}, explain(r.path, fmt.Errorf("it has no run %d", id))
}

// Find returns the latest entry for run, of any simulator.
func (r *Reader) Find(run estimator.Run) (Entry, error) {
	request, err := wire.EncodeRun(run)
	if err != nil {
		return Entry{}, err
	}
	for entry, err := range r.query(`instr(keys, ?) > 0 ORDER BY first DESC`, keyOf(run.Probe.Number, request).appendTo(nil)) {
		if stored, _ := wire.EncodeRun(entry.Run); err != nil || entry.Run.Probe == run.Probe && bytes.Equal(stored, request) {
			return entry, err
		}
	}
	return Entry{}, explain(r.path, fmt.Errorf("it has no run with seed %d and %v", run.Seed, run.Parameters))
}

// query yields the entries of some blocks.
func (r *Reader) query(which string, arg any) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		rows, err := r.tx.Query(`SELECT first, simulator, exact FROM blocks WHERE `+which, arg)
		if err == nil {
			defer rows.Close()
			for more := true; more && err == nil && rows.Next(); {
				more, err = r.yieldBlock(rows, yield)
			}
			err = cmp.Or(err, rows.Err())
		}
		if err != nil {
			yield(Entry{}, explain(r.path, err))
		}
	}
}

func (r *Reader) yieldBlock(rows *sql.Rows, yield func(Entry, error) bool) (more bool, err error) {
	var (
		first, simulator int64
		exact            []byte
	)
	if err := rows.Scan(&first, &simulator, &exact); err != nil {
		return false, err
	}
	records, err := decodeRecords(exact)
	if err != nil {
		return false, err
	}
	for i, stored := range records {
		run, err := wire.DecodeRun(stored.Request)
		if err != nil {
			return false, err
		}
		run.Probe.Number = stored.Probe
		if !yield(Entry{ID: first + int64(i), Simulator: r.byID[simulator], Run: run, Result: stored.result()}, nil) {
			return false, nil
		}
	}
	return true, nil
}
