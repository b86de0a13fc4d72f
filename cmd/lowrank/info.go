package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/cmd/lowrank/internal/process"
	"github.com/lowrank/lowrank/cmd/lowrank/internal/selfcheck"
	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/kernels"
)

// release is set by the Makefile, for builds that Go cannot date itself.
var release string

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" {
		return info.Main.Version
	}
	return release
}

func newInfoCommand(c *console) *cobra.Command {
	var threads int
	command := &cobra.Command{
		Use:     "info",
		Short:   "Show the version, back end, threads and memory in effect, and check the BLAS",
		Example: "  lowrank info",
		Args:    func(_ *cobra.Command, args []string) error { return job.CheckArguments(args) },
		RunE: func(*cobra.Command, []string) error {
			source, err := process.UseThreads(threads)
			if err != nil {
				return err
			}
			info, memory := kernels.Describe(), machine.MemoryLimit()
			fmt.Fprintf(c.out, "version:  %s (%s, %s/%s)\nbackend:  %s\nblas:     %s\nsimd:     %s\nmpi:      %s\nthreads:  %d (from %s)\nmemory:   %s (from %s)\n",
				version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, info.Backend, info.BLAS, info.SIMD, process.DescribeMPI(), info.Threads, source, machine.Bytes(memory.Bytes), memory.Source)
			worst, err := selfcheck.Run()
			if err != nil {
				return fmt.Errorf("the BLAS FAILED its check: %w; do not trust results from this build", err)
			}
			fmt.Fprintf(c.out, "check:    passed; the BLAS solved a known problem to %.0e\n", worst)
			return nil
		},
	}
	option.Positive(command.Flags(), &threads, "threads", "show the effect of this thread count")
	return command
}
