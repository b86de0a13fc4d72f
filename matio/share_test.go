package matio_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/testkit/commtest"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/sparseop"
)

func TestProcessesShareOutWhatOneWouldRead(t *testing.T) {
	rng := plant.Random(1)
	var words, market strings.Builder
	var total int
	words.WriteString("\ufeffRatings\nuser;item;rating;weight\n")
	market.WriteString("%%MatrixMarket matrix coordinate pattern symmetric\n40 40 300\n")
	for e := range 300 {
		fmt.Fprintf(&words, "%s%d;%d;%d;0,5\r\n", []string{"", "é"}[rng.IntN(2)], rng.IntN(40), 1000003*rng.IntN(30), e)
		fmt.Fprintln(&market, 1+rng.IntN(40), 1+rng.IntN(40))
		total += e
	}
	for name, text := range map[string]string{
		"words": fmt.Sprint(words.String(), "Total;all;", total, ";1"), "market": market.String(), "short": "1,2,3\n", "old Mac": "1,2,3\r4,5,6\r",
		"bad line": words.String() + "1;2;x;1\n", "miscounted": market.String() + "1 1\n",
	} {
		path := filepath.Join(t.TempDir(), "entries")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		want, wantErr := matio.Read(path, nil)
		if (wantErr != nil) != (name == "bad line" || name == "miscounted") {
			t.Fatal(name, wantErr)
		}
		for size := 2; size <= 5; size++ {
			shares, errs := make([]*matio.File, size), make([]error, size)
			commtest.Run(size, func(g comm.Group) {
				shares[g.Index()], errs[g.Index()] = matio.ReadContext(g.Into(t.Context()), path, nil)
			})
			if wantErr != nil {
				if slices.Contains(errs, nil) || strings.Count(fmt.Sprint(errs), wantErr.Error()) != 1 {
					t.Errorf("%s on %d: %v, want %v once", name, size, errs, wantErr)
				}
				continue
			} else if errs[0] != nil {
				t.Fatal(name, errs)
			}
			owner, got := map[int32]int{}, []string{}
			for p, share := range shares {
				got = append(got, spelled(share.Sparse)...)
				for _, i := range share.Sparse.Row {
					if other, seen := owner[i]; seen && other != p || len(share.Sparse.Row) > 30+2*len(want.Sparse.Row)/size {
						t.Fatalf("%s on %d: row %d is split, or the shares are uneven", name, size, i)
					}
					owner[i] = p
				}
			}
			if first := shares[0]; !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(spelled(want.Sparse)))) || !slices.Equal(first.RowLabels, want.RowLabels) ||
				!slices.Equal(first.ColLabels, want.ColLabels) || !strings.HasPrefix(first.Description, want.Description) {
				t.Errorf("%s on %d: read %s, want %s", name, size, first.Description, want.Description)
			}
		}
	}
}

func spelled(t *sparseop.Triplets) (entries []string) {
	for e, value := range t.Value {
		entries = append(entries, fmt.Sprint(t.Row[e], t.Col[e], value, t.Weight[min(e, len(t.Weight)):min(e+1, len(t.Weight))]))
	}
	return entries
}
