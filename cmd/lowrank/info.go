package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/machine"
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
		Short:   "Show the version, the back end, the BLAS kernel and the threads in effect",
		Example: "  lowrank info",
		Args:    files(),
		RunE: func(*cobra.Command, []string) error {
			useThreads(threads)
			info := kernels.Describe()
			fmt.Fprintf(c.out, "version:  %s (%s, %s/%s)\nbackend:  %s\nblas:     %s\nsimd:     %s\nthreads:  %d\nmemory:   %s\n",
				version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, info.Backend, info.BLAS, info.SIMD, info.Threads, machine.Bytes(machine.Memory()))
			return nil
		},
	}
	positiveFlag(command.Flags(), &threads, "threads", "show the effect of this thread count")
	return command
}
