// Package machine finds out what this process may use.
package machine

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"runtime/metrics"
	"strconv"
	"strings"
	"sync"
)

// Limit is an amount of memory, and what set it.
type Limit struct {
	Bytes  float64 // +Inf where none is known
	Source string
}

func (l Limit) lower(bytes float64, source string) Limit {
	if bytes < l.Bytes {
		return Limit{bytes, source}
	}
	return l
}

// MemoryLimit returns what the process may use for its data: the least of the machine's memory,
// its cgroup's limit, the scheduler's grant and the room in its address space.
func MemoryLimit() Limit {
	space := settledSpace()
	if !space.Limited() {
		return resident()
	}
	return resident().lower(space.Room(), "what is left of "+space.String())
}

// Memory returns the bytes of MemoryLimit.
func Memory() float64 { return min(resident().Bytes, settledSpace().Room()) }

var resident = sync.OnceValue(func() Limit { return residentLimit(os.DirFS("/"), os.Getenv) })

// residentLimit is the limit on pages that have been touched.
func residentLimit(root fs.FS, getenv func(string) string) Limit {
	limit := Limit{number(root, "proc/meminfo", "MemTotal:") * 1024, "the machine"}
	for _, dir := range cgroupDirs(root, "memory") {
		limit = limit.lower(min(number(root, dir+"/memory.max", ""), number(root, dir+"/memory.limit_in_bytes", "")), "the cgroup's limit")
	}
	if megabytes, err := strconv.ParseFloat(getenv("SLURM_MEM_PER_NODE"), 64); err == nil && megabytes > 0 {
		limit = limit.lower(megabytes*(1<<20), "SLURM_MEM_PER_NODE")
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

// addressable bounds a need where no limit is known.
const addressable = 1 << 46

// Shortfall says why an estimate of all the memory that some work needs cannot be met, or is
// empty if it can. The answer does not depend on what the process holds at the moment.
func Shortfall(bytes float64) string {
	if bytes <= min(Memory(), addressable) {
		return ""
	}
	return fmt.Sprintf("it needs about %s of memory, and %s", Bytes(bytes), describeLimit())
}

// ShortfallNow is Shortfall for bytes that are about to be allocated beside all that the
// process already holds.
func ShortfallNow(bytes float64) string {
	const negligible = 4 << 20 // not worth a look at /proc
	if bytes <= negligible || bytes <= left() {
		return ""
	}
	runtime.GC()
	free := left()
	if bytes <= free {
		return ""
	}
	return fmt.Sprintf("it needs about %s of memory, and %s is still free; %s", Bytes(bytes), Bytes(free), describeLimit())
}

// left is the largest allocation that is sure to succeed. Gaps in the heap do not count as
// address space: Go never unmaps them, and each may be too short.
func left() float64 {
	objects := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(objects)
	free := min(resident().Bytes-float64(objects[0].Value.Uint64()), addressable)
	if settledSpace().Limited() {
		free = min(free, Space().Room()-HeapStep)
	}
	return max(free, 0)
}

func describeLimit() string {
	text := "this process may use " + Bytes(Memory())
	if space := settledSpace(); space.Room() < resident().Bytes {
		text += " under " + space.String()
	}
	return text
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
