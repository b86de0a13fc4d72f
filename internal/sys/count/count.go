// Package count turns conditions into numbers that can be added up.
package count

// If returns 1 if the condition holds, and otherwise 0.
func If(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
