//go:build mpi

package native

/*
#cgo !custommpi pkg-config: ompi
#include <mpi.h>

// Goroutines move between threads, but only one calls MPI at a time.
static int lr_mpi_start(int *index, int *size) {
	int level;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
	MPI_Comm_rank(MPI_COMM_WORLD, index);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	return level >= MPI_THREAD_SERIALIZED;
}

static void lr_mpi_abort(int status) { MPI_Abort(MPI_COMM_WORLD, status); }

// MPI_Allreduce need not give every process the same bits.
static void lr_mpi_sum(double *x, int n, int index) {
	MPI_Reduce(index ? (void *)x : MPI_IN_PLACE, x, n, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
	MPI_Bcast(x, n, MPI_DOUBLE, 0, MPI_COMM_WORLD);
}

// Counting in units instead of bytes keeps the counts within an int.
static MPI_Datatype lr_mpi_unit(int bytes) {
	MPI_Datatype unit;
	MPI_Type_contiguous(bytes, MPI_BYTE, &unit);
	MPI_Type_commit(&unit);
	return unit;
}

static void lr_mpi_gather(void *buffer, int bytes, const int *counts, const int *starts) {
	MPI_Datatype unit = lr_mpi_unit(bytes);
	MPI_Allgatherv(MPI_IN_PLACE, 0, unit, buffer, counts, starts, unit, MPI_COMM_WORLD);
	MPI_Type_free(&unit);
}

static void lr_mpi_exchange(void *in, const int *in_counts, const int *in_starts,
                            void *out, const int *out_counts, const int *out_starts, int bytes) {
	char none[2]; // MPI refuses buffers that are the same, even if they are empty
	MPI_Datatype unit = lr_mpi_unit(bytes);
	MPI_Alltoallv(out ? out : none, out_counts, out_starts, unit, in ? in : none + 1, in_counts, in_starts, unit, MPI_COMM_WORLD);
	MPI_Type_free(&unit);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"unsafe"
)

// World is the processes of an MPI job. A failure of MPI itself ends the job. Positions
// in a buffer count units of some bytes, and process p's part is starts[p] to starts[p+1].
// MPI counts in 32 bits, so the caller must cut up what is longer.
type World struct {
	index, size      C.int
	finish, finished chan struct{}
}

// StartMPI joins the job. It may be called once.
func StartMPI() (*World, error) {
	w := &World{finish: make(chan struct{}), finished: make(chan struct{})}
	serialized := make(chan bool)
	go w.keepMainThread(serialized)
	if !<-serialized {
		return nil, errors.New("the MPI library does not support MPI_THREAD_SERIALIZED")
	}
	return w, nil
}

// keepMainThread holds the thread that initialises MPI until it is to finalise it, as the standard
// requires. Locking the caller's goroutine instead would slow each of its parallel loops.
func (w *World) keepMainThread(serialized chan<- bool) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	serialized <- C.lr_mpi_start(&w.index, &w.size) != 0
	<-w.finish
	C.MPI_Finalize()
	close(w.finished)
}

// DescribeMPI names the linked MPI library.
func DescribeMPI() string {
	var text [C.MPI_MAX_LIBRARY_VERSION_STRING]C.char
	var length C.int
	C.MPI_Get_library_version(&text[0], &length)
	name, _, _ := strings.Cut(strings.ReplaceAll(C.GoString(&text[0]), "\n", ","), ",")
	return name
}

// Index returns this process's rank.
func (w *World) Index() int { return int(w.index) }

// Size returns the number of processes.
func (w *World) Size() int { return int(w.size) }

// Finish leaves the job. Every process must call it.
func (w *World) Finish() {
	close(w.finish)
	<-w.finished
}

// Abort ends all the processes with an exit status.
func (w *World) Abort(status int) { C.lr_mpi_abort(C.int(status)) }

// Sum replaces x by its sum over the processes, the same to the bit on each.
func (w *World) Sum(x []float64) { C.lr_mpi_sum((*C.double)(&x[0]), count(len(x)), w.index) }

// Gather fills the buffer, of which each process supplies its part.
func (w *World) Gather(buffer []byte, unit int, starts []int) {
	counts, offsets := layout(starts)
	C.lr_mpi_gather(address(buffer), count(unit), counts, offsets)
}

// Exchange sends each process its part of send, and puts what it sends in its part of receive.
func (w *World) Exchange(receive, send []byte, unit int, receiveStarts, sendStarts []int) {
	inCounts, inOffsets := layout(receiveStarts)
	outCounts, outOffsets := layout(sendStarts)
	C.lr_mpi_exchange(address(receive), inCounts, inOffsets, address(send), outCounts, outOffsets, count(unit))
}

func address(buffer []byte) unsafe.Pointer {
	if len(buffer) == 0 {
		return nil
	}
	return unsafe.Pointer(&buffer[0])
}

func count(n int) C.int {
	if n > math.MaxInt32 {
		panic(fmt.Sprintf("a process would send %d items at once, and MPI's limit is %d", n, math.MaxInt32))
	}
	return C.int(n)
}

func layout(starts []int) (counts, offsets *C.int) {
	n := len(starts) - 1
	both := make([]C.int, 2*n)
	for p := range n {
		both[p], both[n+p] = count(starts[p+1]-starts[p]), count(starts[p])
	}
	return &both[0], &both[n]
}
