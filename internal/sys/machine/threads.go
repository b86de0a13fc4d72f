package machine

import (
	"io/fs"
	"math"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
)

// Allowance is a number of threads, and what set it.
type Allowance struct {
	Threads int
	Source  string
	// Granted says that the number was given for this process, not counted from
	// processors that others may share.
	Granted bool
}

// Threads returns what the scheduler or the system lets the process use.
var Threads = sync.OnceValue(func() Allowance {
	return threadAllowance(os.DirFS("/"), os.Getenv, runtime.NumCPU())
})

func threadAllowance(root fs.FS, getenv func(string) string, affinity int) Allowance {
	for _, name := range []string{"SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS", "GOMAXPROCS"} {
		outermost, _, _ := strings.Cut(getenv(name), ",") // OpenMP takes a list, for nested loops
		if n, err := strconv.Atoi(strings.TrimSpace(outermost)); err == nil && n > 0 {
			return Allowance{n, name, true}
		}
	}
	// A thread beyond the quota gets the whole process throttled, so it is rounded down.
	if quota := cpuQuota(root); quota < float64(affinity) {
		return Allowance{Threads: max(int(quota), 1), Source: "the cgroup's quota"}
	}
	return Allowance{Threads: affinity, Source: "processor affinity"}
}

func cpuQuota(root fs.FS) float64 {
	quota := math.Inf(1)
	for _, dir := range cgroupDirs(root, "cpu") {
		for _, pair := range [][2]float64{
			{number(root, dir+"/cpu.max", ""), number(root, dir+"/cpu.max", " ")},
			{number(root, dir+"/cpu.cfs_quota_us", ""), number(root, dir+"/cpu.cfs_period_us", "")},
		} {
			if !math.IsInf(pair[1], 1) {
				quota = min(quota, pair[0]/pair[1])
			}
		}
	}
	return quota
}

// Seat is the same text for processes that compete for the same processors.
func Seat() string {
	host, _ := os.Hostname() // without one, all count as neighbours
	return host + " " + Field("/proc/self/status", "Cpus_allowed_list")
}

// Field returns the text after the first "name:" in a file of /proc, or nothing.
func Field(path, name string) string {
	text, _ := os.ReadFile(path) // no file, no field
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
