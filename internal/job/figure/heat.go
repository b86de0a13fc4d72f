package figure

import (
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
}

// maxCells is the most rows or columns drawn; of more, an even sample is.
const maxCells = 360

// HeatMap draws matrices of one shape side by side on one colour scale, with
// gaps in white. Grey asks for the scale of a photograph.
func HeatMap(grey bool, panels ...Panel) Figure {
	const side, bar = 4.2 * vg.Inch, 1.0 * vg.Inch
	return Figure{"matrix", side*vg.Length(len(panels)) + bar, side, func(c draw.Canvas) error {
		var cells []*mat.Dense
		for _, panel := range panels {
			cells = append(cells, sampleCells(panel.Matrix))
		}
		scale, err := colourScale(cells, grey)
		if err != nil {
			return err
		}
		width := (c.Size().X - bar) / vg.Length(len(panels))
		for i, panel := range panels {
			rows, cols := panel.Matrix.Dims()
			title := panel.Title
			if max(rows, cols) > maxCells && !grey {
				title += fmt.Sprintf(" (%d × %d sampled)", min(rows, maxCells), min(cols, maxCells))
			}
			p := newAxes(title, "column", "row")
			p.Add(plotter.NewImage(paint(cells[i], scale), 0.5, -float64(rows)-0.5, float64(cols)+0.5, -0.5))
			p.X.Tick.Marker, p.Y.Tick.Marker = wholeTicks{}, plot.TickerFunc(downwardTicks)
			p.Draw(draw.Crop(c, width*vg.Length(i), width*vg.Length(i+1)-c.Size().X-10, 0, 0))
		}
		key := newAxes("", "", "")
		key.HideX()
		key.Add(&plotter.ColorBar{ColorMap: scale, Vertical: true})
		key.Draw(draw.Crop(c, c.Size().X-bar+6, 0, 32, -20))
		return nil
	}}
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
