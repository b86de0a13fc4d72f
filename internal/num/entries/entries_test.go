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
