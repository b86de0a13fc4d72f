// Package option has the types of the commands' options. Each is set from text, and says
// what is wrong with text that it cannot take.
package option

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// choice is a flag whose value is one of a few words, the place of the word in
// the list being the value of an enumeration.
type choice[T ~int] struct {
	target *T
	words  []string
}

// Choice declares an option that takes one of the words.
func Choice[T ~int](flags *pflag.FlagSet, target *T, name, usage string, words ...string) {
	flags.Var(choice[T]{target, words}, name, usage)
}

// NamesOf lists an enumeration's names, up to its last value.
func NamesOf[T interface {
	~int
	fmt.Stringer
}](last T) (names []string) {
	for value := range last + 1 {
		names = append(names, value.String())
	}
	return names
}

func (c choice[T]) String() string { return c.words[*c.target] }
func (c choice[T]) Type() string   { return strings.Join(c.words, "|") }

func (c choice[T]) Set(word string) error {
	i := slices.Index(c.words, strings.ToLower(word))
	if i < 0 {
		return fmt.Errorf("it must be one of %s", strings.Join(c.words, ", "))
	}
	*c.target = T(i)
	return nil
}

// positive is a flag that must exceed zero if it is given at all. The library
// takes zero to mean "choose", which is not what someone who types 0 intends.
type positive[T int | float64] struct{ target *T }

// Positive declares an option that takes a number above zero.
func Positive[T int | float64](flags *pflag.FlagSet, target *T, name, usage string) {
	flags.Var(positive[T]{target}, name, usage)
}

func (p positive[T]) String() string { return fmt.Sprint(*p.target) }
func (p positive[T]) Type() string   { return strings.TrimSuffix(fmt.Sprintf("%T", *p.target), "64") }

func (p positive[T]) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(value > 0) || math.IsInf(value, 1) || float64(T(value)) != value {
		return fmt.Errorf("it must be a positive %s", map[string]string{"int": "whole number", "float": "number"}[p.Type()])
	}
	*p.target = T(value)
	return nil
}

// duration is a flag for a span of time: 90, 90s, 1h30m, or a clock's H:MM:SS
// with Slurm's optional D- before it.
type duration struct{ target *time.Duration }

// Duration declares an option that takes a span of time.
func Duration(flags *pflag.FlagSet, target *time.Duration, name, usage string) {
	flags.Var(duration{target}, name, usage)
}

func (d duration) Type() string { return "time" }

func (d duration) String() string {
	if *d.target == 0 {
		return "0"
	}
	return d.target.String()
}

func (d duration) Set(text string) error {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	var days time.Duration
	if before, clock, ok := strings.Cut(text, "-"); ok && strings.Count(clock, ":") == 2 {
		if n, err := strconv.ParseUint(before, 10, 16); err == nil {
			days, text = time.Duration(n)*24*time.Hour, clock
		}
	}
	if parts := strings.Split(text, ":"); len(parts) == 2 || len(parts) == 3 {
		parts = append([]string{"0"}, parts...)[len(parts)-2:]
		text = parts[0] + "h" + parts[1] + "m" + parts[2] + "s"
	}
	value, err := time.ParseDuration(text)
	*d.target = value + days
	if err != nil || value < 0 {
		return errors.New("it must be a time such as 90, 15m or 1:30:00")
	}
	return nil
}
