//go:build netlib

package native

// BLASThreads is what openblas_get_num_threads returns.
func BLASThreads() int {
	var c threadControl
	c.NoteThreads()
	return int(c.noted.blas)
}
