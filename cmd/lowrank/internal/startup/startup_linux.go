package startup

// #cgo LDFLAGS: -pthread
import "C"
