package process

import (
	"hash/crc32"
	"io"
	"runtime"
	"slices"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/kernels"
)

// UseThreads gives goroutines and the BLAS one budget, and says where it came from.
func UseThreads(flag int) (source string, err error) {
	return shareThreads(comm.Group{}, flag, io.Discard)
}

// shareThreads divides processors among the processes that have the same ones. All then
// take the smallest share, since the BLAS rounds differently on other numbers of threads.
func shareThreads(g comm.Group, flag int, log io.Writer) (source string, err error) {
	allowed := machine.Threads()
	if flag > 0 {
		allowed = machine.Allowance{Threads: flag, Source: "--threads", Granted: true}
	}
	warnIfBound(allowed, log)
	if !g.Alone() {
		seat := int(crc32.ChecksumIEEE([]byte(machine.Seat())))
		seats, _ := comm.Concat(g, []int{seat})
		if neighbours := slices.DeleteFunc(seats, func(other int) bool { return other != seat }); !allowed.Granted {
			allowed.Threads = max(allowed.Threads/len(neighbours), 1)
		}
	}
	allowed, err = fitAddressSpace(allowed, log)
	if err := g.Agree(err); err != nil {
		return "", err
	}
	if !g.Alone() {
		shares, _ := comm.Concat(g, []int{allowed.Threads})
		allowed.Threads = slices.Min(shares)
	}
	runtime.GOMAXPROCS(allowed.Threads)
	kernels.SetThreads(allowed.Threads)
	return allowed.Source, nil
}
