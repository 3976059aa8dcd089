package chart

import (
	"image"
	"image/color"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// mendedPDF makes the canvas of vgpdf 0.17 draw what gonum's other canvases do.
type mendedPDF struct{ vg.CanvasSizer }

// DrawImage turns the image over, because vgpdf draws it upside down.
func (c mendedPDF) DrawImage(rect vg.Rectangle, img image.Image) {
	bounds := img.Bounds()
	turned := image.NewNRGBA(bounds)
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			turned.Set(x, bounds.Min.Y+bounds.Max.Y-1-y, img.At(x, y))
		}
	}
	c.SetColor(color.Black) // or the image takes the opacity of the last mark
	c.CanvasSizer.DrawImage(rect, turned)
}

// SetColor undoes the multiplication by opacity, which vgpdf would apply twice.
func (c mendedPDF) SetColor(fill color.Color) {
	if faded, ok := fill.(color.NRGBA); ok {
		fill = color.RGBA(faded)
	}
	c.CanvasSizer.SetColor(fill)
}

// FillString draws text as shapes, because vgpdf garbles all but ASCII, even a minus sign.
func (c mendedPDF) FillString(face font.Face, origin vg.Point, text string) {
	var (
		buffer sfnt.Buffer
		path   vg.Path
	)
	em := fixed.Int26_6(face.Face.UnitsPerEm())
	scale := face.Font.Size / vg.Length(em)
	at := func(p fixed.Point26_6) vg.Point {
		return origin.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(scale))
	}
	for _, r := range text {
		glyph, _ := face.Face.GlyphIndex(&buffer, r) // the font's own box stands for what it lacks
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		var pen vg.Point
		for _, s := range segments {
			to := at(s.Args[0])
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(to)
			case sfnt.SegmentOpLineTo:
				path.Line(to)
			default: // TrueType's curves are quadratic, and PDF's cubic
				control := to.Scale(2.0 / 3)
				to = at(s.Args[1])
				path.CubeTo(pen.Scale(1.0/3).Add(control), to.Scale(1.0/3).Add(control), to)
			}
			pen = to
		}
		origin.X += face.Width(string(r))
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}
