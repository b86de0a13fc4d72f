package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/testkit/commtest"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/complete"
	"github.com/lowrank/lowrank/sparseop"
)

func mpirun(processes int) []string {
	line := fmt.Sprintf("mpirun --oversubscribe --mca oob_tcp_if_include lo --mca btl self,vader --mca pml ob1 -H localhost:%[1]d -np %[1]d", processes)
	if os.Geteuid() == 0 {
		line += " --allow-run-as-root"
	}
	return strings.Fields(line)
}

func (s *suite) parallel() {
	n := pick(s, 20000, 200000)
	in := s.ratings(n).instance
	table("Threads and MPI: "+in.name, "Run | Whole job | Memory of the largest process | Speed-up | Solve | Speed-up | Relative error")
	var first, firstSolve seconds
	measure := func(name string, threads int, line []string) (solve seconds) {
		var solves []seconds
		c := s.repeated(func() cost {
			c, _ := s.once(threads, line...)
			solves = append(solves, seconds(s.summary().Seconds))
			return c
		})
		solve = median(solves)
		first, firstSolve = cmp.Or(first, c.Time), cmp.Or(firstSolve, solve)
		row("%s | %v | %.2f× | %v | %.2f× | %.4f", name, c, first/c.Time, solve, firstSolve/solve, in.accuracy())
		return solve
	}
	measure("1 thread", 1, s.lowrank("lowrank", in))
	measure("2 threads", 2, s.lowrank("lowrank", in))
	if _, err := os.Stat(filepath.Join(s.bin, "lowrank-mpi")); err != nil {
		row("Open MPI is not installed | | | | | |")
		return
	}
	first, firstSolve = 0, 0
	var solves []seconds
	for _, processes := range []int{1, 2, 4} {
		solves = append(solves, measure(fmt.Sprintf("MPI, %d × 1 thread", processes), 1, append(mpirun(processes), s.lowrank("lowrank-mpi", in)...)))
	}
	costModel(n, solves[0], solves[1])
}

// metered counts what a process receives, and how often.
type metered struct {
	comm.Transport
	gathered, exchanged, calls int
}

func (m *metered) Sum(x []float64) {
	m.gathered, m.calls = m.gathered+16*len(x), m.calls+1
	m.Transport.Sum(x)
}

func (m *metered) Gather(buffer []byte, unit int, starts []int) {
	m.gathered, m.calls = m.gathered+len(buffer), m.calls+1
	m.Transport.Gather(buffer, unit, starts)
}

func (m *metered) Exchange(receive, send []byte, unit int, receiveStarts, sendStarts []int) {
	m.exchanged, m.calls = m.exchanged+len(receive), m.calls+1
	m.Transport.Exchange(receive, send, unit, receiveStarts, sendStarts)
}

// traffic meters the solve of an n × n matrix with a hundred entries a row on two processes.
func traffic(n int) (meter metered) {
	rng := plant.Random(1)
	all := plant.Sample(plant.NewLowRank(n, n, 10, 1, rng), 100*n, 0.1, rng)
	middle, _ := slices.BinarySearch(all.Row, int32(n/2))
	commtest.Connect(2, func(link comm.Transport) {
		lo, hi := 0, middle
		if link.Index() == 0 {
			meter.Transport, link = link, &meter
		} else {
			lo, hi = middle, len(all.Row)
		}
		share := sparseop.Triplets{Rows: n, Cols: n, Row: all.Row[lo:hi], Col: all.Col[lo:hi], Value: all.Value[lo:hi]}
		must(complete.Solve(comm.Over(link).Into(context.Background()), complete.Problem{Entries: plant.CSR(share)}, nil))
	})
	return meter
}

// costModel splits the solve's time by Amdahl's law, into work that the processes divide and
// work on whole factors that each repeats.
func costModel(n int, one, two seconds) {
	const (
		metered                    = 20000
		entries, nodes, cores      = 1e9, 64, 32
		bytesPerSecond, perMessage = 12.5e9, 2e-6 // 100 Gbit/s
	)
	perEntry, perLine, m := 2*float64(one-two)/float64(100*n), max(float64(2*two-one), 0)/float64(2*n), traffic(metered)
	gathered, exchanged := float64(m.gathered)/(2*metered), float64(m.exchanged)/(100*metered/2)
	table(fmt.Sprintf("A model, not a measurement: 10⁹ entries on %d nodes of %d cores", nodes, cores), "Matrix | Work on entries | Work on factors | Network | Total")
	for _, order := range []int{1000000, 10000000} {
		lines := 2 * float64(order)
		divided, repeated := seconds(perEntry*entries/nodes/cores), seconds(perLine*lines)
		network := seconds((gathered*lines+exchanged*entries/nodes)/bytesPerSecond + float64(m.calls)*perMessage*math.Log2(nodes))
		row("%s², rank 10 | %v | %v | %v | %v", grouped(order), divided, repeated, network, divided+repeated+network)
	}
	fmt.Printf("\nMeasured for a whole solve: %.0f ns for each entry, %.1f µs and %.0f bytes gathered for each row and column, %.0f bytes exchanged for each entry, and %d collective calls. "+
		"Assumed: 100 Gbit/s, 2 µs a message, work on entries that scales with the cores, and work on factors that does not.\n", 1e9*perEntry, 1e6*perLine, gathered, exchanged, m.calls)
}
