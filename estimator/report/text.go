package report

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// lineWidth is where prose wraps in a terminal.
const lineWidth = 100

// String returns the answer, tables and warnings as plain text.
func (r *Report) String() string {
	parts := []string{wrap(r.Answer)}
	for _, table := range r.Tables {
		parts = append(parts, table.String())
	}
	for _, warning := range r.Warnings {
		parts = append(parts, wrap("Warning: "+warning))
	}
	return strings.Join(parts, "\n\n")
}

// String returns the table as plain text in aligned columns.
func (t Table) String() string {
	rows := slices.Concat([][]string{t.Columns}, t.Rows)
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], columnsOf(printable(cell)))
		}
	}
	lines := []string{printable(t.Title)}
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			cell = printable(cell)
			line += "  " + cell + strings.Repeat(" ", widths[i]-columnsOf(cell))
		}
		lines = append(lines, strings.TrimRight(line, " "))
	}
	return strings.Trim(strings.Join(append(lines, wrap(t.Note)), "\n"), "\n")
}

// printable keeps a name from moving the terminal's cursor.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// columnsOf returns the room that text takes in a terminal.
func columnsOf(text string) int {
	n := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}

func wrap(text string) string {
	var lines []string
	for word := range strings.FieldsSeq(printable(text)) {
		if last := len(lines) - 1; last >= 0 && columnsOf(lines[last])+columnsOf(word) < lineWidth {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}
