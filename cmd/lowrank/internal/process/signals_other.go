//go:build !unix

package process

import (
	"os"
	"syscall"
)

// StopSignals stop a solve early, with a result.
var StopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}
