package ledger

import (
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

const (
	applicationID = 0x54414E44 // "TAND"
	version       = 1
	// patience is how long to wait for another process that is writing.
	patience = time.Minute
)

// docs/ledger.md describes the columns. A row for each run would cost more than a quick simulator
// does, so a row of blocks holds many, and the views spread them out again for people.
const schema = `
CREATE TABLE simulators (
	id          INTEGER PRIMARY KEY,
	fingerprint TEXT NOT NULL UNIQUE,
	name        TEXT NOT NULL,
	runtime     TEXT NOT NULL,
	last_opened TEXT NOT NULL
);
CREATE TABLE blocks (
	first     INTEGER PRIMARY KEY,
	count     INTEGER NOT NULL,
	simulator INTEGER NOT NULL REFERENCES simulators,
	keys      BLOB NOT NULL,
	exact     BLOB NOT NULL,
	readable  TEXT NOT NULL
);
CREATE VIEW records AS
	SELECT first + run.key AS id, simulator,
		json_extract(run.value, '$[0]') AS probe,
		json_extract(run.value, '$[1]') AS seed,
		json_extract(run.value, '$[2]') AS parameters,
		json_extract(run.value, '$[3]') AS outputs,
		json_extract(run.value, '$[4]') AS error,
		json_extract(run.value, '$[5]') / 1e9 AS seconds,
		json_extract(run.value, '$[6]') AS log
	FROM blocks, json_each(readable) AS run;
CREATE VIEW runs AS
	SELECT id, simulator, seed, parameters, outputs, seconds, log FROM records WHERE probe = 0 AND error IS NULL;
CREATE VIEW failures AS
	SELECT id, simulator, seed, parameters, error, seconds, log FROM records WHERE probe = 0 AND error IS NOT NULL;
`

// connect opens the database with one of SQLite's modes: "rwc" may create it, "rw" may not.
func connect(path, mode string) (*sql.DB, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	options := url.Values{"mode": {mode}, "_txlock": {"immediate"}, "_pragma": {
		fmt.Sprintf("busy_timeout(%d)", patience.Milliseconds()), "synchronous(NORMAL)", "page_size(16384)",
		"journal_size_limit(67108864)",
	}}
	return sql.Open("sqlite", (&url.URL{Scheme: "file", Path: absolute, RawQuery: options.Encode()}).String())
}

type queryer interface {
	Query(query string, args ...any) (*sql.Rows, error)
	QueryRow(query string, args ...any) *sql.Row
}

// inspect refuses a file that this release must not touch, and reports whether it is empty.
func inspect(db queryer) (empty bool, err error) {
	var application, found, objects int
	err = db.QueryRow(
		`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version`,
	).Scan(&application, &found, &objects)
	switch {
	case err != nil:
		return false, err
	case application == 0 && found == 0 && objects == 0:
		return true, nil
	case application != applicationID:
		return false, errors.New("it is a SQLite file, but not a Tandem ledger; it is left as it was")
	case found > version:
		return false, fmt.Errorf("it has format version %d, from a newer release of Tandem, and this one reads version %d; upgrade Tandem. The file is left as it was", found, version)
	}
	return false, nil
}

func prepare(db *sql.DB) error {
	empty, err := inspect(db)
	if err != nil {
		return err
	}
	if err := useWriteAheadLog(db); err != nil || !empty {
		return err
	}
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // a no-op after Commit
	// Another process may have been quicker.
	if empty, err := inspect(tx); err != nil || !empty {
		return err
	}
	if _, err := tx.Exec(fmt.Sprintf("%s PRAGMA application_id = %d; PRAGMA user_version = %d;", schema, applicationID, version)); err != nil {
		return err
	}
	return tx.Commit()
}

// useWriteAheadLog lets others read while runs are written. SQLite does not wait for the lock that
// this change needs, so it is tried again.
func useWriteAheadLog(db *sql.DB) error {
	for started := time.Now(); ; time.Sleep(10 * time.Millisecond) {
		_, err := db.Exec("PRAGMA journal_mode = WAL")
		if code(err) != sqlite3.SQLITE_BUSY || time.Since(started) > patience {
			return err
		}
	}
}

func code(err error) int {
	if fault, ok := errors.AsType[*sqlite.Error](err); ok {
		return fault.Code() & 0xFF
	}
	return 0
}

// explain names the ledger in an error, and says what to do about the common ones.
func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	advice := ""
	switch code(err) {
	case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR:
		advice = "; is the disk full? The runs stored so far are safe: make room, and run the study again"
	case sqlite3.SQLITE_BUSY:
		advice = "; another program holds it for writing"
	case sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT:
		advice = "; it is left as it was: move it aside to start anew"
	case sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY:
		advice = "; the file and its folder must exist and be writable"
	}
	return fmt.Errorf("ledger %s: %w%s", path, err, advice)
}
