// Package option has the types of the commands' options. Each is set from text, and says
// what is wrong with text that it cannot take.
package option

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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
