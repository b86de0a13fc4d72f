package figure

import (
	"cmp"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// maxSamples is the most that a plot's width can tell apart. Of more, the first are drawn,
// since thinning an oscillation would show a false one.
const maxSamples = 4000

// Series draws a series before and after. labels, such as dates, may be nil.
func Series(name string, labels []string, before, after []float64) Figure {
	title := "Series before and after"
	if len(after) > maxSamples {
		title, after = title+" (the first 1,000 samples)", after[:1000]
	}
	return single("series", title, "sample", name, func(p *plot.Plot) error {
		var given, fitted, filled plotter.XYs
		for t, v := range after {
			fitted = append(fitted, plotter.XY{X: float64(t + 1), Y: v})
			if math.IsNaN(before[t]) {
				filled = append(filled, fitted[t])
			} else {
				given = append(given, plotter.XY{X: float64(t + 1), Y: before[t]})
			}
		}
		p.X.Tick.Marker = (wholeTicks{})
		if labels != nil {
			p.X.Label.Text, p.X.Tick.Marker = "", plot.TickerFunc(func(_, _ float64) (ticks []plot.Tick) {
				for k := range 6 {
					t := k * (len(after) - 1) / 5
					ticks = append(ticks, plot.Tick{Value: float64(t + 1), Label: plain(labels[t])})
				}
				return ticks
			})
		}
		err := cmp.Or(addDots(p, given, "given", grey, 1.3, draw.CircleGlyph{}), addLine(p, fitted, "result", blue, 1), addDots(p, filled, "filled gap", orange, 1.6, draw.CircleGlyph{}))
		p.Y.Max += 0.2 * (p.Y.Max - p.Y.Min) // room for the legend
		return err
	})
}
