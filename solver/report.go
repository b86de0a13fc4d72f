package solver

import (
	"fmt"
	"time"
)

// Status says why a solver stopped.
type Status int

// The statuses. The zero Status is none of them.
const (
	Converged       Status = iota + 1 // the answer passed the solver's checks at the tolerance
	IterationLimit                    // Control.MaxIterations ran out
	TimeLimit                         // Control.TimeLimit or the context's deadline passed
	Canceled                          // the context was canceled
	Stalled                           // progress ceased before the checks passed
	Infeasible                        // no matrix satisfies the constraints
	Unbounded                         // the objective improves without limit
	NoFeasiblePoint                   // the relaxation is solved, but no point that meets the original constraints was found
)

var statusNames = [...]string{"", "converged", "iteration_limit", "time_limit", "canceled", "stalled", "infeasible", "unbounded", "no_feasible_point"}

// String returns the status as summary.json spells it, such as "time_limit".
func (s Status) String() string {
	if s < Converged || int(s) >= len(statusNames) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return statusNames[s]
}

// StoppedEarly reports whether a limit or the context ended the solve before the solver
// reached a verdict. Such a solve can go on from its checkpoint.
func (s Status) StoppedEarly() bool { return s == IterationLimit || s == TimeLimit || s == Canceled }

// Report is the part of its result that every solver has. Objective and
// Residual are recomputed from the answer returned; each solver defines them.
type Report struct {
	Status     Status
	Rank       int
	Objective  float64
	Residual   float64
	Iterations int
	Elapsed    time.Duration

	// Reason says why the solver stopped, with the value that decided it and the threshold:
	// "the relative change, 8.1e-05, is within the tolerance, 0.0001". The wording may change.
	Reason string

	// Warnings are reasons, in plain words, to trust the answer less.
	Warnings []string
}

// InputError is a problem or a setting that a solver cannot accept.
type InputError struct {
	Field string // such as "Rank" or "Entries[3,7]"
	Value string
	Rule  string // such as "it must not be negative"
}

func (e *InputError) Error() string { return fmt.Sprintf("%s is %s; %s", e.Field, e.Value, e.Rule) }
