package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"os"

	"github.com/tandem-sim/tandem/bridge/wire"
	"github.com/tandem-sim/tandem/estimator"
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
	return r.query(`probe = 0 AND (?1 = '' OR simulator = (SELECT id FROM simulators WHERE fingerprint = ?1))`, fingerprint)
}

// Entry returns the run with the given id.
func (r *Reader) Entry(id int64) (Entry, error) {
	for entry, err := range r.query(`id = ?`, id) {
		return entry, err
	}
	return Entry{}, explain(r.path, fmt.Errorf("it has no run %d", id))
}

// Find returns the entry for run, from the latest simulator that has one.
func (r *Reader) Find(run estimator.Run) (Entry, error) {
	request, err := wire.EncodeRun(run)
	if err != nil {
		return Entry{}, err
	}
	for _, sim := range r.simulators {
		k := keyOf(sim.Fingerprint, run.Probe.Number, request)
		for entry, err := range r.query(`key = ?`, k[:]) {
			return entry, err
		}
	}
	return Entry{}, explain(r.path, fmt.Errorf("it has no run with seed %d and %v", run.Seed, run.Parameters))
}

func (r *Reader) query(where string, arg any) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		rows, err := r.tx.Query(`SELECT id, simulator, coalesce(error, ''), seconds, log, request, reply FROM records WHERE `+where+` ORDER BY id`, arg)
		if err != nil {
			yield(Entry{}, explain(r.path, err))
			return
		}
		defer rows.Close()
		for rows.Next() {
			if entry, err := r.scan(rows); !yield(entry, explain(r.path, err)) || err != nil {
				return
			}
		}
		if err := rows.Err(); err != nil {
			yield(Entry{}, explain(r.path, err))
		}
	}
}

func (r *Reader) scan(rows *sql.Rows) (entry Entry, err error) {
	var (
		stored    record
		simulator int64
	)
	if err := rows.Scan(&entry.ID, &simulator, &stored.failure, &stored.seconds, &stored.log, &stored.request, &stored.reply); err != nil {
		return entry, err
	}
	entry.Simulator = r.byID[simulator]
	if entry.Run, err = wire.DecodeRun(stored.request); err != nil {
		return entry, err
	}
	entry.Result, err = stored.result()
	return entry, err
}
