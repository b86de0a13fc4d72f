package check

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestFiniteNamesTheFirstBadElementOfALongVector(t *testing.T) {
	values := make([]float64, 3*finiteGrain+1)
	if err := Finite("x", values); err != nil {
		t.Fatal(err)
	}
	for _, i := range []int{3 * finiteGrain, 2 * finiteGrain, finiteGrain + 5, 0} {
		values[i] = math.Inf(1)
		if err := Finite("x", values); err == nil || !strings.Contains(err.Error(), fmt.Sprintf("x[%d]", i)) {
			t.Errorf("with element %d infinite: %v", i, err)
		}
	}
}

func TestFiniteAllocatesNothingForAShortVector(t *testing.T) {
	values := make([]float64, 1000)
	if n := testing.AllocsPerRun(10, func() { _ = Finite("x", values) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
