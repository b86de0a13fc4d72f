package locate_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/locate"
)

// survey takes the first points as anchors, and measures each pair for which measure returns a distance.
func survey(points dense.Matrix, anchors int, measure func(i, j int, d float64) (float64, bool)) locate.Problem {
	p := locate.Problem{Nodes: points.Rows}
	for i := range points.Rows {
		if i < anchors {
			p.Anchors = append(p.Anchors, locate.Anchor{Node: i, Position: points.Row(i)})
			continue
		}
		for j := range i {
			if value, measured := measure(i, j, dense.Distance(points.Row(i), points.Row(j))); measured {
				p.Distances = append(p.Distances, locate.Distance{From: i, To: j, Value: value})
			}
		}
	}
	return p
}

// inBox draws points between the origin and a corner.
func inBox(count int, rng *rand.Rand, corner ...float64) dense.Matrix {
	points := dense.New(count, len(corner))
	for k := range points.Data {
		points.Data[k] = corner[k%len(corner)] * rng.Float64()
	}
	return points
}

// requireFound checks the median error, and that most nodes are Fixed with errors that hold.
func requireFound(t *testing.T, r *locate.Result, median float64, errorOf func(i int) float64) {
	t.Helper()
	var errors []float64
	fixed, beyond := 0, 0
	for i, flag := range r.Flags {
		if flag != locate.Anchored {
			errors = append(errors, errorOf(i))
		}
		if flag == locate.Fixed {
			fixed++
			if errorOf(i) > 3*r.Errors[i]+1e-3*median {
				beyond++
			}
		}
	}
	slices.Sort(errors)
	t.Logf("median error %.3g; %d of %d fixed, %d beyond three times their error", errors[len(errors)/2], fixed, len(errors), beyond)
	if errors[len(errors)/2] > median || 3*fixed < 2*len(errors) || 25*beyond > fixed {
		t.Errorf("want a median error of %g, two thirds fixed, and 4%% of those beyond at most; warnings %q", median, r.Warnings)
	}
}

func distanceTo(points dense.Matrix, r *locate.Result) func(int) float64 {
	return func(i int) float64 { return dense.Distance(points.Row(i), r.Positions.RawRowView(i)) }
}

func warns(r *locate.Result, text string) bool {
	return strings.Contains(strings.Join(r.Warnings, "\n"), text)
}

func TestObstructedRangesAreDiscounted(t *testing.T) {
	rng := plant.Random(3)
	points := inBox(100, rng, 30, 30)
	p := survey(points, 10, func(_, _ int, d float64) (float64, bool) {
		return d + 0.05*rng.NormFloat64() + math.Floor(rng.Float64()+0.25)*1.5*rng.ExpFloat64(), d < 10
	})
	r := solve(t, p, locate.Settings{Noise: locate.Robust})
	requireFound(t, r, 0.05, distanceTo(points, r))
	if r.Offsets != nil || math.Abs(r.NoiseLevel-0.05) > 0.02 {
		t.Errorf("noise %g and offsets %v, want 0.05 and none", r.NoiseLevel, r.Offsets)
	}
}

func TestOffsetsAreFoundWhereTheDataDetermineThem(t *testing.T) {
	offsets := []float64{0.3, -0.2, 0.5, 0.1, 0, 0.4}
	room := func(spread, size, reach float64) (dense.Matrix, *locate.Result) {
		rng := plant.Random(4)
		points := inBox(126, rng, spread, spread)
		copy(points.Data, []float64{-1, -1, 11, -1, 11, 11, -1, 11, 5, -2, 5, 12})
		return points, solve(t, survey(points, 6, func(_, j int, d float64) (float64, bool) {
			if j < 6 {
				return d + size*offsets[j] + 0.02*rng.NormFloat64(), true
			}
			return d + 0.02*rng.NormFloat64(), d < reach
		}), locate.Settings{Noise: locate.Robust})
	}
	for _, reach := range []float64{0, 2} {
		points, r := room(10, 1, reach)
		requireFound(t, r, 0.025, distanceTo(points, r))
		if len(r.Offsets) != 6 {
			t.Errorf("offsets %v, want six", r.Offsets)
		}
		for _, o := range r.Offsets {
			if math.Abs(o.Value-offsets[o.Node]) > 4*o.Error || o.Error > 0.02 {
				t.Errorf("offset %v, want %g", o, offsets[o.Node])
			}
		}
	}
	if _, r := room(10, 0, 0); r.Offsets != nil {
		t.Errorf("offsets %v where there are none", r.Offsets)
	}
	if _, r := room(0, 1, 0); r.Offsets != nil {
		t.Errorf("offsets %v from a tag that never moves", r.Offsets)
	}
}

func TestIntervalsAreKeptOrReported(t *testing.T) {
	rng := plant.Random(5)
	points := inBox(40, rng, 10, 10, 10)
	p := survey(points, 6, func(_, _ int, d float64) (float64, bool) { return d, d < 8 })
	for e, d := range p.Distances {
		width := []float64{0, 1, 1, 1, 2, 2, 2, 2}[e%8]
		lower := max(d.Value-width*rng.Float64(), 0)
		p.Intervals = append(p.Intervals, locate.Interval{From: d.From, To: d.To, Lower: lower, Upper: lower + width})
	}
	p.Distances = nil
	r := solve(t, p, locate.Settings{})
	requireFound(t, r, 0.3, distanceTo(points, r))
	for _, v := range p.Intervals {
		if d := dense.Distance(r.Positions.RawRowView(v.From), r.Positions.RawRowView(v.To)); d < v.Lower-0.005 || d > v.Upper+0.005 {
			t.Errorf("%v has the length %g", v, d)
		}
	}
	p.Intervals[1].Lower, p.Intervals[1].Upper = 20, 21
	if !warns(solve(t, p, locate.Settings{}), "outside their bounds") {
		t.Error("no warning of an impossible interval")
	}
}

func TestLopsidedIntervalsDoNotShrinkTheNetwork(t *testing.T) {
	points := inBox(60, plant.Random(8), 10, 10)
	p := survey(points, 3, func(_, _ int, d float64) (float64, bool) { return d, d < 4.5 })
	for _, d := range p.Distances {
		v := locate.Interval{From: d.From, To: d.To, Lower: 0.5, Upper: 1.5 * math.Ceil(d.Value/1.5)}
		if d.Value < 1.5 {
			v.Lower, v.Upper = d.Value, d.Value
		}
		p.Intervals = append(p.Intervals, v)
	}
	p.Distances = nil
	r := solve(t, p, locate.Settings{})
	var found, want float64
	for _, v := range p.Intervals {
		found += dense.Distance(r.Positions.RawRowView(v.From), r.Positions.RawRowView(v.To))
		want += dense.Distance(points.Row(v.From), points.Row(v.To))
	}
	requireFound(t, r, 0.5, distanceTo(points, r))
	if math.Abs(found/want-1) > 0.1 { // the middles alone give 0.76
		t.Errorf("the distances are %.3f times the true ones", found/want)
	}
}

func TestLimitsChooseTheSideOfACeiling(t *testing.T) {
	for _, c := range []struct{ unevenness, reach float64 }{{0.1, 0}, {0, 0}, {0, 3}} {
		rng := plant.Random(6)
		points := inBox(66, rng, 9, 7, 2)
		copy(points.Data, []float64{0, 0, 3, 9, 0, 3 + c.unevenness, 9, 7, 3, 0, 7, 3 + c.unevenness, 4, 0, 3, 4, 7, 3})
		p := survey(points, 6, func(_, j int, d float64) (float64, bool) { return d + 0.04*rng.NormFloat64(), j < 6 || d < c.reach })
		p.Limits = []locate.Limit{{Axis: 2, Lo: 0, Hi: math.Inf(1)}, {Axis: 2, Lo: -1, Hi: 2.8}}
		r := solve(t, p, locate.Settings{})
		requireFound(t, r, 0.08, distanceTo(points, r))
		for i := 6; i < p.Nodes; i++ {
			if z := r.Positions.At(i, 2); z < 0 || z > 2.8 {
				t.Errorf("%v: node %d is at the height %g", c, i, z)
			}
		}
		p.Limits = []locate.Limit{{Axis: 0, Lo: 0, Hi: 3}}
		if !warns(solve(t, p, locate.Settings{}), "held at a limit") {
			t.Errorf("%v: no warning of a wrong limit", c)
		}
	}
}

func haversine(p, q []float64) float64 {
	const degree = math.Pi / 180
	north, east := math.Sin((p[0]-q[0])*degree/2), math.Sin((p[1]-q[1])*degree/2)
	return 2 * 6371.0088 * math.Asin(math.Sqrt(north*north+math.Cos(p[0]*degree)*math.Cos(q[0]*degree)*east*east))
}

func TestPlacesOnTheEarth(t *testing.T) {
	for name, c := range map[string]struct{ south, west, height, width, noise, reach, median float64 }{
		"a field":       {48, 11, 0.001, 0.001, 0, 1, 1e-6},
		"a continent":   {25, -125, 25, 55, 0, 2200, 1e-3},
		"noisy":         {25, -125, 25, 55, 1, 2200, 1},
		"the date line": {-40, 140, 70, 90, 0, 6000, 1e-3},
		"the pole":      {60, 0, 30, 360, 0, 3500, 1e-3},
		"a third of it": {-45, 0, 90, 100, 0, 7000, 1e-3},
	} {
		t.Run(name, func(t *testing.T) {
			rng := plant.Random(7)
			points := inBox(40, rng, c.height, c.width)
			for i := range points.Rows {
				copy(points.Row(i), []float64{points.At(i, 0) + c.south, points.At(i, 1) + c.west})
			}
			p := survey(points, 6, func(i, j int, _ float64) (float64, bool) {
				d := haversine(points.Row(i), points.Row(j))
				return d + c.noise*rng.NormFloat64(), d < c.reach
			})
			p.SphereRadius = locate.EarthRadius / 1000
			r := solve(t, p, locate.Settings{})
			requireFound(t, r, c.median, func(i int) float64 { return haversine(points.Row(i), r.Positions.RawRowView(i)) })
			var stress float64
			for _, d := range p.Distances {
				stress += math.Pow(haversine(r.Positions.RawRowView(d.From), r.Positions.RawRowView(d.To))-d.Value, 2)
			}
			if math.Abs(stress-r.Objective) > 1e-6*(1+stress) {
				t.Errorf("stress %g, reported as %g", stress, r.Objective)
			}
		})
	}
}

func TestBadIntervalsLimitsAndPlacesAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*locate.Problem){
		"the lower first":   func(p *locate.Problem) { p.Intervals = []locate.Interval{{From: 0, To: 3, Lower: 2, Upper: 1}} },
		"numbered":          func(p *locate.Problem) { p.Intervals = []locate.Interval{{From: 0, To: 9, Upper: 1}} },
		"2 coordinates":     func(p *locate.Problem) { p.Limits = []locate.Limit{{Axis: 2, Hi: 1}} },
		"a finite value":    func(p *locate.Problem) { p.Limits = []locate.Limit{{Hi: 1}, {Lo: 2, Hi: 3}} },
		"without anchors":   func(p *locate.Problem) { p.Limits, p.Anchors = []locate.Limit{{Hi: 1}}, nil },
		"a latitude must":   func(p *locate.Problem) { p.SphereRadius, p.Anchors[0].Position = 10, []float64{91, 0} },
		"anchors' centre":   func(p *locate.Problem) { p.SphereRadius, p.Anchors[0].Position = 10, []float64{0, 170} },
		"check the unit":    func(p *locate.Problem) { p.SphereRadius = 1e-3 },
		"SphereRadius is N": func(p *locate.Problem) { p.SphereRadius = math.NaN() },
	} {
		p := survey(inBox(5, plant.Random(1), 1, 1), 3, func(_, _ int, d float64) (float64, bool) { return d, true })
		spoil(&p)
		if _, err := locate.Solve(t.Context(), p, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mention of %q", err, want)
		}
	}
}
