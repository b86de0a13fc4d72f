// Package comm is the little that a solve needs in order to run across processes. Every
// operation is collective: all the processes of a group must call it, in the same order.
package comm

import (
	"context"
	"slices"
	"unsafe"

	"github.com/lowrank/lowrank/internal/sys/huge"
)

// Transport moves data among processes, which are numbered from 0. Positions in a buffer
// are counted in units of some bytes, and starts has one more element than there are processes.
// A Group never hands it a buffer of more than maxBytes.
type Transport interface {
	Index() int
	Size() int
	// Sum replaces x by its sum over the processes, the same to the bit on each.
	Sum(x []float64)
	// Gather fills the buffer, of which process p supplies starts[p] to starts[p+1].
	Gather(buffer []byte, unit int, starts []int)
	// Exchange sends process p its part of send, and puts what it sends in its part of receive.
	Exchange(receive, send []byte, unit int, receiveStarts, sendStarts []int)
}

// Group is the processes of a solve. The zero value is this process alone, for which
// every operation costs nothing.
type Group struct{ transport Transport }

// Over returns the group that a transport links.
func Over(t Transport) Group {
	if t.Size() == 1 {
		return Group{}
	}
	return Group{t}
}

type contextKey struct{}

// Into returns a context that carries the group to a solver.
func (g Group) Into(ctx context.Context) context.Context {
	return context.WithValue(ctx, contextKey{}, g)
}

// From returns the group that a context carries, or this process alone.
func From(ctx context.Context) Group {
	g, _ := ctx.Value(contextKey{}).(Group)
	return g
}

// Alone reports whether there is no other process.
func (g Group) Alone() bool { return g.transport == nil }

// Index returns this process's number.
func (g Group) Index() int {
	if g.Alone() {
		return 0
	}
	return g.transport.Index()
}

// Size returns the number of processes.
func (g Group) Size() int {
	if g.Alone() {
		return 1
	}
	return g.transport.Size()
}

// Sum replaces x by its sum over the processes.
func (g Group) Sum(x []float64) {
	if g.Alone() {
		return
	}
	for piece := range slices.Chunk(x, maxBytes/8) {
		g.transport.Sum(piece)
	}
}

// Total returns the sum of x over the processes.
func (g Group) Total(x float64) float64 {
	if g.Alone() {
		return x
	}
	all := []float64{x}
	g.Sum(all)
	return all[0]
}

// Any reports whether b holds on some process.
func (g Group) Any(b bool) bool {
	if b {
		return g.Total(1) > 0
	}
	return g.Total(0) > 0
}

// Number is what can be sent.
type Number interface {
	~byte | ~int32 | ~int | ~uint64 | ~float32 | ~float64
}

func bytesOf[T Number](x []T) (data []byte, unit int) {
	unit = int(unsafe.Sizeof(x[0]))
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), unit*len(x)), unit
}

// Gather fills x, in rows of the given width, of which process p supplies those from
// starts[p] to starts[p+1].
func Gather[T Number](g Group, x []T, width int, starts []int) {
	data, unit := bytesOf(x)
	switch {
	case g.Alone() || len(x) == 0:
	case len(data) <= maxBytes:
		g.transport.Gather(data, unit*width, starts)
	default:
		g.gatherInPieces(data, unit*width, starts)
	}
}

// Concat returns every process's x, one after another, and where each starts.
func Concat[T Number](g Group, x []T) (all []T, starts []int) {
	if g.Alone() {
		return x, []int{0, len(x)}
	}
	starts = make([]int, g.Size()+1)
	starts[g.Index()+1] = len(x)
	Gather(g, starts[1:], 1, g.oneEach())
	accumulate(starts)
	all = make([]T, starts[g.Size()])
	copy(all[starts[g.Index()]:], x)
	Gather(g, all, 1, starts)
	return all, starts
}

// Broadcast returns the x of one process.
func Broadcast[T Number](g Group, from int, x []T) []T {
	if g.Index() != from {
		x = nil
	}
	x, _ = Concat(g, x)
	return x
}

// First returns the x of the first process on which it is not empty.
func First[T Number](g Group, x []T) []T {
	all, starts := Concat(g, x)
	for _, end := range starts {
		if end > 0 {
			return all[:end]
		}
	}
	return nil
}

// Exchange sends process p the elements of x from starts[p] to starts[p+1]. It returns
// what arrives, in the order of the senders, and where each one's part starts.
func Exchange[T Number](g Group, x []T, starts []int) (received []T, from []int) {
	if g.Alone() {
		return x, starts
	}
	// Each also tells the others of its longest part, so that all take the same number of rounds.
	longest := 0
	for p := range g.Size() {
		longest = max(longest, starts[p+1]-starts[p])
	}
	told, heard, pairs := make([]int, 2*g.Size()), make([]int, 2*g.Size()), make([]int, g.Size()+1)
	for p := range g.Size() {
		told[2*p], told[2*p+1], pairs[p+1] = starts[p+1]-starts[p], longest, 2*(p+1)
	}
	exchange(g, heard, told, pairs, pairs)
	from = make([]int, g.Size()+1)
	for p := range g.Size() {
		from[p+1], longest = from[p]+heard[2*p], max(longest, heard[2*p+1])
	}
	received = huge.Make[T](from[g.Size()])
	exchangeInPieces(g, received, x, from, starts, longest)
	return received, from
}

func exchange[T Number](g Group, receive, send []T, receiveStarts, sendStarts []int) {
	in, unit := bytesOf(receive)
	out, _ := bytesOf(send)
	g.transport.Exchange(in, out, unit, receiveStarts, sendStarts)
}

func (g Group) oneEach() []int {
	starts := make([]int, g.Size()+1)
	for p := range starts {
		starts[p] = p
	}
	return starts
}

func accumulate(sizes []int) {
	for p := 1; p < len(sizes); p++ {
		sizes[p] += sizes[p-1]
	}
}

// Split cuts items into consecutive ranges of about equal work, one for each process.
// work is this process's view of each item's, and is overwritten by the sum over all.
func (g Group) Split(work []float64) (starts []int) {
	g.Sum(work)
	var total, done float64
	for _, w := range work {
		total += w
	}
	starts = []int{0}
	for i, w := range work {
		for len(starts) < g.Size() && done+w/2 > total*float64(len(starts))/float64(g.Size()) {
			starts = append(starts, i)
		}
		done += w
	}
	for len(starts) <= g.Size() {
		starts = append(starts, len(work))
	}
	return starts
}

// Pass returns, on the process `to`, the data of the process `from`.
func Pass(g Group, from, to int, data []byte) (received []byte) {
	if from == to {
		return data
	} else if g.Index() != from {
		data = nil
	}
	starts := make([]int, g.Size()+1)
	for p := to + 1; p < len(starts); p++ {
		starts[p] = len(data)
	}
	received, _ = Exchange(g, data, starts)
	return received
}
