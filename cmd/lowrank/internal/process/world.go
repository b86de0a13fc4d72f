package process

import (
	"errors"
	"fmt"
	"strings"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/kernels"
)

// World is the processes that a launcher started together.
type World interface {
	comm.Transport
	Finish()
	Abort(status int)
}

// RequireAlike refuses processes that differ in their command line or build. They make
// the same choices only if they compute the same bits.
func RequireAlike(g comm.Group, args []string, version string) error {
	if err := requireSame(g, strings.Join(args, " "), "the command line", "give all the same one, or start independent tasks with srun --mpi=none"); err != nil {
		return err
	}
	info := kernels.Describe()
	return requireSame(g, fmt.Sprint(version, ", ", info.BLAS, ", ", info.SIMD), "the build or the processor",
		"use nodes of one kind, or set OPENBLAS_CORETYPE and LOWRANK_SIMD to what all of them have")
}

func requireSame(g comm.Group, text, what, advice string) (err error) {
	if first := string(comm.Broadcast(g, 0, []byte(text))); first != text {
		err = usage.Errorf("%s differs between process 0 (%s) and process %d (%s); %s", what, first, g.Index(), text, advice)
	}
	return g.Agree(err)
}

// ExplainBusyFolder adds the likely cause to an error of a process that a launcher started but
// that runs alone: its siblings are after the same folder.
func ExplainBusyFolder(g comm.Group, err error) error {
	switch {
	case !errors.Is(err, folder.ErrBusy) || !g.Alone():
		return err
	case underMpirun():
		return fmt.Errorf("%w; only complete runs across MPI processes, and only if built with -tags mpi", err)
	case srunTasks() > 1:
		return fmt.Errorf("%w; give each of srun's tasks its own --out or, for complete to run across them, %s", err, howToJoin)
	}
	return err
}
