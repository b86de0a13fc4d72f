package matio_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/matio"
)

func BenchmarkReadTriplets(b *testing.B) {
	rng := plant.Random(1)
	text := plant.TripletText(plant.Sample(plant.NewLowRank(20000, 20000, 2, 1, rng), 2000000, 0, rng), "row,col,value\n", ',')
	path := filepath.Join(b.TempDir(), "entries.csv")
	if err := os.WriteFile(path, text, 0o666); err != nil {
		b.Fatal(err)
	}
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := matio.Read(path, nil); err != nil {
			b.Fatal(err)
		}
	}
}
