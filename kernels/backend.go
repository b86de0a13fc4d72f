package kernels

import "github.com/lowrank/lowrank/internal/sys/par"

// Info describes the back end that this program was built with.
type Info struct {
	Backend string // "netlib" or "go"
	BLAS    string // the library and the kernel that it chose
	SIMD    string // the instruction set of the sparse kernels: avx512, avx2, portable or none
	Threads int    // the thread budget
}

// Describe returns the back end in effect.
func Describe() Info {
	info := describeBackend()
	info.Threads = par.Threads()
	return info
}

// SetThreads sets the one thread budget that goroutines and the BLAS share,
// for the whole process. Call it before solving, not during. A count below 1
// restores the default: SLURM_CPUS_PER_TASK, else OMP_NUM_THREADS, else what
// affinity and the cgroup's quota allow, and at most GOMAXPROCS.
//
// The native BLAS is given the budget for the length of each large call made
// here, and one thread for the rest of a solve. Outside solves and calls of this
// package it has the count that the program gave it.
// gonum's pure-Go BLAS follows GOMAXPROCS, which is the program's to set.
func SetThreads(n int) { par.SetThreads(n) }
