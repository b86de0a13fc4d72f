package locate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// EarthRadius is the Earth's mean radius in metres, for Problem.SphereRadius.
const EarthRadius = 6371008.8

// A network on a sphere is solved on its stereographic map about the anchors' centre. Each distance
// is stretched as the map stretches the arc between its ends' present positions, until these settle.
// The map keeps angles, so covariances carry back by a turn.
const (
	// The stretches have settled when none changes a length by settledStretch deviations, or on
	// exact data by leastStretch, which is just above what a descent resolves.
	settledStretch, leastStretch = 1e-3, 1e-10
	// Beyond mapReach degrees from its centre the map distorts too much for the search to find its way.
	mapReach = 75
	degree   = math.Pi / 180
)

// globe is the map. Its first axis points north at the centre, and its second east.
type globe struct {
	radius              float64
	centre, north, east r3.Vec
}

// localFrame returns the unit vector of a latitude and longitude, and the directions there.
func localFrame(place []float64) (up, north, east r3.Vec) {
	sinLat, cosLat := math.Sincos(place[0] * degree)
	sinLon, cosLon := math.Sincos(place[1] * degree)
	return r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat}, r3.Vec{X: -sinLat * cosLon, Y: -sinLat * sinLon, Z: cosLat}, r3.Vec{X: -sinLon, Y: cosLon}
}

func placeOf(v r3.Vec) []float64 {
	return []float64{math.Atan2(v.Z, math.Hypot(v.X, v.Y)) / degree, math.Atan2(v.Y, v.X) / degree}
}

func angleBetween(u, v r3.Vec) float64 { return math.Atan2(r3.Norm(r3.Cross(u, v)), r3.Dot(u, v)) }

// newGlobe returns nil for a problem in flat space.
func newGlobe(p Problem) *globe {
	if p.SphereRadius == 0 {
		return nil
	}
	var sum r3.Vec
	for _, anchor := range p.Anchors {
		up, _, _ := localFrame(anchor.Position)
		sum = r3.Add(sum, up)
	}
	g := &globe{radius: p.SphereRadius}
	g.centre, g.north, g.east = localFrame(placeOf(sum))
	return g
}

func (g *globe) reaches(up r3.Vec) bool { return angleBetween(up, g.centre) <= mapReach*degree }

func (g *globe) toMap(place []float64) []float64 {
	up, _, _ := localFrame(place)
	scale := 2 * g.radius / max(1+r3.Dot(up, g.centre), negligibleSpread)
	return []float64{scale * r3.Dot(up, g.north), scale * r3.Dot(up, g.east)}
}

// fromMap returns a unit vector, and the map's magnification there.
func (g *globe) fromMap(at []float64) (up r3.Vec, magnification float64) {
	a, b := at[0]/g.radius, at[1]/g.radius
	magnification = 1 + (a*a+b*b)/4
	return r3.Scale(1/magnification, r3.Add(r3.Scale(2-magnification, g.centre), r3.Add(r3.Scale(a, g.north), r3.Scale(b, g.east)))), magnification
}

// flatten returns the problem and the start on the map.
func (g *globe) flatten(p Problem, start mat.Matrix) (Problem, mat.Matrix) {
	if g == nil {
		return p, start
	}
	p.Anchors = slices.Clone(p.Anchors)
	for a, anchor := range p.Anchors {
		p.Anchors[a].Position = g.toMap(anchor.Position)
	}
	if start == nil {
		return p, nil
	}
	flat := dense.New(p.Nodes, 2)
	for i := range p.Nodes {
		copy(flat.Row(i), g.toMap(mat.Row(nil, i, start)))
	}
	return p, flat.Mat()
}

// stretches returns the ratio of the map's line between two nodes to their great circle's arc.
func (net *network) stretches(x dense.Matrix) func(i, j int) float64 {
	up, magnification, at := make([]r3.Vec, x.Rows), make([]float64, x.Rows), make([]float64, 2)
	for i := range up {
		up[i], magnification[i] = net.globe.fromMap(floats.AddScaledTo(at, net.origin, net.scale, x.Row(i)))
	}
	return func(i, j int) float64 {
		// The line is the chord, magnified by the geometric mean at its ends.
		half := max(angleBetween(up[i], up[j])/2, tinySpan)
		return math.Sqrt(magnification[i]*magnification[j]) * math.Sin(half) / half
	}
}

// stretchesSettled reports whether the lengths suit the positions x.
func (net *network) stretchesSettled(x dense.Matrix, c *adjustment) bool {
	if c.Reference.Rows == 0 {
		return false
	}
	now, before := net.stretches(x), net.stretches(c.Reference)
	tolerance := max(settledStretch*net.typicalNoise(x), leastStretch)
	for i := range net.nodes() {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			if j := int(net.neighbour[e]); j > i && net.length[e]*math.Abs(now(i, j)-before(i, j)) > tolerance {
				return false
			}
		}
	}
	return true
}

// followSphere reports whether it has changed the lengths. When they first settle it starts the
// search again, since the first one took the map's distortion for noise.
func (a *search) followSphere(x dense.Matrix) bool {
	c := &a.Adjustment
	if a.net.globe == nil {
		return false
	}
	if a.net.stretchesSettled(x, c) {
		return a.searchAgain(x)
	}
	c.Reference = x.Clone()
	return true
}

// reportSphere turns a result on the map into one on the sphere.
func (a *search) reportSphere(r *Result, x dense.Matrix, anchors []Anchor) {
	net, g := a.net, a.net.globe
	if g == nil {
		return
	}
	if !net.stretchesSettled(x, &a.Adjustment) {
		r.Warnings = append(r.Warnings, "the correction for the sphere's curvature had not settled, so the positions may be further off than stated")
	}
	stretch, stress, size := net.stretches(x), 0.0, 0.0
	for i := range net.nodes() {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			j := int(net.neighbour[e])
			d := net.corrected(&a.Adjustment, i, e)
			misfit := dense.Distance(x.Row(i), x.Row(j))/stretch(i, j) - d
			stress, size = stress+net.weights[e]*misfit*misfit/2, size+net.weights[e]*d*d/2
		}
	}
	r.Objective, r.Residual = stress*net.scale*net.scale*net.weightUnit, math.Sqrt(stress/max(size, tinySpan))
	beyond := 0
	for node := range r.Flags {
		at := r.Positions.RawRowView(node)
		up, _ := g.fromMap(at)
		place := placeOf(up)
		if r.Flags[node] == Fixed && !g.reaches(up) {
			r.Flags[node], beyond = Strained, beyond+1
		}
		// The map's first axis, carried along the great circle from the centre. Errors are
		// left at the map's size, which is never less.
		axis := r3.Sub(g.north, r3.Scale(r3.Dot(g.north, up)/max(1+r3.Dot(up, g.centre), negligibleSpread), r3.Add(up, g.centre)))
		_, north, east := localFrame(place)
		cos, sin := r3.Dot(axis, north), r3.Dot(axis, east)
		turn, covariance := dense.Over(2, 2, []float64{cos, -sin, sin, cos}), dense.Over(2, 2, r.Covariances.RawRowView(node))
		covariance.Mul(dense.Product(turn, dense.N, covariance, dense.N), dense.N, turn, dense.T)
		copy(at, place)
	}
	if beyond > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("nodes more than %d degrees from the anchors' centre, too far to be trusted: %d (flag %s)", mapReach, beyond, Strained))
	}
	for _, anchor := range anchors {
		r.Positions.SetRow(anchor.Node, anchor.Position)
	}
}
