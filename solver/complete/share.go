package complete

import (
	"slices"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/huge"
)

// shared returns the side with each group's entries moved to the one process that is to
// hold it, the work being divided evenly.
func (s *side) shared(processes comm.Group) side {
	s.processes = processes
	if s.findOwners() {
		return *s
	}
	// A group costs about as much as this many entries, for its own small system.
	const groupWork = 10
	work, sizes := make([]float64, s.groups()), make([]int32, 2*s.groups())
	for i := range work {
		sizes[2*i], sizes[2*i+1] = int32(s.split[i]-s.begin[i]), int32(s.begin[i+1]-s.split[i])
		work[i] = float64(s.begin[i+1]-s.begin[i]) + groupWork/float64(processes.Size())
	}
	out := side{processes: processes, owners: processes.Split(work), begin: make([]int, s.groups()+1), split: make([]int, s.groups())}
	var sizeStarts, entryStarts []int
	for _, i := range out.owners {
		sizeStarts, entryStarts = append(sizeStarts, 2*i), append(entryStarts, s.begin[i])
	}
	sizes, _ = comm.Exchange(processes, sizes, sizeStarts)
	lo, hi := out.ownRange()
	runs := 2 * (hi - lo) // from each process: every group's training entries, and its held-out ones
	for i := range out.groups() {
		var training, held int
		for at := 2 * (i - lo); i >= lo && i < hi && at < len(sizes); at += runs {
			training, held = training+int(sizes[at]), held+int(sizes[at+1])
		}
		out.split[i], out.begin[i+1] = out.begin[i]+training, out.begin[i]+training+held
	}
	out.index, out.values.Levels = regroup(processes, s.index, entryStarts, sizes), s.values.Levels
	if s.values.Levels != nil {
		out.values.Codes = regroup(processes, s.values.Codes, entryStarts, sizes)
	} else {
		out.values.Wide = regroup(processes, s.values.Wide, entryStarts, sizes)
	}
	if s.weights != nil {
		out.weights = regroup(processes, s.weights, entryStarts, sizes)
	}
	return out
}

// findOwners reports whether the processes already hold consecutive ranges of about equal
// size, and if so records them.
func (s *side) findOwners() bool {
	first, last := 0, s.groups()
	for first < last && s.begin[first+1] == 0 {
		first++
	}
	for last > first && s.begin[last-1] == len(s.index) {
		last--
	}
	ranges, _ := comm.Concat(s.processes, []int{first, last, len(s.index)})
	total := s.processes.Total(float64(len(s.index)))
	s.owners = []int{0}
	for r := range slices.Chunk(ranges, 3) {
		if r[0] < s.owners[len(s.owners)-1] || float64(r[2]) > 1.1*total/float64(s.processes.Size()) {
			return false
		}
		s.owners = append(s.owners, r[1])
	}
	return s.owners[len(s.owners)-1] == s.groups()
}

// regroup sends each process its part of x, and interleaves what arrives: the first run of
// every sender, then the second, and so on. sizes has the runs' lengths, sender by sender.
func regroup[T uint8 | int32 | float64](processes comm.Group, x []T, starts []int, sizes []int32) []T {
	received, next := comm.Exchange(processes, x, starts)
	out, runs := huge.Make[T](len(received))[:0], len(sizes)/processes.Size()
	for run := range runs {
		for p := range processes.Size() {
			end := next[p] + int(sizes[p*runs+run])
			out, next[p] = append(out, received[next[p]:end]...), end
		}
	}
	return out
}
