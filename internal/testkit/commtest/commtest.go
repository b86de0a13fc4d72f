// Package commtest runs a group of goroutines in the place of processes.
package commtest

import (
	"sync"
	"unsafe"

	"github.com/lowrank/lowrank/internal/sys/comm"
)

// Run calls body once for each member of a new group, and waits for them all.
func Run(size int, body func(comm.Group)) {
	Connect(size, func(t comm.Transport) { body(comm.Over(t)) })
}

// Connect is Run for a caller that wants to wrap the transport.
func Connect(size int, body func(comm.Transport)) {
	links := make([][]chan []byte, size)
	for from := range links {
		for range size {
			links[from] = append(links[from], make(chan []byte, 1))
		}
	}
	var members sync.WaitGroup
	for index := range size {
		members.Go(func() { body(channels{index, links}) })
	}
	members.Wait()
}

// channels has a link from every member to every member.
type channels struct {
	index int
	links [][]chan []byte
}

func (c channels) Index() int { return c.index }
func (c channels) Size() int  { return len(c.links) }

func (c channels) round(send func(to int) []byte, receive func(from int, data []byte)) {
	for to, link := range c.links[c.index] {
		link <- append(make([]byte, 0, 8), send(to)...)
	}
	for from := range c.links {
		receive(from, <-c.links[from][c.index])
	}
}

func fill(part, data []byte) {
	copy(part, data)
	if len(part) != len(data) {
		panic("commtest: the members disagree on what is being sent")
	}
}

func (c channels) Sum(x []float64) {
	view := func(x []float64) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), 8*len(x)) }
	total, term := make([]float64, len(x)), make([]float64, len(x))
	c.round(func(int) []byte { return view(x) }, func(_ int, data []byte) {
		fill(view(term), data)
		for i, v := range term {
			total[i] += v
		}
	})
	copy(x, total)
}

func (c channels) Gather(buffer []byte, unit int, starts []int) {
	part := func(p int) []byte { return buffer[unit*starts[p] : unit*starts[p+1]] }
	c.round(func(int) []byte { return part(c.index) }, func(from int, data []byte) { fill(part(from), data) })
}

func (c channels) Exchange(receive, send []byte, unit int, receiveStarts, sendStarts []int) {
	c.round(func(to int) []byte { return send[unit*sendStarts[to] : unit*sendStarts[to+1]] },
		func(from int, data []byte) { fill(receive[unit*receiveStarts[from]:unit*receiveStarts[from+1]], data) })
}
