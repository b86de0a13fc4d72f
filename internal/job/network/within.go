package network

import (
	"errors"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/solver/locate"
)

// Within is the option AXIS:LO,HI, which may be repeated.
type Within struct {
	Limits []locate.Limit
	Texts  []string // as given
}

func (w *Within) Type() string { return "AXIS:LO,HI" }

func (w *Within) String() string { return strings.Join(w.Texts, " ") }

func (w *Within) Set(text string) error {
	name, ends, _ := strings.Cut(strings.ToLower(text), ":")
	axis, named := map[string]int{"x": 1, "y": 2, "z": 3}[name]
	if !named {
		axis, _ = strconv.Atoi(strings.TrimPrefix(name, "x")) // zero if it is no number
	}
	var interval option.Interval
	if axis < 1 || interval.Set(ends) != nil {
		return errors.New("it must be x, y, z or a coordinate's number, and two limits, the lower first, such as z:0,3; either limit may be left out")
	}
	w.Limits, w.Texts = append(w.Limits, locate.Limit{Axis: axis - 1, Lo: interval.Lo, Hi: interval.Hi}), append(w.Texts, text)
	return nil
}
