package testenv

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

var titledBlock = regexp.MustCompile("(?s)```\\w+ title=\"([^\"]+)\"\n(.*?)```")

// Examples returns the blocks of code that a page gives a title, by their titles. The page's path
// starts at the root.
func Examples(t testing.TB, page string) map[string]string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(Root(), page))
	if err != nil {
		t.Fatal(err)
	}
	examples := map[string]string{}
	for _, block := range titledBlock.FindAllStringSubmatch(string(text), -1) {
		examples[block[1]] = block[2]
	}
	if len(examples) == 0 {
		t.Fatalf("%s has no example with a title", page)
	}
	return examples
}
