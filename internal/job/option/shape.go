package option

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Shape is a flag such as 100x80.
type Shape struct{ Rows, Cols int }

func (s *Shape) Type() string { return "MxN" }

func (s *Shape) String() string {
	if s.Rows == 0 {
		return ""
	}
	return fmt.Sprintf("%dx%d", s.Rows, s.Cols)
}

func (s *Shape) Set(text string) error {
	sizes := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("xX×, ", r) })
	for k, target := range []*int{&s.Rows, &s.Cols} {
		if len(sizes) != 2 {
			break
		}
		if size, err := strconv.ParseInt(sizes[k], 10, 32); err == nil && size > 0 {
			*target = int(size)
		}
	}
	if s.Rows == 0 || s.Cols == 0 {
		return errors.New("it must be two positive sizes, such as 100x80")
	}
	return nil
}
