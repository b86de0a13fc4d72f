package comm_test

import (
	"slices"
	"testing"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/testkit/commtest"
)

// limited is a transport that objects to long buffers, as MPI does.
type limited struct {
	comm.Transport
	t *testing.T
}

func (l limited) allow(bytes int) {
	if bytes > *comm.MaxBytes {
		l.t.Errorf("%d bytes at once, over the limit of %d", bytes, *comm.MaxBytes)
	}
}

func (l limited) Sum(x []float64) {
	l.allow(8 * len(x))
	l.Transport.Sum(x)
}

func (l limited) Gather(buffer []byte, unit int, starts []int) {
	l.allow(len(buffer))
	l.Transport.Gather(buffer, unit, starts)
}

func (l limited) Exchange(receive, send []byte, unit int, receiveStarts, sendStarts []int) {
	l.allow(max(len(receive), len(send)))
	l.Transport.Exchange(receive, send, unit, receiveStarts, sendStarts)
}

func ramp[T comm.Number](first, length int) (x []T) {
	for i := range length {
		x = append(x, T(first+i))
	}
	return x
}

func TestCollectivesStayWithinTheTransportsLimit(t *testing.T) {
	defer func(usual int) { *comm.MaxBytes = usual }(*comm.MaxBytes)
	lengths := [3][3]int{{0, 1, 2}, {90, 0, 33}, {4, 17, 0}} // by sender and receiver
	for _, limit := range []int{50, 64, 333, 1 << 20} {
		*comm.MaxBytes = limit
		commtest.Connect(3, func(link comm.Transport) {
			g, me := comm.Over(limited{link, t}), link.Index()
			require := func(operation string, right bool) {
				if !right {
					t.Errorf("limit %d: %s is wrong on process %d", limit, operation, me)
				}
			}
			sum := ramp[float64](me, 101)
			g.Sum(sum)
			for i, v := range sum {
				require("Sum", v == float64(3*i+3))
			}

			rows, starts := make([]float64, 7*30), []int{0, 11, 11, 30}
			copy(rows[7*starts[me]:], ramp[float64](7*starts[me], 7*(starts[me+1]-starts[me])))
			comm.Gather(g, rows, 7, starts)
			require("Gather", slices.Equal(rows, ramp[float64](0, 7*30)))

			all, _ := comm.Concat(g, ramp[int32](100*me, 100))
			require("Concat", slices.Equal(all, ramp[int32](0, 300)))
			require("Broadcast", slices.Equal(comm.Broadcast(g, 1, ramp[byte](me, 999)), ramp[byte](1, 999)))
			require("First", slices.Equal(comm.First(g, ramp[int](me, 40*me)), ramp[int](1, 40)))
			passed := comm.Pass(g, 2, 1, ramp[byte](me, 999))
			require("Pass", me != 1 || slices.Equal(passed, ramp[byte](2, 999)))

			var send, want []int
			to, wantFrom := []int{0}, []int{0}
			for p := range 3 {
				send, want = append(send, ramp[int](1000*me+100*p, lengths[me][p])...), append(want, ramp[int](1000*p+100*me, lengths[p][me])...)
				to, wantFrom = append(to, len(send)), append(wantFrom, len(want))
			}
			got, from := comm.Exchange(g, send, to)
			require("Exchange", slices.Equal(got, want) && slices.Equal(from, wantFrom))
		})
	}
}
