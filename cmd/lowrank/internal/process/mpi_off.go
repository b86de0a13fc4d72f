//go:build !mpi

package process

// DescribeMPI names the MPI library of this build.
func DescribeMPI() string { return "none (build with -tags mpi)" }

// JoinWorld returns nil: this build runs alone.
func JoinWorld() (World, error) { return nil, nil }
