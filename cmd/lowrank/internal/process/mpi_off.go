//go:build !mpi

package process

const howToJoin = "build with -tags mpi and pass srun --mpi=pmix"

// DescribeMPI names the MPI library of this build.
func DescribeMPI() string { return "none (build with -tags mpi)" }

// JoinWorld returns nil: this build runs alone.
func JoinWorld() (World, error) { return nil, nil }
