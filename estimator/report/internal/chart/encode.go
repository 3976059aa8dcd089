package chart

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// tidySVG lets the figure shrink with the page, names fonts that have Liberation's widths for
// machines without it, and corrects the type that gonum gives its PNG images.
var tidySVG = strings.NewReplacer(
	`<svg `, `<svg role="img" style="max-width:100%;height:auto" `,
	`style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`,
	`style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
	`href="data:image/jpg;`, `href="data:image/png;`,
)

// SVG returns the figure as an element that can stand in a page or in a file.
func (g Grid) SVG() string {
	_, _, width, height := g.layout()
	canvas := vgsvg.New(width, height)
	g.draw(draw.New(canvas))
	var text strings.Builder
	_, _ = canvas.WriteTo(&text) // a Builder cannot fail
	return tidySVG.Replace(text.String()[strings.Index(text.String(), "<svg"):])
}

// Encode returns the figure as a file of the given format: "svg", "png" or "pdf".
func (g Grid) Encode(format string) ([]byte, error) {
	_, _, width, height := g.layout()
	var file io.WriterTo
	switch format {
	case "svg":
		return []byte(g.SVG()), nil
	case "png":
		canvas := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(200))
		g.draw(draw.New(canvas))
		file = vgimg.PngCanvas{Canvas: canvas}
	case "pdf":
		canvas := vgpdf.New(width, height)
		g.draw(draw.New(mendedPDF{canvas}))
		file = canvas
	default:
		return nil, fmt.Errorf("a figure is saved as svg, png or pdf, not %q", format)
	}
	var data bytes.Buffer
	_, err := file.WriteTo(&data)
	return data.Bytes(), err
}
