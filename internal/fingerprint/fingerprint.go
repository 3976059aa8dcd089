// Package fingerprint digests all that a simulator's outputs depend on.
package fingerprint

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Of digests texts and the contents of files and folders. Where the files are does not count, so
// a study keeps its runs when it moves.
func Of(texts, paths []string) (string, error) {
	digest := sha256.New()
	for _, text := range texts {
		_, _ = fmt.Fprintf(digest, "text %q\n", text)
	}
	for _, path := range paths {
		if err := addTree(digest, path, ".", 0); err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(digest.Sum(nil)[:16]), nil
}

// deepest ends a walk through a link that leads back to its own folder.
const deepest = 40

func addTree(digest io.Writer, root, name string, depth int) error {
	path := filepath.Join(root, name)
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return err
	case info.Mode().IsRegular():
		return addFile(digest, path, name)
	case !info.IsDir() || depth > deepest:
		return &fs.PathError{Op: "read", Path: path, Err: fs.ErrInvalid}
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Name() == "__pycache__" || entry.Name() == ".git" {
			continue // they change when nothing that is run does
		}
		if err := addTree(digest, root, filepath.Join(name, entry.Name()), depth+1); err != nil {
			return err
		}
	}
	return nil
}

func addFile(digest io.Writer, path, name string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	contents := sha256.New()
	if _, err := io.Copy(contents, file); err != nil {
		return err
	}
	_, err = fmt.Fprintf(digest, "file %q %x\n", name, contents.Sum(nil))
	return err
}
