package job

import (
	"time"

	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/solver"
)

// PlotFormats are the values of the option "plot".
var PlotFormats = []string{"none", "png", "svg"}

// Options are those that every solving command has.
type Options struct {
	Dir     string
	Control solver.Control

	threads   int
	quiet     bool
	plot      int // in PlotFormats
	timeLimit time.Duration
	resume    bool
	journal   string
}

// Declare adds the options to a set.
func (o *Options) Declare(flags *pflag.FlagSet, defaultDir string) {
	flags.StringVar(&o.Dir, "out", defaultDir, "the folder `DIR` for the result")
	option.Positive(flags, &o.Control.Tolerance, "tol", "the relative accuracy at which to stop (default: the method's own)")
	option.Positive(flags, &o.Control.MaxIterations, "max-iter", "stop after this many iterations (default: the method's own)")
	option.Duration(flags, &o.timeLimit, "time-limit", "stop after this long, reading included: 90 (seconds), 15m, 1:30:00, 2-12 (days-hours)")
	option.Positive(flags, &o.threads, "threads", "the number of threads (default: what the scheduler allows)")
	flags.Uint64Var(&o.Control.Seed, "seed", 0, "the seed of the random choices")
	flags.BoolVar(&o.quiet, "quiet", false, "print no progress")
	flags.StringVar(&o.journal, "log-json", "", "append a line of JSON for each iteration to `FILE`; - is standard error")
	flags.BoolVar(&o.resume, "resume", false, "continue from the checkpoint in DIR, if there is one")
	option.Duration(flags, &o.Control.SaveInterval, "checkpoint-every", "the time between checkpoints (default: a minute; under MPI, a second)")
	option.Choice(flags, &o.plot, "plot", "write plots to DIR", PlotFormats...)
	flags.Lookup("plot").NoOptDefVal = "png"
}
