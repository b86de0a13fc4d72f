package network

import (
	"math"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/pattern"
	"github.com/lowrank/lowrank/solver/locate"
)

var (
	latitudeColumn  = pattern.New(`^(?i:lat|latitude)$`)
	longitudeColumn = pattern.New(`^(?i:lon|long|lng|longitude)$`)
)

// Unit is that of distances on the Earth.
type Unit int

const (
	DetectUnit Unit = iota
	Metres
	Kilometres
)

func (u Unit) String() string { return [...]string{"auto", "m", "km"}[u] }

func (u Unit) earthRadius() float64 {
	if u == Kilometres {
		return locate.EarthRadius / 1000
	}
	return locate.EarthRadius
}

// The units differ a thousandfold, so the triangle inequality is given the factor triangleSlack for
// noise. A unit is taken if it suits more than unitMajority times as many triangles as the other.
const triangleSlack, unitMajority = 2, 2

// SetUnit puts a network whose anchors are in degrees on the Earth, and returns the unit that it took.
func (n *Network) SetUnit(unit Unit) (Unit, error) {
	if n.Degrees == nil {
		if unit != DetectUnit {
			return unit, usage.Errorf("--unit is for anchors with columns named latitude and longitude; other coordinates are in the distances' own unit")
		}
		return unit, nil
	}
	if unit == DetectUnit {
		switch metres, kilometres := n.possibleTriangles(Metres), n.possibleTriangles(Kilometres); {
		case metres > unitMajority*kilometres:
			unit = Metres
		case kilometres > unitMajority*metres:
			unit = Kilometres
		default:
			return unit, usage.Errorf("the anchors are in latitude and longitude, and the distances do not show their unit; pass --unit m or --unit km")
		}
	}
	n.SphereRadius = unit.earthRadius()
	return unit, nil
}

// possibleTriangles counts the pairs of ranges from a node to two anchors that could be in that unit.
func (n *Network) possibleTriangles(unit Unit) (count int) {
	type sighting struct {
		place    []float64
		distance float64
	}
	places, last := map[int][]float64{}, map[int]sighting{}
	for _, anchor := range n.Anchors {
		places[anchor.Node] = anchor.Position
	}
	see := func(node, anchor int, distance float64) {
		if places[anchor] == nil {
			node, anchor = anchor, node
		}
		if places[anchor] == nil {
			return
		}
		if before, found := last[node]; found {
			base := unit.earthRadius() * centralAngle(before.place, places[anchor])
			if base > 0 && math.Abs(distance-before.distance) <= triangleSlack*base && base <= triangleSlack*(distance+before.distance) {
				count++
			}
		}
		last[node] = sighting{places[anchor], distance}
	}
	for _, d := range n.Distances {
		see(d.From, d.To, d.Value)
	}
	for _, v := range n.Intervals {
		see(v.From, v.To, (v.Lower+v.Upper)/2)
	}
	return count
}

// centralAngle is the haversine formula, from degrees to radians.
func centralAngle(p, q []float64) float64 {
	const degree = math.Pi / 180
	north, east := math.Sin((p[0]-q[0])*degree/2), math.Sin((p[1]-q[1])*degree/2)
	return 2 * math.Asin(min(math.Sqrt(north*north+math.Cos(p[0]*degree)*math.Cos(q[0]*degree)*east*east), 1))
}
