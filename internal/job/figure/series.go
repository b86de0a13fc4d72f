package figure

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

const (
	// maxSamples is the most that a plot's width can tell apart. Of more, excerptSamples are drawn,
	// since thinning an oscillation would show a false one.
	maxSamples, excerptSamples = 4000, 1000
	// The band is cut off at bandReach times the range of the series beyond it, to keep that in view.
	bandReach = 1
)

var paleBlue = color.RGBA{198, 223, 240, 255}

// SeriesFit is a series before and after, with the standard errors.
type SeriesFit struct {
	Name                  string
	Labels                []string // such as dates; may be nil
	Given, Fitted, Errors []float64
	Spikes                []int // in order
	Forecast              int   // how many of the samples
}

// Series draws a fit in a band of two standard errors.
func Series(s SeriesFit) Figure {
	title, from, to := "Series before and after", 0, len(s.Fitted)
	if to > maxSamples {
		if s.Forecast > 0 {
			from = max(to-s.Forecast-excerptSamples, 0)
		}
		to = min(from+excerptSamples+min(s.Forecast, maxSamples-excerptSamples), to)
		title += fmt.Sprintf(" (samples %d to %d)", from+1, to)
	}
	return single("series", title, "sample", s.Name, func(p *plot.Plot) error {
		var given, spikes, fitted, filled, forecast plotter.XYs
		for t := from; t < to; t++ {
			before, after := plotter.XY{X: float64(t + 1), Y: s.Given[t]}, plotter.XY{X: float64(t + 1), Y: s.Fitted[t]}
			_, spike := slices.BinarySearch(s.Spikes, t)
			switch {
			case t >= len(s.Fitted)-s.Forecast:
				forecast = append(forecast, after)
				continue
			case spike:
				spikes = append(spikes, before)
			case math.IsNaN(before.Y):
				filled = append(filled, after)
			default:
				given = append(given, before)
			}
			fitted = append(fitted, after)
		}
		p.X.Tick.Marker = (wholeTicks{})
		if s.Labels != nil {
			p.X.Label.Text, p.X.Tick.Marker = "", plot.TickerFunc(func(_, _ float64) (ticks []plot.Tick) {
				for k := range 6 {
					t := from + k*(to-from-1)/5
					ticks = append(ticks, plot.Tick{Value: float64(t + 1), Label: plain(s.Labels[t])})
				}
				return ticks
			})
		}
		err := cmp.Or(addBand(p, slices.Concat(fitted, forecast), s.Errors[from:to]),
			addDots(p, given, "given", grey, 1.3, draw.CircleGlyph{}), addLine(p, fitted, "result", blue, 1),
			addDots(p, filled, "filled gap", orange, 1.6, draw.CircleGlyph{}), addDots(p, spikes, "spike", color.Black, 3, draw.CrossGlyph{}))
		if forecast != nil {
			err = cmp.Or(err, addLine(p, slices.Concat(fitted[len(fitted)-1:], forecast), "forecast", green, 1.3))
		}
		p.Legend.Left = true
		p.Y.Max += 0.35 * (p.Y.Max - p.Y.Min) // room for the legend
		return err
	})
}

func addBand(p *plot.Plot, centre plotter.XYs, errors []float64) error {
	_, _, lo, hi := plotter.XYRange(centre)
	reach := bandReach*(hi-lo) + 2*slices.Min(errors)
	outline := make(plotter.XYs, 2*len(centre))
	for t, c := range centre {
		outline[t] = plotter.XY{X: c.X, Y: min(c.Y+2*errors[t], hi+reach)}
		outline[len(outline)-1-t] = plotter.XY{X: c.X, Y: max(c.Y-2*errors[t], lo-reach)}
	}
	band, err := plotter.NewPolygon(outline)
	if err != nil {
		return err
	}
	band.Color, band.LineStyle.Width, band.LineStyle.Color = paleBlue, 0, paleBlue
	p.Add(band)
	p.Legend.Add("± 2 standard errors", band)
	return nil
}
