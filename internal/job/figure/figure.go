// Package figure draws the command's plots.
package figure

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"strings"
	"sync"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Figure is a picture that is drawn when it is written.
type Figure struct {
	Name          string // of its file, without the extension
	width, height vg.Length
	draw          func(draw.Canvas) error
}

// drawing serialises figures, which share gonum's font faces.
var drawing sync.Mutex

// Write writes the figure as "png" or "svg".
func (f Figure) Write(w io.Writer, format string) error {
	drawing.Lock()
	defer drawing.Unlock()
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	canvas, err := draw.NewFormattedCanvas(f.width, f.height, format)
	if err != nil {
		return err
	}
	whole, margin := draw.New(canvas), vg.Points(8)
	whole.FillPolygon(color.White, []vg.Point{{}, {X: f.width}, {X: f.width, Y: f.height}, {Y: f.height}})
	if err := f.draw(draw.Crop(whole, margin, -margin, margin, -margin)); err != nil {
		return fmt.Errorf("plotting %s: %w", f.Name, err)
	}
	_, err = canvas.WriteTo(w)
	return err
}

// single returns a figure with one set of axes, which fill fills.
func single(name, title, x, y string, fill func(*plot.Plot) error) Figure {
	return Figure{name, 7.5 * vg.Inch, 4.5 * vg.Inch, func(c draw.Canvas) error {
		p := newAxes(title, x, y)
		grid := plotter.NewGrid()
		grid.Vertical.Color, grid.Horizontal.Color = faint, faint
		p.Add(grid)
		if err := fill(p); err != nil {
			return err
		}
		p.Draw(c)
		return nil
	}}
}

func newAxes(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, plain(x), plain(y)
	p.Title.Padding, p.Legend.Top = vg.Points(6), true
	p.X.Tick.Marker, p.Y.Tick.Marker = compactTicks{}, compactTicks{}
	return p
}

// The palette of Okabe and Ito, which colour-blind readers can tell apart.
var (
	blue    = color.RGBA{0, 114, 178, 255}
	orange  = color.RGBA{213, 94, 0, 255}
	green   = color.RGBA{0, 158, 115, 255}
	purple  = color.RGBA{204, 121, 167, 255}
	yellow  = color.RGBA{230, 159, 0, 255}
	palette = []color.Color{blue, orange, green, purple, yellow, color.Black}
	grey    = color.Gray{120}
	faint   = color.Gray{232}
)

// plain makes a user's label fit to draw. The SVG writer escapes markup, but
// control characters are not allowed in XML at all.
func plain(label string) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, label))
	if len(runes) > 40 {
		return string(runes[:39]) + "…"
	}
	return string(runes)
}

// compactTicks is the default ticks with short labels at any magnitude.
type compactTicks struct{}

func (compactTicks) Ticks(lo, hi float64) []plot.Tick {
	ticks := plot.DefaultTicks{}.Ticks(lo, hi)
	for i, t := range ticks {
		if t.Label != "" {
			if math.Abs(t.Value) < 1e-9*(hi-lo) {
				t.Value = 0
			}
			ticks[i].Label = fmt.Sprintf("%.7g", t.Value)
		}
	}
	return ticks
}

// wholeTicks is for axes that count.
type wholeTicks struct{}

func (wholeTicks) Ticks(lo, hi float64) (ticks []plot.Tick) {
	step := 1.0
	for i := 0; (hi-lo)/step > 10; i++ {
		step *= []float64{2, 2.5, 2}[i%3]
	}
	for x := math.Ceil(lo/step) * step; x <= hi; x += step {
		ticks = append(ticks, plot.Tick{Value: x, Label: fmt.Sprintf("%.0f", x+0)})
	}
	return ticks
}

// decadeTicks labels at most nine powers of ten.
type decadeTicks struct{}

func (decadeTicks) Ticks(lo, hi float64) (ticks []plot.Tick) {
	first, last := int(math.Round(math.Log10(lo))), int(math.Round(math.Log10(hi)))
	for e := first; e <= last; e++ {
		tick := plot.Tick{Value: min(max(math.Pow10(e), lo), hi)}
		if e%((last-first)/9+1) == 0 {
			tick.Label = fmt.Sprintf("%g", math.Pow10(e))
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

func useLogScale(axis *plot.Axis) {
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, decadeTicks{}
	axis.Min, axis.Max = math.Pow10(int(math.Floor(math.Log10(axis.Min)-0.01))), math.Pow10(int(math.Ceil(math.Log10(axis.Max)+0.01)))
}

func addDots(p *plot.Plot, points plotter.XYs, legend string, c color.Color, radius float64, shape draw.GlyphDrawer) error {
	if len(points) == 0 {
		return nil
	}
	dots, err := plotter.NewScatter(points)
	if err != nil {
		return err
	}
	dots.GlyphStyle = draw.GlyphStyle{Color: c, Radius: vg.Points(radius), Shape: shape}
	p.Add(dots)
	if legend != "" {
		key := *dots
		key.Radius = max(key.Radius, 2.5)
		p.Legend.Add(legend, &key)
	}
	return nil
}

func addLine(p *plot.Plot, points plotter.XYs, legend string, c color.Color, width float64) error {
	line, err := plotter.NewLine(points)
	if err != nil {
		return err
	}
	line.Color, line.Width = c, vg.Points(width)
	p.Add(line)
	if legend != "" {
		p.Legend.Add(legend, line)
	}
	return nil
}
