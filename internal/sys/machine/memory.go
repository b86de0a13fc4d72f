// Package machine finds out what this process may use.
package machine

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"
)

// Memory returns the bytes that the process may use: the least of the machine's
// memory, its cgroup's limit, its address-space limit and the scheduler's grant.
// It is +Inf where none is known.
var Memory = sync.OnceValue(func() float64 { return memoryLimit(os.DirFS("/"), os.Getenv) })

func memoryLimit(root fs.FS, getenv func(string) string) float64 {
	limit := min(number(root, "proc/meminfo", "MemTotal:")*1024, number(root, "proc/self/limits", "Max address space"))
	for _, dir := range cgroupDirs(root, "memory") {
		limit = min(limit, number(root, dir+"/memory.max", ""), number(root, dir+"/memory.limit_in_bytes", ""))
	}
	if megabytes, err := strconv.ParseFloat(getenv("SLURM_MEM_PER_NODE"), 64); err == nil && megabytes > 0 {
		limit = min(limit, megabytes*(1<<20))
	}
	return limit
}

// cgroupDirs lists the process's cgroup and its ancestors, any of which may
// hold the limit, in version 2 and for the given controller of version 1.
func cgroupDirs(root fs.FS, controller string) (dirs []string) {
	text, _ := fs.ReadFile(root, "proc/self/cgroup") // no file, no cgroups
	for line := range strings.Lines(string(text)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && !strings.Contains(","+fields[1]+",", ","+controller+",") {
			continue
		}
		for dir := path.Clean("/" + fields[2]); ; dir = path.Dir(dir) {
			dirs = append(dirs, path.Join("sys/fs/cgroup", fields[1], dir))
			if dir == "/" {
				break
			}
		}
	}
	return dirs
}

// number returns the first number after prefix in a file, or +Inf if there is
// none, as with "max" and "unlimited".
func number(root fs.FS, file, prefix string) float64 {
	text, _ := fs.ReadFile(root, file) // no file, no limit
	if _, rest, ok := strings.Cut(string(text), prefix); ok {
		if fields := strings.Fields(rest); len(fields) > 0 {
			if value, err := strconv.ParseFloat(fields[0], 64); err == nil && value > 0 {
				return value
			}
		}
	}
	return math.Inf(1)
}

// Shortfall says why an estimated need of memory cannot be met, or is empty if
// it can.
func Shortfall(bytes float64) string {
	if bytes <= min(Memory(), 1<<46) {
		return ""
	}
	return fmt.Sprintf("it needs about %s of memory, and this process may use %s", Bytes(bytes), Bytes(Memory()))
}

// Bytes spells an amount of memory.
func Bytes(n float64) string {
	if math.IsInf(n, 1) {
		return "an unknown amount"
	}
	units := []string{"bytes", "kB", "MB", "GB", "TB", "PB", "EB"}
	for n >= 999.5 && len(units) > 1 {
		n, units = n/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", n, units[0])
}
