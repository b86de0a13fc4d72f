//go:build unix

package folder

import (
	"errors"
	"os"
	"syscall"
)

// tryLock takes a lock that dies with the process, so a killed job leaves none.
// Some parallel file systems are mounted without locks; a job must still run there.
func tryLock(file *os.File) error {
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		return ErrBusy
	}
	return nil
}
