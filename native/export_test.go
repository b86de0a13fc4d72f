//go:build netlib

package native

// BLASThreads is what openblas_get_num_threads returns.
func BLASThreads() int { return int(currentThreads().blas) }

// SwapOpenMPThreads calls omp_set_num_threads, and returns what omp_get_max_threads was.
var SwapOpenMPThreads = swapOpenMPThreads

// CallThreads is the count that a small call would now run on.
func CallThreads() int {
	if !openMP.held.Load() {
		return BLASThreads()
	}
	defer openMP.enter().leave()
	return swapOpenMPThreads(1)
}
