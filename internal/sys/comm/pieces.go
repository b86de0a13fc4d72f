package comm

// maxBytes is the most that a transport moves in one call. MPI counts in 32 bits, and an exchange
// in pieces needs two buffers of this size. At 256 MiB a call's latency no longer counts.
var maxBytes = 1 << 28

// gatherInPieces gathers one window of the buffer after another.
func (g Group) gatherInPieces(buffer []byte, unit int, starts []int) {
	within := make([]int, len(starts))
	for lo := 0; lo < len(buffer); lo += maxBytes {
		window := buffer[lo:min(lo+maxBytes, len(buffer))]
		for p, start := range starts {
			within[p] = min(max(unit*start-lo, 0), len(window))
		}
		g.transport.Gather(window, 1, within)
	}
}

// exchangeInPieces moves a piece of every part in each round. longest is the length of the
// longest part that any process sends.
func exchangeInPieces[T Number](g Group, receive, send []T, receiveStarts, sendStarts []int, longest int) {
	_, unit := bytesOf(send)
	length := max(maxBytes/unit/g.Size(), 1)
	if longest <= length {
		// The parts may be a short stretch far into a long array.
		first, within := sendStarts[0], make([]int, len(sendStarts))
		for p, start := range sendStarts {
			within[p] = start - first
		}
		exchange(g, receive, send[first:sendStarts[g.Size()]], receiveStarts, within)
		return
	}
	in, out := make([]T, min(len(receive), length*g.Size())), make([]T, min(len(send), length*g.Size()))
	inStarts, outStarts := make([]int, g.Size()+1), make([]int, g.Size()+1)
	for done := 0; done < longest; done += length {
		piece := func(x []T, starts []int, p int) []T {
			return x[min(starts[p]+done, starts[p+1]):min(starts[p]+done+length, starts[p+1])]
		}
		for p := range g.Size() {
			outStarts[p+1] = outStarts[p] + copy(out[outStarts[p]:], piece(send, sendStarts, p))
			inStarts[p+1] = inStarts[p] + len(piece(receive, receiveStarts, p))
		}
		exchange(g, in, out, inStarts, outStarts)
		for p := range g.Size() {
			copy(piece(receive, receiveStarts, p), in[inStarts[p]:])
		}
	}
}
