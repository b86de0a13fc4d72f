package commands

import (
	"fmt"
	"math"
	"strconv"

	"github.com/lowrank/lowrank/internal/store"
	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/solver/complete"
)

func suspectsOf(model store.Completion, entries []complete.Suspect) (suspects []suspect) {
	for _, s := range entries {
		suspects = append(suspects, suspect{model.Rows[s.Row], model.Cols[s.Col], s.Value, s.Expected})
	}
	return suspects
}

// restoreDigits rounds off what values have gained on their way through the logarithm.
func restoreDigits(suspects []complete.Suspect) {
	for k, s := range suspects {
		suspects[k].Value, _ = strconv.ParseFloat(strconv.FormatFloat(s.Value, 'g', 13, 64), 64) // it has just been formatted
	}
}

// suggestMissing returns a warning for each value that recurs among the suspects as a mark of a
// gap would. A value within a closed scale is a grade, and recurs by chance.
func suggestMissing(r *complete.Result) (warnings []string) {
	// A mark accounts for at least one in so many of the suspects; large counts also coincide.
	const least, oneIn = 3, 4
	counts := map[float64]int{}
	for _, s := range r.Suspects {
		if limits := r.Model.Ranges; limits == nil || math.IsInf(limits[s.Col].Hi-limits[s.Col].Lo, 1) || s.Value < limits[s.Col].Lo || s.Value > limits[s.Col].Hi {
			counts[s.Value]++
		}
	}
	for _, s := range r.Suspects {
		if n := counts[s.Value]; n >= least && oneIn*n >= len(r.Suspects) {
			warnings = append(warnings, fmt.Sprintf("%d of the suspect entries are %s; if that marks a gap, pass --missing %[2]s", n, cell.AppendNumber(nil, s.Value)))
			delete(counts, s.Value)
		}
	}
	return warnings
}
