package server

import (
	"cmp"
	"context"
	"strings"
	"unicode/utf8"

	"github.com/tandem-sim/tandem/kernel/internal/session"
)

type cursorRequest struct {
	Code   string `json:"code"`
	Cursor int    `json:"cursor_pos"` // in characters
}

// offset returns the cursor in bytes.
func (r cursorRequest) offset() int {
	characters := 0
	for offset := range r.Code {
		if characters++; characters > r.Cursor {
			return offset
		}
	}
	return len(r.Code)
}

func (s *server) complete(ctx context.Context, r cursorRequest) object {
	completions, offset := s.session.Complete(ctx, r.Code, r.offset())
	start, end := utf8.RuneCountInString(r.Code[:offset]), utf8.RuneCountInString(r.Code[:r.offset()])
	matches, details := []string{}, []object{}
	for _, c := range completions {
		matches = append(matches, c.Text)
		details = append(details, object{"text": c.Text, "type": c.Kind, "signature": c.Signature, "start": start, "end": end})
	}
	return object{"matches": matches, "cursor_start": start, "cursor_end": end, "metadata": object{"_jupyter_types_experimental": details}}
}

func (s *server) inspect(ctx context.Context, r cursorRequest) object {
	data := object{}
	if text := s.session.Inspect(ctx, r.Code, r.offset()); text != "" {
		data["text/plain"] = text
	}
	return object{"found": len(data) > 0, "data": data, "metadata": object{}}
}

func (s *server) page(ctx context.Context, name string) []object {
	text := cmp.Or(s.session.Inspect(ctx, name, len(name)), "undefined: "+name)
	return []object{{"source": "page", "start": 0, "data": object{"text/plain": text}}}
}

func isComplete(r cursorRequest) object {
	reply := object{"status": session.IsComplete(r.Code)}
	if reply["status"] == "incomplete" {
		last := r.Code[strings.LastIndex(r.Code, "\n")+1:]
		indent := last[:len(last)-len(strings.TrimLeft(last, " \t"))]
		if strings.HasSuffix(last, "{") || strings.HasSuffix(last, "(") {
			indent += "    "
		}
		reply["indent"] = indent
	}
	return reply
}
