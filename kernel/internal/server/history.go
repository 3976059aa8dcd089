package server

import (
	"regexp"
	"slices"
	"strings"
)

// sessionNumber is that of every entry, as history is not kept across restarts.
const sessionNumber = 1

type entry struct {
	input  string
	output any // the text of its last expression, or nil
}

type historyRequest struct {
	Access  string `json:"hist_access_type"`
	Output  bool   `json:"output"`
	Session int    `json:"session"`
	Start   int    `json:"start"`
	Stop    int    `json:"stop"`
	Last    int    `json:"n"`
	Pattern string `json:"pattern"`
	Unique  bool   `json:"unique"`
}

func (s *server) recall(r historyRequest) object {
	glob := regexp.MustCompile("(?s)^" + strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(r.Pattern)) + "$")
	rows, seen := [][]any{}, map[string]bool{}
	for i, e := range slices.Backward(s.history) {
		line := i + 1
		switch {
		case r.Access == "range" && (line < r.Start || r.Stop > 0 && line >= r.Stop || r.Session != 0 && r.Session != sessionNumber):
		case r.Access == "search" && (r.Pattern != "" && !glob.MatchString(e.input) || r.Unique && seen[e.input]):
		case r.Access != "range" && r.Last > 0 && len(rows) == r.Last:
		case r.Output:
			rows = append(rows, []any{sessionNumber, line, []any{e.input, e.output}})
		default:
			rows = append(rows, []any{sessionNumber, line, e.input})
		}
		seen[e.input] = true
	}
	slices.Reverse(rows)
	return object{"history": rows}
}
