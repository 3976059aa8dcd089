package study

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"
	"time"
)

// lockFolder makes the output folder and waits until no other study is writing to it. A second
// process would only repeat the first one's runs; by waiting, it finds them in the ledger.
func lockFolder(ctx context.Context, path string, log io.Writer) (unlock func(), err error) {
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, fmt.Errorf("making the output folder: %w", err)
	}
	folder, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = folder.Close() }
	for waited := false; ; waited = true {
		// Where a file system has no such locks, SQLite's own still keep the ledger whole.
		if err := syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); !errors.Is(err, syscall.EWOULDBLOCK) {
			return unlock, nil
		}
		if !waited {
			_, _ = fmt.Fprintf(log, "another study is writing to %s; waiting for it to end\n", path)
		}
		select {
		case <-time.After(100 * time.Millisecond):
		case <-ctx.Done():
			unlock()
			return nil, context.Cause(ctx)
		}
	}
}
