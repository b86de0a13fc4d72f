package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/testkit/commtest"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/complete"
	"github.com/lowrank/lowrank/sparseop"
)

func mpirun(processes int) []string {
	line := fmt.Sprintf("mpirun --bind-to none --oversubscribe --mca oob_tcp_if_include lo --mca btl self,vader --mca pml ob1 -H localhost:%[1]d -np %[1]d", processes)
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
	measure := func(name string, threads int, line []string) {
		var solves []seconds
		c := s.repeated(func() cost {
			c, _ := s.once(threads, line...)
			solves = append(solves, seconds(s.summary().Seconds))
			return c
		})
		solve := median(solves)
		first, firstSolve = cmp.Or(first, c.Time), cmp.Or(firstSolve, solve)
		row("%s | %v | %.2f× | %v | %.2f× | %.4f", name, c, first/c.Time, solve, firstSolve/solve, in.accuracy())
	}
	measure("1 thread", 1, s.lowrank("lowrank", in))
	measure("2 threads", 2, s.lowrank("lowrank", in))
	if _, err := os.Stat(filepath.Join(s.bin, "lowrank-mpi")); err != nil {
		row("Open MPI is not installed | | | | | |")
		return
	}
	first, firstSolve = 0, 0
	for _, processes := range []int{1, 2, 4} {
		measure(fmt.Sprintf("MPI, %d × 1 thread", processes), 1, append(mpirun(processes), s.lowrank("lowrank-mpi", in)...))
	}
	costModel(n / 4)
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

// inTurn solves an n × n matrix with a hundred entries a row on that many processes, which take
// turns on one core. It returns the time of them all, and what the first has received.
func inTurn(all sparseop.Triplets, processes int) (total seconds, meter metered) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	problems := make([]complete.Problem, processes)
	for p := range problems {
		lo, _ := slices.BinarySearch(all.Row, int32(p*all.Rows/processes))
		hi, _ := slices.BinarySearch(all.Row, int32((p+1)*all.Rows/processes))
		problems[p].Entries = plant.CSR(sparseop.Triplets{Rows: all.Rows, Cols: all.Cols, Row: all.Row[lo:hi], Col: all.Col[lo:hi], Value: all.Value[lo:hi]})
	}
	return timedOnce(func() {
		commtest.Connect(processes, func(link comm.Transport) {
			if link.Index() == 0 {
				meter.Transport, link = link, &meter
			}
			must(complete.Solve(comm.Over(link).Into(context.Background()), problems[link.Index()], nil))
		})
	}), meter
}

// costModel splits the solve's time into work that the processes divide, and work on whole factors
// that each repeats. Only the second grows with their number.
func costModel(n int) {
	const (
		few, many                  = 2, 16
		entries, nodes, cores      = 1e9, 64, 32
		bytesPerSecond, perMessage = 12.5e9, 2e-6 // 100 Gbit/s
	)
	rng := plant.Random(1)
	all := plant.Sample(plant.NewLowRank(n, n, 10, 1, rng), 100*n, 0.1, rng)
	_, m := inTurn(all, many) // this also touches the memory that the timed runs use
	least := func(processes int) seconds {
		first, _ := inTurn(all, processes)
		second, _ := inTurn(all, processes)
		return min(first, second)
	}
	fewTime, manyTime := least(few), least(many)
	repeated := max(float64(manyTime-fewTime), 0) / (many - few)
	perEntry, perLine := (float64(fewTime)-few*repeated)/float64(100*n), repeated/float64(2*n)
	gathered, exchanged := float64(m.gathered)/float64(2*n), float64(m.exchanged)/float64(100*n/many)
	table(fmt.Sprintf("A model, not a measurement: 10⁹ entries on %d nodes of %d cores", nodes, cores), "Matrix | Divided work | Repeated work | Network | Total")
	for _, order := range []int{1000000, 10000000} {
		lines := 2 * float64(order)
		divided, repeated := seconds(perEntry*entries/nodes/cores), seconds(perLine*lines)
		network := seconds((gathered*lines+exchanged*entries/nodes)/bytesPerSecond + float64(m.calls)*perMessage*math.Log2(nodes))
		row("%s², rank 10 | %v | %v | %v | %v", grouped(order), divided, repeated, network, divided+repeated+network)
	}
	fmt.Printf("\nMeasured for a whole solve: %.0f ns for each entry, %.1f µs and %.0f bytes gathered for each row and column, %.0f bytes exchanged for each entry, and %d collective calls. "+
		"Assumed: 100 Gbit/s, 2 µs a message, divided work that scales with the cores, and repeated work that does not.\n", 1e9*perEntry, 1e6*perLine, gathered, exchanged, m.calls)
}
