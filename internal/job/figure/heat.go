package figure

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	colours "gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Panel is one matrix of a heat map. NaN is a gap.
type Panel struct {
	Title  string
	Matrix mat.Matrix
	Labels Labels
}

// Labels name the rows and columns of a panel. Where they are nil, these are numbered.
type Labels struct{ Rows, Cols []string }

// maxCells is the most rows or columns drawn; of more, an even sample is.
const maxCells = 360

// An axis has room for maxLabels labels; of more, an even sample is drawn. They are cut to
// longestLabel characters, which leaves most of the panel to the matrix.
const maxLabels, longestLabel, labelPoints = 32, 20, 7

// HeatMap draws matrices of one shape side by side on one colour scale, with
// gaps in white. Grey asks for the scale of a photograph.
func HeatMap(grey bool, panels ...Panel) Figure {
	panels = slices.Clone(panels)
	for i, panel := range panels {
		if rows, cols := panel.Matrix.Dims(); max(rows, cols) > maxCells && !grey {
			panels[i].Title += fmt.Sprintf(" (%d × %d sampled)", min(rows, maxCells), min(cols, maxCells))
		}
	}
	return heatFigure("matrix", panels, func() (cells []*mat.Dense, scale colours.ColorMap, err error) {
		for _, panel := range panels {
			cells = append(cells, sampleCells(panel.Matrix))
		}
		scale, err = colourScale(cells, grey)
		return cells, scale, err
	})
}

// Change draws a matrix of differences on a scale centred on zero, with gaps in white. The few
// large ones matter most, so none is sampled away or lies beyond the scale.
func Change(panel Panel) Figure {
	if rows, cols := panel.Matrix.Dims(); max(rows, cols) > maxCells {
		panel.Title += " (the largest nearby)"
	}
	return heatFigure("change", []Panel{panel}, func() ([]*mat.Dense, colours.ColorMap, error) {
		cells, largest := largestCells(panel.Matrix)
		scale, reach := moreland.SmoothBlueRed(), cmp.Or(largest, 1)
		scale.SetMax(reach)
		scale.SetMin(-reach)
		return []*mat.Dense{cells}, scale, nil
	})
}

// heatFigure draws the cells of each panel, which prepare gives, beside their colour scale.
func heatFigure(name string, panels []Panel, prepare func() ([]*mat.Dense, colours.ColorMap, error)) Figure {
	const bar = 1.0 * vg.Inch
	side := 4.2 * vg.Inch
	if labels := panels[0].Labels; labels.Rows != nil || labels.Cols != nil {
		side += vg.Inch
	}
	return Figure{name, side*vg.Length(len(panels)) + bar, side, func(c draw.Canvas) error {
		cells, scale, err := prepare()
		if err != nil {
			return err
		}
		width := (c.Size().X - bar) / vg.Length(len(panels))
		for i, panel := range panels {
			rows, cols := panel.Matrix.Dims()
			p := newAxes(panel.Title, "column", "row")
			p.Add(plotter.NewImage(paint(cells[i], scale), 0.5, -float64(rows)-0.5, float64(cols)+0.5, -0.5))
			p.X.Tick.Marker, p.Y.Tick.Marker = wholeTicks{}, plot.TickerFunc(downwardTicks)
			if panel.Labels.Rows != nil {
				labelAxis(&p.Y, panel.Labels.Rows, -1)
			}
			if panel.Labels.Cols != nil {
				labelAxis(&p.X, panel.Labels.Cols, 1)
				p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/2, draw.XRight, draw.YCenter
			}
			p.Draw(draw.Crop(c, width*vg.Length(i), width*vg.Length(i+1)-c.Size().X-10, 0, 0))
		}
		key := newAxes("", "", "")
		key.HideX()
		key.Add(&plotter.ColorBar{ColorMap: scale, Vertical: true})
		key.Draw(draw.Crop(c, c.Size().X-bar+6, 0, 32, -20))
		return nil
	}}
}

// labelAxis puts labels in place of an axis's numbers, which run in the direction given.
func labelAxis(axis *plot.Axis, labels []string, direction float64) {
	var ticks plot.ConstantTicks
	for i := 0; i < len(labels); i += (len(labels)-1)/maxLabels + 1 {
		text := []rune(plain(labels[i]))
		if len(text) > longestLabel {
			text = append(text[:longestLabel-1], '…')
		}
		ticks = append(ticks, plot.Tick{Value: direction * float64(i+1), Label: string(text) + " "}) // clear of the tick when turned
	}
	axis.Label.Text, axis.Tick.Marker, axis.Tick.Label.Font.Size = "", ticks, labelPoints
}

// downwardTicks numbers rows from the top, as matrices are printed.
func downwardTicks(lo, hi float64) []plot.Tick {
	ticks := wholeTicks{}.Ticks(-hi, -lo)
	for i := range ticks {
		ticks[i].Value *= -1
	}
	return ticks
}

func sampleCells(m mat.Matrix) *mat.Dense {
	rows, cols := m.Dims()
	r, c := min(rows, maxCells), min(cols, maxCells)
	cells := mat.NewDense(r, c, nil)
	cells.Apply(func(i, j int, _ float64) float64 { return m.At(i*rows/r, j*cols/c) }, cells)
	return cells
}

// largestCells gives each cell the element of largest size among those that it covers.
func largestCells(m mat.Matrix) (cells *mat.Dense, largest float64) {
	rows, cols := m.Dims()
	r, c := min(rows, maxCells), min(cols, maxCells)
	cells = mat.NewDense(r, c, slices.Repeat([]float64{math.NaN()}, r*c))
	for i := range rows {
		row := cells.RawRowView(i * r / rows)
		for j := range cols {
			if v, k := m.At(i, j), j*c/cols; !math.IsNaN(v) && !(math.Abs(v) <= math.Abs(row[k])) {
				row[k], largest = v, max(largest, math.Abs(v))
			}
		}
	}
	return cells, largest
}

// colourScale spans all but the most extreme cells, and is centred on zero if
// they have both signs.
func colourScale(cells []*mat.Dense, grey bool) (scale colours.ColorMap, err error) {
	values := []float64{}
	for _, m := range cells {
		values = append(values, m.RawMatrix().Data...)
	}
	values = slices.DeleteFunc(values, math.IsNaN)
	if len(values) == 0 {
		values = []float64{0}
	}
	slices.Sort(values)
	lo, hi := values[len(values)/500], values[len(values)-1-len(values)/500]
	switch {
	case grey:
		scale, err = moreland.NewLuminance([]color.Color{color.Black, color.White})
	case lo < -0.05*hi && hi > -0.05*lo:
		scale, hi = moreland.SmoothBlueRed(), max(hi, -lo)
		lo = -hi
	default:
		scale, err = moreland.NewLuminance([]color.Color{color.RGBA{25, 20, 80, 255}, color.RGBA{30, 140, 140, 255}, color.RGBA{245, 220, 60, 255}})
	}
	if err != nil {
		return nil, err
	}
	margin := 1e-6 * max(math.Abs(lo), math.Abs(hi), 1e-100)
	scale.SetMax(hi + margin)
	scale.SetMin(lo - margin)
	return scale, nil
}

// paint enlarges small matrices itself, since viewers would blur them.
func paint(cells *mat.Dense, scale colours.ColorMap) image.Image {
	rows, cols := cells.Dims()
	tall, wide, shades := 2*maxCells/rows, 2*maxCells/cols, scale.Palette(256).Colors()
	picture := image.NewRGBA(image.Rect(0, 0, cols*wide, rows*tall))
	for y := range rows * tall {
		for x := range cols * wide {
			var shade color.Color = color.White
			if v := cells.At(y/tall, x/wide); !math.IsNaN(v) {
				shade = shades[int(min(max((v-scale.Min())/(scale.Max()-scale.Min()), 0), 1)*255)]
			}
			picture.Set(x, y, shade)
		}
	}
	return picture
}
