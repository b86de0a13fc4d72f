package matio

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math/bits"
	"os"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/sparseop"
)

// readShare gives each process the entries of a range of rows, and all the labels. Each
// parses its own part of a plain file of triplets or coordinates. Any other file cannot
// be entered in the middle, and goes to the first process whole.
func readShare(processes comm.Group, path string, o Options, whole func() (*File, error)) (*File, error) {
	plan, err := planShares(path, o)
	if err := processes.Agree(err); err != nil {
		return nil, err
	}
	if processes.Any(plan == nil) {
		return readOnFirst(processes, whole)
	}
	scan, err := plan.scan(path, processes)
	if err := processes.Agree(err); err != nil {
		return nil, err
	}
	scan.processes = processes
	f, err := plan.finish(scan)
	if err != nil {
		err = located(path, err)
	}
	if err := processes.Agree(err); err != nil {
		return nil, err
	}
	f.extension = cmp.Or(f.extension, textExtension(path))
	f.Description += f.uses
	gatherRows(processes, f.Sparse)
	return f, nil
}

func readOnFirst(processes comm.Group, whole func() (*File, error)) (f *File, err error) {
	dims := make([]int, 2)
	if processes.Index() == 0 {
		f, err = whole()
		if err == nil {
			dims[0], dims[1] = f.Dims()
			f.Description += ", all on the first process, since only plain triplets can be read in parts"
		}
	}
	dims = comm.Broadcast(processes, 0, dims)
	if processes.Index() > 0 {
		f = &File{Sparse: &sparseop.Triplets{Rows: dims[0], Cols: dims[1]}}
	}
	return f, processes.Agree(err)
}

// sharePlan is what the head of a file says about its lines of entries.
type sharePlan struct {
	dialect    *dialect
	bounds     [2]int
	begin, end int64
	finish     func(*tripletScan) (*File, error)
}

// planShares returns nil if the file cannot be read in parts.
func planShares(path string, o Options) (*sharePlan, error) {
	info, err := os.Stat(path)
	if path == "-" || err != nil || !info.Mode().IsRegular() {
		return nil, nil
	}
	return withSource(path, func(s *source) (*sharePlan, error) {
		head := s.peek(128)
		if bytes.HasPrefix(head, numpyMagic) || isMATLAB(head) || s.decodeText() != nil || isOctave(s.peek(1024)) {
			return nil, nil
		} else if _, plain := s.r.(*os.File); !plain {
			return nil, nil
		}
		plan := &sharePlan{begin: info.Size() - s.size, end: info.Size(), finish: (*tripletScan).file}
		if isMarket(s.peek(1024)) {
			h, err := readMarketHeader(s)
			if err != nil || h.array {
				return nil, err
			}
			plan.dialect, plan.bounds, plan.finish = h.dialect(), [2]int{h.rows, h.cols}, h.coordinates
		} else {
			plan.dialect, err = sniff(s, o, false)
			if err != nil || !plan.dialect.List {
				return nil, err
			}
		}
		plan.begin, plan.dialect.dataAt = plan.begin+int64(plan.dialect.dataAt), 0
		return plan, nil
	})
}

// scan parses the lines that start in this process's part of the bytes.
func (p *sharePlan) scan(path string, processes comm.Group) (*tripletScan, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, located(path, err)
	}
	defer file.Close()
	var span [2]int64
	for side := range span {
		span[side] = p.begin + (p.end-p.begin)*int64(processes.Index()+side)/int64(processes.Size())
		if span[side] > p.begin {
			rest, _ := bufio.NewReader(io.NewSectionReader(file, span[side]-1, maxLineBytes)).ReadBytes('\n') // the scan meets any error again
			span[side] += int64(len(rest)) - 1
		}
	}
	size := span[1] - span[0]
	scan, err := scanTriplets(&source{name: path, r: io.NewSectionReader(file, span[0], size), size: size}, p.dialect, p.bounds)
	if err == nil {
		return scan, nil
	}
	failure := located(path, err).(*Error)
	if failure.Line > 0 {
		_, _ = io.Copy(lineCounter{&failure.Line}, io.NewSectionReader(file, 0, span[0])) // at worst the number is too low
	}
	return nil, failure
}

type lineCounter struct{ lines *int }

func (c lineCounter) Write(text []byte) (int, error) {
	*c.lines += countLines(text)
	return len(text), nil
}

// everyonesWholes returns the union of the processes' sorted labels. Each in turn sends
// only what is new, so that a label travels once.
func (t *tripletScan) everyonesWholes(own []int32) (all []int32) {
	for p := range t.processes.Size() {
		if p == t.processes.Index() {
			slices.Sort(all)
			own = slices.DeleteFunc(own, func(label int32) bool {
				_, known := slices.BinarySearch(all, label)
				return known
			})
		}
		all = append(all, comm.Broadcast(t.processes, p, own)...)
	}
	return all
}

// wordsFrom returns process p's words on the other processes.
func (t *tripletScan) wordsFrom(p int, own []string) (received []string) {
	var packed []byte
	for i := 0; i < len(own) && !t.processes.Alone(); i++ {
		packed = append(binary.AppendUvarint(packed, uint64(len(own[i]))), own[i]...)
	}
	for packed = comm.Broadcast(t.processes, p, packed); len(packed) > 0 && p != t.processes.Index(); {
		length, n := binary.Uvarint(packed)
		received, packed = append(received, string(packed[n:n+int(length)])), packed[n+int(length):]
	}
	return received
}

// gatherRows moves the entries so that each process has whole rows, and about as many
// entries as the others.
func gatherRows(processes comm.Group, t *sparseop.Triplets) {
	// Rows are dealt in runs, so that a matrix of any height costs little here.
	shift := max(bits.Len(uint(t.Rows))-20, 0)
	counts := make([]float64, t.Rows>>shift+1)
	for _, i := range t.Row {
		counts[i>>shift]++
	}
	firsts := processes.Split(slices.Clone(counts))
	owner, starts := make([]int32, len(counts)), make([]int, processes.Size()+1)
	for p := range processes.Size() {
		starts[p+1] = starts[p] + int(dense.Sum(counts[firsts[p]:firsts[p+1]]))
		for run := firsts[p]; run < firsts[p+1]; run++ {
			owner[run] = int32(p)
		}
	}
	d := dealer{processes, starts, t.Row, owner, shift}
	t.Value = deal(d, t.Value)
	if t.Weight != nil {
		t.Weight = deal(d, t.Weight)
	}
	t.Col = deal(d, t.Col)
	t.Row = deal(d, t.Row)
}

// dealer knows which process each entry goes to.
type dealer struct {
	processes   comm.Group
	starts      []int
	rows, owner []int32
	shift       int
}

func deal[T int32 | float64](d dealer, x []T) []T {
	sorted, next := huge.Make[T](len(x)), slices.Clone(d.starts)
	for e, i := range d.rows {
		to := &next[d.owner[i>>d.shift]]
		sorted[*to] = x[e]
		*to++
	}
	received, _ := comm.Exchange(d.processes, sorted, d.starts)
	return received
}
