package entries_test

import (
	"math"
	"slices"
	"testing"

	"github.com/lowrank/lowrank/internal/num/entries"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

func TestPackingLosesNothing(t *testing.T) {
	rng := plant.Random(1)
	for _, levels := range []int{1, 10, 256, 257, 5000} {
		x := make([]float64, 200000)
		for e := range x { // most levels show only late
			x[e] = float64(rng.IntN(1+e*levels/len(x))) / 7
		}
		v := entries.Pack(x)
		if !slices.Equal(v.Slice(0, v.Len()), x) || (v.Levels != nil) != (levels <= 256) {
			t.Errorf("%d levels: in bytes %v", levels, v.Levels != nil)
		}
	}
}

func TestTripletsInAnyOrderGiveTheMatrixOfCSR(t *testing.T) {
	rng := plant.Random(2)
	for _, c := range []struct{ shuffled, repeated, rounded bool }{{}, {rounded: true}, {shuffled: true}, {true, true, true}, {false, true, false}} {
		in := plant.Sample(plant.NewLowRank(40, 30, 2, 1, rng), 200, 0, rng)
		for e := range in.Value {
			if c.rounded {
				in.Value[e] = math.Round(in.Value[e])
			}
			if c.repeated && e%5 > 2 {
				in.Row[e], in.Col[e] = in.Row[e-1], in.Col[e-1]
			}
		}
		if c.shuffled {
			slices.Reverse(in.Row)
			slices.Reverse(in.Col)
		}
		want, _, wantRepeats, _ := in.CSR()
		got, repeats := entries.FromTriplets(in.Rows, in.Cols, &in.Row, &in.Col, &in.Value, func() {})
		if repeats != wantRepeats || len(got.Col) != want.NNZ() {
			t.Errorf("%+v: %d entries and %d repeats, want %d and %d", c, len(got.Col), repeats, want.NNZ(), wantRepeats)
		}
		want.DoNonZero(func(i, j int, value float64) {
			if got.At(i, j) != value || got.Transposed().At(j, i) != value {
				t.Fatalf("%+v: (%d, %d) is %g, want %g", c, i, j, got.At(i, j), value)
			}
		})
	}
}

func TestRegroupingIsAStableSort(t *testing.T) {
	rng := plant.Random(3)
	// One pass, two passes, and labels that leave the key few spare bits.
	for _, c := range []struct{ groups, classes, labels int }{{50, 2, 100}, {70001, 1, 1 << 20}, {9000, 2, math.MaxInt32}} {
		const n, runLength = 60000, 100
		in, labels, order := entries.Arrays{}, make([]int32, n), make([]int, n)
		for e := range n {
			in.Index, in.Values.Wide, in.Weights = append(in.Index, int32(rng.IntN(c.groups))), append(in.Values.Wide, float64(e)), append(in.Weights, float64(-e))
			labels[e], order[e] = int32(rng.IntN(c.labels)), e
		}
		key := func(e int) int { return c.classes*int(in.Index[e]) + e/runLength%c.classes }
		slices.SortStableFunc(order, func(a, b int) int { return key(a) - key(b) })
		start, got := in.Regroup(c.groups, c.classes, c.labels, func(part, parts int, visit func(entries.Run)) {
			for r := n / runLength * part / parts; r < n/runLength*(part+1)/parts; r++ {
				visit(entries.Run{Lo: r * runLength, Hi: (r + 1) * runLength, Class: r % c.classes, Labels: labels})
			}
		})
		for at, e := range order {
			if got.Index[at] != labels[e] || got.Values.At(at) != float64(e) || got.Weights[at] != float64(-e) || at < start[key(e)] || at >= start[key(e)+1] {
				t.Fatalf("%+v: position %d does not hold entry %d", c, at, e)
			}
		}
	}
}
