// Package check builds the input errors that solvers and operators share.
package check

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
)

// Bad returns the error for a field whose value breaks a rule.
func Bad[T any](field string, value T, rule string, args ...any) error {
	return &solver.InputError{Field: field, Value: fmt.Sprint(value), Rule: fmt.Sprintf(rule, args...)}
}

// IsFinite reports whether x is neither NaN nor infinite.
func IsFinite(x float64) bool { return x-x == 0 }

// NotNegative requires a finite value of at least zero.
func NotNegative[T ~int | ~int64 | ~float64](field string, value T) error {
	if !(value >= 0) || math.IsInf(float64(value), 1) {
		return Bad(field, value, "it must be finite and not negative")
	}
	return nil
}

// Finite requires finite elements.
func Finite(field string, values []float64) error {
	if len(values) <= finiteGrain { // solvers check short vectors at every step, and must not allocate
		return finiteFrom(field, values, 0)
	}
	return par.FirstError(len(values), finiteGrain, func(lo, hi int) error { return finiteFrom(field, values[:hi], lo) })
}

// finiteGrain elements take far longer to check than to hand to a thread.
const finiteGrain = 1 << 18

func finiteFrom(field string, values []float64, first int) error {
	for i, v := range values[first:] {
		if !IsFinite(v) {
			return Bad(fmt.Sprintf("%s[%d]", field, first+i), v, "it must be finite")
		}
	}
	return nil
}

// Cell names an element of a matrix.
func Cell(field string, i, j int) string { return fmt.Sprintf("%s[%d,%d]", field, i, j) }

// Size spells a shape.
func Size(rows, cols int) string { return fmt.Sprintf("%d × %d", rows, cols) }

// Rank requires a rank bound that a rows × cols matrix can have.
func Rank(rank, rows, cols int) error {
	if rank > min(rows, cols) {
		return Bad("Rank", rank, "a %s matrix has rank at most %d", Size(rows, cols), min(rows, cols))
	}
	return NotNegative("Rank", rank)
}

// RequiredRank is Rank for a solver that cannot choose it.
func RequiredRank(rank, rows, cols int) error {
	if rank == 0 {
		return Bad("Rank", "not set", "it is required")
	}
	return Rank(rank, rows, cols)
}

// Context requires a context.
func Context(ctx context.Context) error {
	if ctx == nil {
		return Bad("the context", "nil", "it is required")
	}
	return nil
}

// Control checks the settings that all solvers share.
func Control(c solver.Control) error {
	if !(c.Tolerance >= 0 && c.Tolerance < 1) {
		return Bad("Tolerance", c.Tolerance, "it must be at least 0 and below 1")
	}
	return cmp.Or(NotNegative("MaxIterations", c.MaxIterations), NotNegative("TimeLimit", c.TimeLimit), NotNegative("SaveInterval", c.SaveInterval))
}

// Choice requires one of the named values of an enumeration.
func Choice[T ~int](field string, value T, names []string) error {
	if value < 0 || int(value) >= len(names) {
		return Bad(field, int(value), "it must be one of the constants for %v", names)
	}
	return nil
}

// Name returns the name of an enumeration's value.
func Name[T ~int](value T, names []string) string {
	if value < 0 || int(value) >= len(names) {
		return fmt.Sprintf("invalid(%d)", int(value))
	}
	return names[value]
}

// Memory requires that an estimated need, in bytes, fits what the process may use.
func Memory(field, value string, bytes float64) error {
	if shortfall := machine.Shortfall(bytes); shortfall != "" {
		return Bad(field, value, "%s", shortfall)
	}
	return nil
}
