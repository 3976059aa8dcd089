// Package ledger remembers a simulator's runs in a SQLite file, so that none is paid for twice.
//
// A ledger is itself a Simulator. To resume a study is to run it again: the ledger answers the
// runs that it has, and passes on the rest. It keeps failed runs for the record, but tries them
// again, since their cause may have been mended.
package ledger

import (
	"context"
	"database/sql"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tandem-sim/tandem/bridge/wire"
	"github.com/tandem-sim/tandem/estimator"
)

type ledger struct {
	path        string
	db          *sql.DB
	sim         estimator.Simulator
	description estimator.Description
	writer      *writer
	close       func() error
}

// Open returns a Simulator that answers from the file at path where it can, and asks sim
// otherwise. Closing it closes sim. Several processes may share one file.
//
// Runs are filed under sim's fingerprint. A Go function has none until [Versioned] gives it one.
func Open(path string, sim estimator.Simulator) (estimator.SimulatorCloser, error) {
	l := &ledger{path: path, sim: sim, description: estimator.Describe(sim)}
	if l.description.Fingerprint == "" {
		return nil, explain(path, errors.New("the simulator has no fingerprint, so an edit would go unseen; give it one with ledger.Versioned"))
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, explain(path, err)
	}
	var err error
	if l.db, err = connect(path, "rwc"); err != nil {
		return nil, explain(path, err)
	}
	id, err := l.register()
	if err != nil {
		return nil, explain(path, errors.Join(err, l.db.Close()))
	}
	l.writer, l.close = newWriter(l.db, id), sync.OnceValue(l.shutDown)
	return l, nil
}

// Versioned gives a simulator a name and a version to be filed under. Change the version whenever
// its code changes.
func Versioned(sim estimator.Simulator, name, version string) estimator.Simulator {
	return versioned{sim, estimator.Description{Name: name, Runtime: "Go", Fingerprint: name + "@" + version}}
}

type versioned struct {
	estimator.Simulator
	description estimator.Description
}

func (v versioned) Description() estimator.Description { return v.description }

func (l *ledger) register() (id int64, err error) {
	if err := prepare(l.db); err != nil {
		return 0, err
	}
	err = l.db.QueryRow(`
		INSERT INTO simulators (fingerprint, name, runtime, last_opened) VALUES (?, ?, ?, ?)
		ON CONFLICT (fingerprint) DO UPDATE SET last_opened = excluded.last_opened RETURNING id`,
		l.description.Fingerprint, l.description.Name, l.description.Runtime, time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"),
	).Scan(&id)
	return id, err
}

func (l *ledger) Description() estimator.Description { return l.description }

func (l *ledger) Close() error { return l.close() }

func (l *ledger) shutDown() error {
	err := explain(l.path, errors.Join(l.writer.close(), l.db.Close()))
	if closer, ok := l.sim.(io.Closer); ok {
		err = errors.Join(err, closer.Close())
	}
	return err
}

// A query is a run that is being looked for.
type query struct {
	index   int
	key     key
	request []byte
}

// lookupSize is how many runs one SQL statement looks for.
const lookupSize = 256

// Simulate implements [estimator.Simulator].
func (l *ledger) Simulate(ctx context.Context, runs []estimator.Run, finished func(int, estimator.Result)) error {
	if err := l.writer.recover(); err != nil {
		return explain(l.path, err)
	}
	var queries, missing []query
	for i, run := range runs {
		request, err := wire.EncodeRun(run)
		if err != nil {
			finished(i, estimator.Result{Err: err})
			continue
		}
		queries = append(queries, query{i, keyOf(l.description.Fingerprint, run.Probe.Number, request), request})
	}
	for some := range slices.Chunk(queries, lookupSize) {
		unanswered, err := l.answer(ctx, some, finished)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		} else if err != nil {
			return explain(l.path, err)
		}
		missing = append(missing, unanswered...)
	}
	return l.simulate(ctx, runs, missing, finished)
}

func (l *ledger) simulate(ctx context.Context, runs []estimator.Run, missing []query, finished func(int, estimator.Result)) error {
	if len(missing) == 0 {
		return nil
	}
	wanted := make([]estimator.Run, len(missing))
	for j, q := range missing {
		wanted[j] = runs[q.index]
	}
	// Runs that cannot be stored are not worth making.
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer l.writer.onFailure(func(err error) { cancel(explain(l.path, err)) })()
	return l.sim.Simulate(ctx, wanted, func(j int, result estimator.Result) {
		q := missing[j]
		l.writer.add(newRecord(q.key, q.request, wanted[j], result))
		finished(q.index, result)
	})
}

// answer finishes the runs that are stored, and returns the others.
func (l *ledger) answer(ctx context.Context, queries []query, finished func(int, estimator.Result)) (missing []query, err error) {
	// The writer goes first: a record that leaves it meanwhile is in the file by then.
	found := l.writer.unwritten(queries)
	if err := l.lookUp(queries, found); err != nil {
		return nil, err
	}
	for _, q := range queries {
		if ctx.Err() != nil {
			break
		}
		stored, ok := found[q.key]
		if !ok {
			missing = append(missing, q)
			continue
		}
		r := *stored
		if r.reply == nil {
			if err := l.db.QueryRow(`SELECT reply FROM records WHERE key = ?`, q.key[:]).Scan(&r.reply); err != nil {
				return nil, err
			}
		}
		result, err := r.result()
		if err != nil {
			return nil, err
		}
		finished(q.index, result)
	}
	return missing, nil
}

// lookUp adds the stored runs to found. It leaves large replies to be read one at a time.
func (l *ledger) lookUp(queries []query, found map[key]*record) error {
	keys := make([]any, len(queries))
	for i := range queries {
		keys[i] = queries[i].key[:]
	}
	rows, err := l.db.Query(`
		SELECT key, seconds, log, CASE WHEN length(reply) < 65536 THEN reply END FROM records
		WHERE error IS NULL AND key IN (?`+strings.Repeat(",?", len(keys)-1)+`)`, keys...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var (
			r record
			k []byte
		)
		if err := rows.Scan(&k, &r.seconds, &r.log, &r.reply); err != nil {
			return err
		}
		found[key(k)] = &r
	}
	return rows.Err()
}
