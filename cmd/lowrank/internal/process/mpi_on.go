//go:build mpi

package process

import (
	"os"

	"github.com/lowrank/lowrank/native"
)

const howToJoin = "pass srun --mpi=pmix"

// DescribeMPI names the MPI library of this build.
func DescribeMPI() string { return native.DescribeMPI() }

// JoinWorld returns nil unless a launcher started this process. Starting MPI without
// one would take a third of a second, and open ports, for nothing.
func JoinWorld() (World, error) {
	if !launched() {
		return nil, nil
	}
	// Where processes outnumber processors, one that spins holds up the one it waits for.
	if _, set := os.LookupEnv("OMPI_MCA_mpi_yield_when_idle"); !set {
		os.Setenv("OMPI_MCA_mpi_yield_when_idle", "1")
	}
	return native.StartMPI()
}
