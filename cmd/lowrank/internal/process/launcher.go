package process

import (
	"fmt"
	"io"
	"math/bits"
	"os"
	"strconv"

	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/internal/sys/words"
)

func underMpirun() bool { return os.Getenv("OMPI_COMM_WORLD_SIZE") != "" }

// launched reports whether mpirun, or srun with an MPI plugin, started this process.
func launched() bool { return underMpirun() || os.Getenv("PMIX_RANK")+os.Getenv("PMI_RANK") != "" }

// srunTasks returns how many tasks srun started with this one, or zero. SLURM_NTASKS would
// not do, since the batch script has it too.
func srunTasks() int {
	if underMpirun() {
		return 0 // the tasks are mpirun's daemons
	}
	return countIn("SLURM_STEP_NUM_TASKS")
}

func countIn(variable string) int {
	n, _ := strconv.Atoi(os.Getenv(variable)) // zero if it is not set
	return n
}

// WarnIfApart says so if srun started several tasks that MPI does not join. That is no
// error, since they may be meant to solve different problems.
func WarnIfApart(world World, log io.Writer) {
	if tasks := srunTasks(); tasks > 1 && (world == nil || world.Size() == 1) {
		fmt.Fprintf(log, "Warning: srun started %d tasks that MPI does not join, so each solves alone. To share one solve, %s.\n", tasks, howToJoin)
	}
}

// binding counts the processors that a process of mpirun has, and that it could have.
type binding struct {
	own, perCore int
	launcher     int // those of mpirun, or of its daemon on this node
	processes    int // on this node
}

// currentBinding has zeros for what the system does not show.
func currentBinding() binding {
	// mpirun makes each process that it starts, which may be a script around this one, lead a group.
	leader := machine.Field("/proc/self/status", "NSpgid")
	launcher := machine.Field("/proc/"+leader+"/status", "PPid")
	core, _ := os.ReadFile("/sys/devices/system/cpu/cpu0/topology/thread_siblings")
	return binding{
		own:       processorsIn(machine.Field("/proc/self/status", "Cpus_allowed")),
		perCore:   max(processorsIn(string(core)), 1),
		launcher:  processorsIn(machine.Field("/proc/"+launcher+"/status", "Cpus_allowed")),
		processes: countIn("OMPI_COMM_WORLD_LOCAL_SIZE"),
	}
}

// processorsIn counts those in a mask such as "ff,0000000f".
func processorsIn(mask string) (n int) {
	for _, digit := range mask {
		value, _ := strconv.ParseUint(string(digit), 16, 8) // zero for a separator
		n += bits.OnesCount64(value)
	}
	return n
}

// wasteful reports whether the process is held to one core while others are idle, unless it
// was told to use no more threads than that has.
func (b binding) wasteful(allowed machine.Allowance) bool {
	return b.own <= b.perCore && b.own*b.processes < b.launcher && (!allowed.Granted || allowed.Threads > b.own)
}

// warnIfBound is for mpirun's default with one or two processes, which gives each one core.
func warnIfBound(allowed machine.Allowance, log io.Writer) {
	if !underMpirun() {
		return
	}
	if b := currentBinding(); b.wasteful(allowed) {
		fmt.Fprintf(log, "Warning: mpirun bound this process to one core, on a node with %s. Pass it --bind-to none, or --map-by slot:PE=N for N cores each.\n",
			words.Count(b.launcher, "processor"))
	}
}
