package lapacksize

import (
	"math"
	"strings"
	"testing"
)

func TestTheLimitsLieWhereTheSizesPass32Bits(t *testing.T) {
	for name, c := range map[string]struct{ last, first error }{
		"square":    {Dgesdd(26753, 26753), Dgesdd(26754, 26754)},
		"tall":      {Dgesdd(50000, 23169), Dgesdd(50000, 23170)},
		"wide":      {Dgesdd(23169, 50000), Dgesdd(23170, 50000)},
		"long":      {Dgesdd(math.MaxInt32, 2), Dgesdd(math.MaxInt32+1, 2)},
		"huge":      {Dgesdd(1, 1), Dgesdd(math.MaxInt, math.MaxInt)},
		"Dgesvd":    {Dgesvd(21_000_000, 100), Dgesvd(21_500_000, 100)},
		"symmetric": {Dsyev(46340), Dsyev(46341)},
	} {
		if c.last != nil || c.first == nil {
			t.Errorf("%s: below the limit %v, and above it %v", name, c.last, c.first)
		}
	}
}

func TestTheErrorGivesTheFigures(t *testing.T) {
	message := Dgesdd(27000, 27000).Error()
	for _, figure := range []string{"27000 × 27000", "2187189000", "2147483647"} {
		if !strings.Contains(message, figure) {
			t.Errorf("%q lacks %s", message, figure)
		}
	}
}
