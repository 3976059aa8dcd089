package ledger

import (
	"database/sql"
	"encoding/binary"
	"errors"
	"sync"
	"time"

	"github.com/tandem-sim/tandem/estimator"
)

// A store holds one simulator's runs. Their keys are all in memory, so a run that is not there
// costs no query.
type store struct {
	db        *sql.DB
	simulator int64
	committer

	mu       sync.Mutex
	index    map[key]place
	blocks   []*block
	indexed  int64 // the first run of the last block in the file that index covers
	caughtUp time.Time
	cached   []*block // of those in the file, the few whose records are in memory

	waiting      []int32 // the blocks that no commit has taken yet; the last may be open
	waitingBytes int
	room         sync.Cond
	err          error // of the last commit
	watchers     map[*func(error)]bool
}

// A place is a record's index in one of the store's blocks. It has no pointer, so the garbage
// collector passes over the index.
type place struct{ block, record int32 }

func newStore(db *sql.DB, simulator int64) *store {
	s := &store{db: db, simulator: simulator, index: map[key]place{}, watchers: map[*func(error)]bool{}}
	s.room.L = &s.mu
	s.startCommitting()
	return s
}

// mostWaiting makes runs wait for a disk that cannot keep up, so that a kill never costs much.
const mostWaiting = 4 << 20

// add takes a finished run. Unless it replaces a failure, a run that is there already is dropped.
func (s *store) add(k key, r record, run estimator.Run, result estimator.Result, replaces bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, known := s.index[k]; known && !replaces {
		return
	}
	if len(s.waiting) == 0 || s.blocks[s.waiting[len(s.waiting)-1]].size >= blockSize {
		s.waiting, s.blocks = append(s.waiting, int32(len(s.blocks))), append(s.blocks, new(block))
	}
	open := s.waiting[len(s.waiting)-1]
	s.index[k] = place{open, int32(len(s.blocks[open].records))}
	s.waitingBytes += s.blocks[open].add(k, r, run, result)
	for s.err == nil && s.waitingBytes >= mostWaiting {
		s.hurry()
		s.room.Wait()
	}
}

// mostCached lets a study read several strategies' runs side by side, though they were stored apart.
const mostCached = 32

// find returns the record with a key, or nil.
func (s *store) find(k key) (*record, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	at, ok := s.index[k]
	if !ok {
		return nil, nil
	}
	b := s.blocks[at.block]
	records := b.records
	if records == nil {
		var err error
		if records, err = s.load(b); err != nil {
			return nil, err
		}
	}
	if int(at.record) >= len(records) {
		return nil, errDamaged
	}
	return &records[at.record], nil
}

func (s *store) load(b *block) ([]record, error) {
	var exact []byte
	if err := s.db.QueryRow(`SELECT exact FROM blocks WHERE first = ?`, b.first).Scan(&exact); err != nil {
		return nil, err
	}
	records, err := decodeRecords(exact)
	if err == nil && len(exact) < 4*blockSize {
		if b.records, s.cached = records, append(s.cached, b); len(s.cached) > mostCached {
			s.cached[0].records, s.cached = nil, s.cached[1:]
		}
	}
	return records, err
}

// catchUp tries a failed commit again, in case there is room on the disk by now, and learns of
// the runs that other processes have stored.
func (s *store) catchUp() error {
	s.mu.Lock()
	err, caughtUp := s.err, s.caughtUp
	s.mu.Unlock()
	switch {
	case errors.Is(err, errClosed):
		return err
	case err != nil:
		return s.commit()
	case time.Since(caughtUp) < commitInterval:
		return nil // a chain asks for a few runs at a time, and should not pay a query for each
	}
	s.committing.Lock()
	defer s.committing.Unlock()
	return s.indexNewBlocks(s.db)
}

// indexNewBlocks needs its caller to hold committing.
func (s *store) indexNewBlocks(db queryer) error {
	rows, err := db.Query(`SELECT first, keys FROM blocks WHERE first > ? AND simulator = ? ORDER BY first`, s.indexed, s.simulator)
	if err != nil {
		return err
	}
	defer rows.Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.caughtUp = time.Now()
	for rows.Next() {
		var keys sql.RawBytes
		if err := rows.Scan(&s.indexed, &keys); err != nil {
			return err
		}
		at := place{block: int32(len(s.blocks))}
		for ; len(keys) >= keySize; keys, at.record = keys[keySize:], at.record+1 {
			k := key(binary.BigEndian.Uint64(keys))
			if old, known := s.index[k]; known {
				s.blocks[old.block].overtaken = true
			}
			s.index[k] = at
		}
		s.blocks = append(s.blocks, &block{first: s.indexed})
	}
	return rows.Err()
}
