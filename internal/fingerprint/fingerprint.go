// Package fingerprint digests all that a simulator's outputs depend on. docs/worker-protocol.md
// defines the digest. It must never change, or every ledger would forget its runs.
package fingerprint

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// Of digests texts and the contents of files and folders. Where the files are does not count, so
// a study keeps its runs when it moves.
func Of(texts, paths []string) (string, error) {
	digest, _, err := Watch(texts, paths)
	return digest, err
}

// Watch is like Of, and also returns a function that fails once the files have other contents.
// While they are untouched it costs one stat for each. It is not safe for concurrent use.
func Watch(texts, paths []string) (digest string, unchanged func() error, err error) {
	files, err := list(paths)
	if err != nil {
		return "", nil, err
	}
	hash := sha256.New()
	for _, text := range texts {
		_, _ = fmt.Fprintf(hash, "text %d %s\n", len(text), text)
	}
	for i := range files {
		if files[i].contents, err = hashFile(files[i].path); err != nil {
			return "", nil, err
		}
		_, _ = fmt.Fprintf(hash, "file %s %s\n", files[i].contents, files[i].name)
	}
	return hex.EncodeToString(hash.Sum(nil)[:16]), func() error { return verify(files) }, nil
}

type file struct {
	path     string
	name     string // within the folder that was named; "." for a file that was named itself
	info     fs.FileInfo
	contents string
}

func verify(files []file) error {
	for i, f := range files {
		info, err := os.Stat(f.path)
		if err == nil && info.Size() == f.info.Size() && info.ModTime().Equal(f.info.ModTime()) {
			continue
		}
		if contents, _ := hashFile(f.path); err != nil || contents != f.contents {
			return fmt.Errorf("%s changed after the simulator started; start it again, so that old and new runs are not mixed", f.path)
		}
		files[i].info = info
	}
	return nil
}

func list(paths []string) (files []file, err error) {
	for _, path := range paths {
		if files, err = appendTree(files, path, "."); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// appendTree follows links. The system refuses a path through too many, which ends a cycle.
func appendTree(files []file, root, name string) ([]file, error) {
	path := filepath.Join(root, name)
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case info.Mode().IsRegular():
		return append(files, file{path: path, name: name, info: info}), nil
	case !info.IsDir():
		return nil, fmt.Errorf("%s is neither a file nor a folder", path)
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if slices.Contains([]string{"__pycache__", ".git", ".DS_Store", ".ipynb_checkpoints"}, entry.Name()) {
			continue // they change when nothing that is run does
		}
		if files, err = appendTree(files, root, filepath.Join(name, entry.Name())); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func hashFile(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return hex.EncodeToString(hash.Sum(nil)), err
}
