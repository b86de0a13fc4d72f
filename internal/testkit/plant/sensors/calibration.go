package sensors

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/rigid"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/locate"
)

// Survey is a kind of plane network in which the nearest pairs are measured.
type Survey struct {
	Nodes, Anchors int
	Clustered      bool    // in eight overlapping clouds, not spread evenly
	Degree         int     // the mean number of neighbours
	Noise          float64 // the deviation of a distance, as a share of it
	Obstructed     float64 // the share of the distances that a detour lengthens, by up to half the radio range
}

// Plant returns one such network.
func (s Survey) Plant(seed uint64) *plant.Network {
	rng := plant.Random(seed)
	points := plant.UniformPoints(s.Nodes, 2, rng)
	if s.Clustered {
		centres := plant.UniformPoints(8, 2, rng)
		for e := range points.Data {
			points.Data[e] = centres.Data[e%len(centres.Data)] + 0.1*rng.NormFloat64()
		}
	}
	all := plant.RandomPairs(points, 0, 1, rng)
	radius := slices.Sorted(slices.Values(all.Distances))[s.Nodes*s.Degree/2]
	return plant.NearPairs(points, s.Anchors, radius).Perturb(func(d float64) float64 {
		d *= 1 + s.Noise*rng.NormFloat64()
		if rng.Float64() < s.Obstructed {
			d += radius / 2 * rng.Float64()
		}
		return d
	})
}

// Atoms returns the coordinates in the text of a Protein Data Bank file.
func Atoms(pdb string) (dense.Matrix, error) {
	const first, width = 30, 8
	var coordinates []float64
	for line := range strings.Lines(pdb) {
		for k := 0; k < 3 && strings.HasPrefix(line, "ATOM") && len(line) >= first+3*width; k++ {
			v, err := strconv.ParseFloat(strings.TrimSpace(line[first+k*width:][:width]), 64)
			if err != nil {
				return dense.Matrix{}, fmt.Errorf("atom %d: %w", len(coordinates)/3+1, err)
			}
			coordinates = append(coordinates, v)
		}
	}
	return dense.Over(len(coordinates)/3, 3, coordinates), nil
}

// Molecule measures a share of the pairs of atoms under 5 Å, with noise in proportion to the distance.
func Molecule(atoms dense.Matrix, share, noise float64, rng *rand.Rand) *plant.Network {
	near, n := plant.NearPairs(atoms, 0, 5), &plant.Network{Points: atoms}
	for e, pair := range near.Pairs {
		if rng.Float64() < share {
			n.Pairs, n.Distances = append(n.Pairs, pair), append(n.Distances, near.Distances[e])
		}
	}
	return n.Perturb(func(d float64) float64 { return d * (1 + noise*rng.NormFloat64()) })
}

// Tally counts the nodes flagged ok, and those of them beyond three times their stated error.
type Tally struct{ OK, Beyond int }

// Add counts a result. Without anchors it is first aligned with the truth by its ok nodes.
// Errors below a millionth of the network's size are rounding.
func (t *Tally) Add(n *plant.Network, r *locate.Result) {
	x := dense.From(r.Positions)
	var ok []int
	var from, to []float64
	for i, flag := range r.Flags {
		if flag == locate.Fixed {
			ok, from, to = append(ok, i), append(from, x.Row(i)...), append(to, n.Points.Row(i)...)
		}
	}
	if n.Anchors == 0 && len(ok) > 0 {
		if err := rigid.Align(x, dense.Over(len(ok), x.Cols, from), dense.Over(len(ok), x.Cols, to)); err != nil {
			panic(err)
		}
	}
	t.OK += len(ok)
	rounding := 1e-6 * n.Points.MaxAbs()
	for _, i := range ok {
		if dense.Distance(x.Row(i), n.Points.Row(i)) > 3*r.Errors[i]+rounding {
			t.Beyond++
		}
	}
}

// Percent returns the share of the ok nodes that are beyond.
func (t Tally) Percent() float64 { return 100 * float64(t.Beyond) / float64(cmp.Or(t.OK, 1)) }
