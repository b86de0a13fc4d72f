// Package solver holds what all of lowrank's solvers share. The solvers are in
// its sub-packages, and each has the form
//
//	Solve(ctx, Problem, *Settings) (*Result, error)
//
// where Settings embeds [Control] and Result embeds [Report]. Nil settings
// work. An error means bad input ([InputError]) or a failure; stopping early is
// a [Status], with the best answer so far. Solve never changes its input, may
// be called concurrently, and gives the same bits for the same input, seed,
// build and thread count. kernels.SetThreads sets the thread count.
package solver

import "time"

// Control is the part of its settings that every solver has. The zero value
// gives the defaults.
type Control struct {
	// Tolerance is the relative accuracy at which to stop. Each solver says what
	// it measures. Zero means the solver's default.
	Tolerance float64

	// MaxIterations limits the iterations. Zero means the solver's default.
	MaxIterations int

	// TimeLimit limits the time of this call. Zero means no limit. A long iteration is dropped
	// when it is reached, or when the context ends; a dense eigendecomposition is not.
	TimeLimit time.Duration

	// Seed selects the random choices. Zero is a seed like any other.
	Seed uint64

	// Progress, if not nil, is called after every iteration, on the goroutine
	// that called Solve.
	Progress func(Progress)

	// Save, if not nil, is handed a checkpoint every SaveInterval, and when a limit or
	// the context stops the solve. It may keep the bytes. An error from it ends the solve.
	Save func(checkpoint []byte) error
	// SaveInterval is the time between checkpoints. Zero means a minute, or twenty
	// times as long as the last one took if that is more.
	SaveInterval time.Duration
	// Resume, if not nil, is a checkpoint to continue from. With the same build, processor
	// and thread count the result has the bits of an unbroken solve. The problem and the
	// settings must be the same, but for MaxIterations, which counts the earlier iterations
	// too, and TimeLimit; if not, the error names what differs. Functions among them cannot
	// be compared, and are taken on trust.
	Resume []byte
}

// Progress describes one iteration.
type Progress struct {
	Iteration int
	Stage     string  // what the solver is doing, in a word or two
	Rank      int     // of the iterate
	Residual  float64 // the figure that this stage drives down
	Elapsed   time.Duration
}
