//go:build !unix

package folder

import "os"

func tryLock(*os.File) error { return nil }
