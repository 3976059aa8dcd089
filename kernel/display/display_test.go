package display_test

import (
	"fmt"
	"image"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-sim/tandem/internal/testenv"
	"github.com/tandem-sim/tandem/kernel/display"
)

func ExampleMath() {
	fmt.Println(display.Math(`e^{i\pi}`).Data[display.MIMETypeLatex])
	// Output: $$e^{i\pi}$$
}

type everything struct{}

func (everything) HTML() string         { return "h" }
func (everything) Markdown() string     { return "m" }
func (everything) Latex() string        { return "l" }
func (everything) SVG() string          { return "s" }
func (everything) JavaScript() string   { return "j" }
func (everything) PNG() []byte          { return []byte{1} }
func (everything) JPEG() []byte         { return []byte{2} }
func (everything) PDF() []byte          { return []byte{3} }
func (everything) JSON() map[string]any { return map[string]any{} }

type simple struct{}

func (simple) SimpleRender() display.MIMEMap { return display.MIMEMap{"text/x-simple": "s"} }

type full struct{}

func (full) Render() display.Data { return display.Markdown("m") }

func TestForms(t *testing.T) {
	svg := testenv.Write(t, t.TempDir(), "figure", `<?xml version="1.0"?><svg/>`)
	for i, c := range []struct {
		data display.Data
		want string // besides text/plain
	}{
		{display.Auto(everything{}), "application/javascript application/json application/pdf image/jpeg image/png image/svg+xml text/html text/latex text/markdown"},
		{display.Auto(simple{}), "text/x-simple"},
		{display.Auto(full{}), "text/markdown"},
		{display.Auto(image.NewGray(image.Rect(0, 0, 1, 1))), "image/png"},
		{display.Auto([]byte("\xff\xd8\xff")), "image/jpeg"},
		{display.Auto(strings.NewReader("<p>x</p>")), "text/html"},
		{display.Auto("< 3"), ""},
		{display.Auto(3), ""},
		{display.Any("text/markdown", []byte("*")), "text/markdown"},
		{display.File("", svg), "image/svg+xml"},
		{display.File("", svg+"-absent"), ""},
	} {
		if _, ok := c.data.Data[display.MIMETypeText].(string); !ok {
			t.Errorf("%d: no plain form", i)
		}
		delete(c.data.Data, display.MIMETypeText)
		if got := strings.Join(slices.Sorted(maps.Keys(c.data.Data)), " "); got != c.want {
			t.Errorf("%d: got %q, want %q", i, got, c.want)
		}
	}
}

// JSON would send bytes as base64, which front ends undo only for binary types.
func TestTextGivenAsBytesStaysText(t *testing.T) {
	if got := display.MakeData(display.MIMETypeSVG, []byte("<svg/>")).Data[display.MIMETypeSVG]; got != "<svg/>" {
		t.Errorf("got %#v", got)
	}
}
