package chart

import (
	"cmp"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Grid is a figure: panels in rows, with their axes aligned. It has a white ground of its own,
// so that it reads the same on a light and a dark page.
type Grid struct {
	Panels        []*plot.Plot // row by row; nil leaves a gap
	Columns       int          // by default 1, 2 or 3, by the number of panels
	Width, Height vg.Length    // of one panel; by default the grid is about as wide as a page
	Key           *plot.Plot   // a ColorBar, drawn to the right
}

const (
	margin   = 8
	keyWidth = 72
)

func (g Grid) layout() (rows, columns int, width, height vg.Length) {
	n := max(len(g.Panels), 1)
	if columns = g.Columns; columns == 0 {
		if columns = min(n, 3); n == 4 {
			columns = 2
		}
	}
	rows = (n + columns - 1) / columns
	width = cmp.Or(g.Width, min(max(620/vg.Length(columns), 150), 400))
	height = cmp.Or(g.Height, min(width*0.85, 240))
	width, height = width*vg.Length(columns)+2*margin, height*vg.Length(rows)+2*margin
	if g.Key != nil {
		width += keyWidth
	}
	return rows, columns, width, height
}

func (g Grid) draw(c draw.Canvas) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	c = draw.Crop(c, margin, -margin, margin, -margin)
	if g.Key != nil {
		c = draw.Crop(c, 0, -keyWidth, 0, 0)
	}
	rows, columns, _, _ := g.layout()
	table := make([][]*plot.Plot, rows)
	for row := range table {
		table[row] = make([]*plot.Plot, columns)
	}
	for i, p := range g.Panels {
		if table[i/columns][i%columns] = p; p != nil {
			settle(&p.X)
			settle(&p.Y)
		}
	}
	areas := plot.Align(table, draw.Tiles{Rows: rows, Cols: columns, PadX: 14, PadY: 12}, c)
	for i, p := range g.Panels {
		if p != nil {
			p.Draw(areas[i/columns][i%columns])
		}
	}
	if g.Key != nil {
		c.Min = vg.Point{X: c.Max.X + 12, Y: max(c.Min.Y+30, c.Max.Y-240)}
		c.Max = vg.Point{X: c.Max.X + keyWidth, Y: c.Max.Y - 16}
		g.Key.Draw(c)
	}
}
