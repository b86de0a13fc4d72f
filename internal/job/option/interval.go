package option

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"strings"
)

// Interval is a flag such as 0,1. An end that is left out is infinite.
type Interval struct {
	Text   string // as given; empty if it was not
	Lo, Hi float64
}

func (v *Interval) Type() string { return "LO,HI" }

func (v *Interval) String() string { return v.Text }

func (v *Interval) Set(text string) error {
	lo, hi, found := strings.Cut(strings.ReplaceAll(text, " ", ""), ",")
	var errLo, errHi error
	v.Lo, errLo = strconv.ParseFloat(cmp.Or(lo, "-inf"), 64)
	v.Hi, errHi = strconv.ParseFloat(cmp.Or(hi, "inf"), 64)
	v.Text = text
	if !found || errLo != nil || errHi != nil || !(v.Lo <= v.Hi) || math.IsInf(v.Lo, 1) || math.IsInf(v.Hi, -1) {
		return errors.New("it must be two numbers, the lower first, such as 0,1")
	}
	return nil
}

// Limits is an Interval that may also be none, which is infinite, or auto, which is the zero value.
type Limits struct{ Interval }

func (v *Limits) Type() string { return "auto|none|LO,HI" }

func (v *Limits) String() string { return cmp.Or(v.Text, "auto") }

func (v *Limits) Set(text string) error {
	switch strings.ToLower(text) {
	case "auto":
		*v = Limits{}
	case "none":
		v.Interval = Interval{"none", math.Inf(-1), math.Inf(1)}
	default:
		if v.Interval.Set(text) != nil || v.Lo == v.Hi {
			return errors.New("it must be auto, none, or two different numbers, the lower first, such as 1,5; either may be left out")
		}
	}
	return nil
}
