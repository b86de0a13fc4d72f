// Package realdata finds other people's data files for tests and benchmarks.
// They are not part of the project; docs/development.md lists them.
package realdata

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns a path under $LOWRANK_DATA, and skips the test if that is not set.
func Path(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("LOWRANK_DATA")
	if root == "" {
		t.Skipf("this test reads %s; set LOWRANK_DATA to the folder of real data to run it", name)
	}
	return filepath.Join(root, name)
}
