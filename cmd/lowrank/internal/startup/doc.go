// Package startup keeps the C libraries from using up an address-space limit before main can
// divide it, and exits with a message if the Go runtime would not fit.
// It does nothing without such a limit, or without cgo on Linux.
//
// The command imports it for that effect. It cannot be linked into a shared library.
package startup
