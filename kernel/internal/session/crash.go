package session

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-sim/tandem/kernel/internal/ipc"
)

// When the host crashes, Go writes the stacks of all its goroutines both to stderr and to a crash
// file. The file tells what to keep out of the notebook, and gives a short traceback in its place.

// withoutCrash returns what was printed before a crash, if there has been one.
func withoutCrash(printed []byte, crashFile string) []byte {
	dump, _ := os.ReadFile(crashFile)
	if len(dump) == 0 {
		return printed
	}
	return printed[:max(bytes.Index(printed, dump[:min(len(dump), 16)]), 0)]
}

var (
	culprit     = regexp.MustCompile(`(?s)\ngoroutine \d+ .*?(\n\n|$)`)
	dumpedFrame = regexp.MustCompile(`(?m)^(\S+)\(.*\)\n\t(.+):(\d+)`)
)

// readCrash returns a panic's message, if that was the cause, and where the host was when it crashed.
func readCrash(crashFile string) (message string, frames []ipc.Frame) {
	dump, _ := os.ReadFile(crashFile)
	if bytes.HasPrefix(dump, []byte("panic: ")) {
		message, _, _ = strings.Cut(string(dump), "\n\n")
	}
	for _, match := range dumpedFrame.FindAllStringSubmatch(string(culprit.Find(dump)), -1) {
		line, _ := strconv.Atoi(match[3])
		if frame, isUsers := ipc.NewFrame(match[1], match[2], line); isUsers && !slices.Contains(frames, frame) {
			frames = append(frames, frame)
		}
	}
	return message, frames
}

func crashFile(scratch string) string { return filepath.Join(scratch, ipc.CrashFile) }
