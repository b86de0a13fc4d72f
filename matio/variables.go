package matio

import (
	"fmt"
	"strings"
)

// offer is what a file says of a variable before its numbers are read.
type offer struct {
	name       string
	rows, cols int
	unfit      string // why it cannot be used; empty if it can
}

// chooseVariable returns the variable that is wanted, or else the only one that is a matrix.
func chooseVariable[V interface{ offer() offer }](variables []V, want string) (none V, err error) {
	var usable []V
	var listing []string
	for _, v := range variables {
		o := v.offer()
		if o.name == want && o.unfit != "" {
			return none, fault(0, "the variable %q is %s", o.name, o.unfit)
		} else if o.name == want {
			return v, nil
		}
		what := o.unfit
		if what == "" {
			usable, what = append(usable, v), fmt.Sprintf("%d × %d", o.rows, o.cols)
		}
		listing = append(listing, fmt.Sprintf("%q is %s", o.name, what))
	}
	contents := strings.Join(listing[:min(len(listing), 20)], "; ")
	switch {
	case len(variables) == 0:
		return none, fault(0, "the file holds no variable")
	case want != "":
		return none, fault(0, "there is no variable %q: %s", want, contents)
	case len(usable) == 0:
		return none, fault(0, "no variable can be used: %s", contents)
	case len(usable) > 1:
		return none, fault(0, "there are several matrices; pick one with --var: %s", contents)
	}
	return usable[0], nil
}
