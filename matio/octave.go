package matio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/pattern"
)

// This reads the text that Octave's save writes by default. A variable is some lines such as
// "# rows: 3", the first of them its name, and then its numbers.

var (
	octaveStart   = pattern.New(`^([#%][^\n]*\n|\r?\n)*[#%] name: [^\n]*\n[#%] type: `)
	octaveKeyword = pattern.New(`^[#%] (name|type|rows|columns|ndims|nnz|length): (.*)`)
	octaveMatrix  = pattern.New(`^((float|bool|u?int\d+|sparse|sparse bool) )?matrix$`)
)

func isOctave(head []byte) bool { return octaveStart.Match(head) }

type octaveVariable struct {
	name, class string
	sizes       map[string]int // by keyword
	// The variable starts on a line and at a byte. Its numbers start further on.
	line, at, dataLine, dataAt, end int
}

// octaveVariables lists the variables, without the parts of cells and structs.
func octaveVariables(text []byte) (variables []*octaveVariable) {
	var v *octaveVariable
	at, number, fieldsLeft := 0, 0, 0
	for line := range bytes.Lines(text) {
		at, number = at+len(line), number+1
		var found [][]byte
		if looksLikeComment(line) {
			found = octaveKeyword.FindSubmatch(trim(line))
		}
		switch {
		case found != nil && string(found[1]) == "name":
			v = &octaveVariable{name: decodeBytes(found[2]), sizes: map[string]int{}, line: number, at: at - len(line)}
			if v.name != "<cell-element>" && fieldsLeft > 0 {
				fieldsLeft--
			} else if v.name != "<cell-element>" {
				variables = append(variables, v)
			}
		case v == nil:
			continue
		case found != nil && string(found[1]) == "type":
			v.class = strings.TrimPrefix(shown(found[2]), "global ")
		case found != nil:
			size, _ := strconv.Atoi(string(found[2])) // zero is refused later
			v.sizes[string(found[1])], v.dataLine, v.dataAt = size, number, at
			if string(found[1]) == "length" && !strings.HasSuffix(v.class, "string") {
				fieldsLeft += size
			}
		case v.sizes["ndims"] == 2 && v.dataLine == number-1 && v.sizes["rows"] == 0:
			var rows, cols int
			_, _ = fmt.Sscan(string(line), &rows, &cols) // likewise
			v.sizes["rows"], v.sizes["columns"], v.dataLine, v.dataAt = rows, cols, number, at
		}
		v.end = at
	}
	return variables
}

func (v *octaveVariable) offer() offer {
	o := offer{name: v.name, rows: v.sizes["rows"], cols: v.sizes["columns"]}
	switch {
	case strings.Contains(v.class, "complex"):
		o.unfit = "complex, and a real matrix is needed"
	case strings.HasSuffix(v.class, "diagonal matrix") || v.class == "permutation matrix" || strings.HasSuffix(v.class, "range"):
		o.unfit = fmt.Sprintf("stored as a %s; save full(%s)", v.class, v.name)
	case !octaveMatrix.MatchString(v.class):
		o.unfit = fmt.Sprintf("of the type %q, not a matrix", v.class)
	case v.sizes["ndims"] > 2:
		o.unfit = fmt.Sprintf("an array of %d dimensions, not a matrix", v.sizes["ndims"])
	case checkDims(0, o.rows, o.cols) != nil:
		o.unfit = "empty"
	}
	return o
}

func readOctave(s *source, o Options) (*File, error) {
	text, err := s.readAll()
	if err != nil {
		return nil, err
	}
	v, err := chooseVariable(octaveVariables(text), o.Variable)
	if err != nil {
		return nil, err
	}
	read := v.readRows
	if strings.HasPrefix(v.class, "sparse") || v.sizes["ndims"] > 0 {
		read = v.readElements
	}
	f, err := read(textSource(text[v.at:v.end]), o)
	if e := (*Error)(nil); errors.As(err, &e) && e.Line > 0 {
		e.Line += v.line - 1
	}
	return f, err
}

// readRows reads a full matrix as any other text, so it may hold triplets, and Octave can load the result.
func (v *octaveVariable) readRows(s *source, o Options) (*File, error) {
	rows, cols, lines := v.sizes["rows"], v.sizes["columns"], 0
	text, err := s.readAll()
	if err != nil {
		return nil, err
	}
	for line := range bytes.Lines(text) {
		if len(trim(line)) > 0 && !looksLikeComment(line) {
			lines++
		}
	}
	if lines != rows {
		return nil, fault(1, "the variable %q announces %d rows, and has %d", v.name, rows, lines)
	}
	o.Delimiter, o.Decimal, o.Header = blanks, '.', cmp.Or(o.Header, No)
	d, err := sniff(s, o, false)
	if err != nil {
		return nil, err
	}
	if d.width != cols {
		return nil, fault(1, "the variable %q announces %d columns, and has %d", v.name, cols, d.width)
	}
	d.titleLines += v.line - 1
	f, err := d.readBody(s)
	if err == nil {
		f.Description = fmt.Sprintf("the Octave variable %q, %s", v.name, f.Description)
	}
	return f, err
}

// readElements reads a sparse matrix, or one of integers. Both are laid out as in Matrix Market.
func (v *octaveVariable) readElements(s *source, _ Options) (*File, error) {
	h := marketHeader{array: v.sizes["ndims"] > 0, symmetry: "general", rows: v.sizes["rows"], cols: v.sizes["columns"], entries: v.sizes["nnz"],
		sizeLine: v.dataLine - v.line + 1, dataAt: v.dataAt - v.at}
	description := fmt.Sprintf("the %d × %d Octave variable %q", h.rows, h.cols, v.name)
	if h.array {
		h.entries = h.rows * h.cols
	} else {
		description += ", sparse"
	}
	f, err := h.read(s)
	if err == nil {
		f.format, f.extension, f.Description = matlabFormat, ".npy", description
	}
	return f, err
}
