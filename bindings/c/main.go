// Command c is the shared library behind lowrank.h; "make lib" builds it.
//
// lowrank.c holds the handles and refuses a forked child before any Go runs. The functions here
// only convert between C and Go, and package embedded does the rest.
package main

// #cgo LDFLAGS: -lm
// #include <stdlib.h>
// #include "bridge.h"
import "C"

import (
	"bytes"
	"errors"
	"fmt"
	"runtime/cgo"
	"runtime/debug"
	"unsafe"

	"github.com/lowrank/lowrank/bindings/internal/embedded"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/solver"
)

// release is set by the Makefile.
var release = "unknown"

func main() {}

// state is a job with the C memory that it has handed out.
type state struct {
	*embedded.Job
	owned []unsafe.Pointer
	texts map[string]**C.char
	model []byte // in C memory
}

func stateOf(job *C.lowrank_job) *state { return cgo.Handle(job.handle).Value().(*state) }

// guarded turns an error or a panic into a code and the job's message.
func guarded(job *C.lowrank_job, call func() error) (code C.int) {
	fail := func(err error) {
		code = C.LOWRANK_FAILURE
		if usage.IsMistake(err) {
			code = C.LOWRANK_BAD_INPUT
		}
		C.free(unsafe.Pointer(job.message))
		job.message = C.CString(err.Error())
	}
	defer func() {
		if value := recover(); value != nil {
			fail(fmt.Errorf("a fault in lowrank: %v\n%s", value, debug.Stack()))
		}
	}()
	if err := call(); err != nil {
		fail(err)
	}
	return code
}

// with is guarded for a job that must have been made.
func with(job *C.lowrank_job, call func(*state) error) C.int {
	return guarded(job, func() error {
		if job.handle == 0 {
			return usage.Errorf("the job could not be made")
		}
		return call(stateOf(job))
	})
}

var errNull = usage.Errorf("a pointer for a result is NULL")

//export lowrankGoVersion
func lowrankGoVersion() *C.char { return C.CString(release) }

//export lowrankGoNew
func lowrankGoNew(job *C.lowrank_job, command *C.char) C.int {
	return guarded(job, func() error {
		made, err := embedded.New(C.GoString(command))
		if err == nil {
			job.handle = C.uintptr_t(cgo.NewHandle(&state{Job: made, texts: map[string]**C.char{}}))
		}
		return err
	})
}

//export lowrankGoFree
func lowrankGoFree(job *C.lowrank_job) {
	s := stateOf(job)
	s.Cancel()
	for _, memory := range s.owned {
		C.free(memory)
	}
	cgo.Handle(job.handle).Delete()
}

//export lowrankGoCancel
func lowrankGoCancel(job *C.lowrank_job) { stateOf(job).Cancel() }

//export lowrankGoSet
func lowrankGoSet(job *C.lowrank_job, option, value *C.char) C.int {
	return with(job, func(s *state) error {
		if value == nil {
			return usage.Errorf("the value of %q is NULL", C.GoString(option))
		}
		return s.Set(C.GoString(option), C.GoString(value))
	})
}

// viewOf returns what reads C's array, once its length has been checked. NULL gives nil.
func viewOf[T int32 | int64 | float64 | byte](first unsafe.Pointer) embedded.View[T] {
	if first == nil {
		return nil
	}
	return func(length int) []T { return unsafe.Slice((*T)(first), length) }
}

func arrayOf(rows, cols C.int64_t, value *C.double, stride C.int64_t, order C.int) embedded.Array {
	return embedded.Array{Rows: int64(rows), Cols: int64(cols), Stride: int64(stride), Order: int(order), Values: viewOf[float64](unsafe.Pointer(value))}
}

//export lowrankGoSetDense
func lowrankGoSetDense(job *C.lowrank_job, name *C.char, rows, cols C.int64_t, value *C.double, stride C.int64_t, order C.int) C.int {
	return with(job, func(s *state) error { return s.SetDense(C.GoString(name), arrayOf(rows, cols, value, stride, order)) })
}

func entriesOf(rows, cols C.int64_t, col *C.int32_t, value, weight *C.double, base C.int) embedded.Entries {
	return embedded.Entries{Rows: int64(rows), Cols: int64(cols), Base: int(base),
		Col: viewOf[int32](unsafe.Pointer(col)), Value: viewOf[float64](unsafe.Pointer(value)), Weight: viewOf[float64](unsafe.Pointer(weight))}
}

//export lowrankGoSetTriplets
func lowrankGoSetTriplets(job *C.lowrank_job, name *C.char, rows, cols, count C.int64_t, row, col *C.int32_t, value, weight *C.double, base C.int) C.int {
	return with(job, func(s *state) error {
		return s.SetTriplets(C.GoString(name), entriesOf(rows, cols, col, value, weight, base), int64(count), viewOf[int32](unsafe.Pointer(row)))
	})
}

//export lowrankGoSetCSR
func lowrankGoSetCSR(job *C.lowrank_job, name *C.char, rows, cols C.int64_t, start *C.int64_t, col *C.int32_t, value, weight *C.double, base C.int) C.int {
	return with(job, func(s *state) error {
		return s.SetCSR(C.GoString(name), entriesOf(rows, cols, col, value, weight, base), viewOf[int64](unsafe.Pointer(start)))
	})
}

//export lowrankGoSetLabels
func lowrankGoSetLabels(job *C.lowrank_job, name *C.char, axis C.int, title *C.char, count C.int64_t, labels **C.char) C.int {
	return with(job, func(s *state) error {
		return s.SetLabels(C.GoString(name), int(axis), C.GoString(title), int64(count), func(k int) (string, bool) {
			if labels == nil || unsafe.Slice(labels, count)[k] == nil {
				return "", false
			}
			return C.GoString(unsafe.Slice(labels, count)[k]), true
		})
	})
}

//export lowrankGoSetModel
func lowrankGoSetModel(job *C.lowrank_job, archive unsafe.Pointer, size C.int64_t) C.int {
	return with(job, func(s *state) error { return s.SetModel(viewOf[byte](archive), int64(size)) })
}

//export lowrankGoRun
func lowrankGoRun(job *C.lowrank_job) C.int {
	return with(job, func(s *state) error {
		err := s.Run(func(now solver.Progress) {
			if job.progress == nil {
				return
			}
			stage := C.CString(now.Stage)
			defer C.free(unsafe.Pointer(stage))
			if C.lowrankReport(job, C.int64_t(now.Iteration), stage, C.int64_t(now.Rank), C.double(now.Residual), C.double(now.Elapsed.Seconds())) != 0 {
				s.Cancel()
			}
		})
		if err == nil {
			job.status, job.summary, job.account = C.CString(s.Status), C.CString(s.Summary), C.CString(s.Account)
		}
		return err
	})
}

//export lowrankGoGetShape
func lowrankGoGetShape(job *C.lowrank_job, name *C.char, rows, cols *C.int64_t) C.int {
	return with(job, func(s *state) error {
		if rows == nil || cols == nil {
			return errNull
		}
		m, n, err := s.Shape(C.GoString(name))
		*rows, *cols = C.int64_t(m), C.int64_t(n)
		return err
	})
}

//export lowrankGoGetArray
func lowrankGoGetArray(job *C.lowrank_job, name *C.char, rows, cols C.int64_t, value *C.double, stride C.int64_t, order C.int) C.int {
	return with(job, func(s *state) error { return s.CopyArray(C.GoString(name), arrayOf(rows, cols, value, stride, order)) })
}

// allocate returns C memory that lasts as long as the job. Unlike C.malloc, calloc may fail.
func (s *state) allocate(size int) ([]byte, error) {
	memory := C.calloc(C.size_t(size)+1, 1)
	if memory == nil {
		return nil, errors.New("there is no memory for the result")
	}
	s.owned = append(s.owned, memory)
	return unsafe.Slice((*byte)(memory), size+1), nil
}

// pack lays out texts in one block: their addresses, and then each with its final zero.
func (s *state) pack(texts []string) (**C.char, error) {
	at := len(texts) * int(unsafe.Sizeof(uintptr(0)))
	size := at
	for _, text := range texts {
		size += len(text) + 1
	}
	block, err := s.allocate(size)
	if err != nil {
		return nil, err
	}
	first := (**C.char)(unsafe.Pointer(&block[0]))
	for k, text := range texts {
		unsafe.Slice(first, len(texts))[k] = (*C.char)(unsafe.Pointer(&block[at]))
		at += copy(block[at:], text) + 1
	}
	return first, nil
}

//export lowrankGoGetTexts
func lowrankGoGetTexts(job *C.lowrank_job, name *C.char, count *C.int64_t, first ***C.char) C.int {
	return with(job, func(s *state) error {
		if count == nil || first == nil {
			return errNull
		}
		key := C.GoString(name)
		texts, err := s.Texts(key)
		if err == nil && s.texts[key] == nil {
			s.texts[key], err = s.pack(texts)
		}
		*count, *first = C.int64_t(len(texts)), s.texts[key]
		return err
	})
}

//export lowrankGoGetModel
func lowrankGoGetModel(job *C.lowrank_job, first *unsafe.Pointer, size *C.int64_t) C.int {
	return with(job, func(s *state) error {
		if first == nil || size == nil {
			return errNull
		}
		if s.model == nil {
			var archive bytes.Buffer
			if err := s.WriteModel(&archive); err != nil {
				return err
			}
			block, err := s.allocate(archive.Len())
			if err != nil {
				return err
			}
			s.model = block[:copy(block, archive.Bytes())]
		}
		*first, *size = unsafe.Pointer(&s.model[0]), C.int64_t(len(s.model))
		return nil
	})
}

//export lowrankGoSaveModel
func lowrankGoSaveModel(job *C.lowrank_job, folder *C.char) C.int {
	return with(job, func(s *state) error { return s.SaveModel(C.GoString(folder)) })
}
