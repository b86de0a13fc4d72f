package check

import "fmt"

// Must panics with an error, for the calls that have none to return.
func Must(err error) {
	if err != nil {
		panic(err)
	}
}

// MustHold panics unless x has at least n elements.
func MustHold(field string, x []float64, n int) {
	if len(x) < n {
		panic(Bad(field, fmt.Sprint(len(x), " long"), "it must hold %d values", n))
	}
}
