package matio

import (
	"bytes"

	"github.com/lowrank/lowrank/internal/sys/machine"
)

// The memory that reading takes, in bytes, with what growing slices leave behind.
const (
	sampledFieldBytes = 160 // a field of the first lines, which is examined for its role
	columnBytes       = 700 // the evidence on a column's role
	splitFieldBytes   = 128 // a field of any other line
	tableLineBytes    = 96  // a line of a table, apart from its cells
	tableCellBytes    = 16  // as scanned, and in the matrix
	labelBytes        = 250 // a distinct label of triplets, apart from its text
)

// requireRoom refuses count things that would not fit beside what the process holds.
func requireRoom(line, count int, things string, bytesEach int) error {
	if shortfall := machine.ShortfallNow(float64(count) * float64(bytesEach)); shortfall != "" {
		return fault(line, "there are about %d %s; %s", count, things, shortfall)
	}
	return nil
}

// requireRoomToSample refuses first lines with more fields than can be examined.
func requireRoomToSample(head []byte, delimiters string) error {
	columns := 1
	for line := range bytes.Lines(head) {
		columns = max(columns, mostFields(line, delimiters))
	}
	lines := min(max(mostFields(head, delimiters)/columns, 1), sampleRecords)
	return requireRoom(0, columns, "fields on a line", columnBytes+lines*sampledFieldBytes)
}

// requireRoomToSplit refuses a line with more fields than memory can hold.
func requireRoomToSplit(text []byte, line int, delimiter string) error {
	if len(text) <= 4*blockBytes {
		return nil
	}
	return requireRoom(line, mostFields(text, delimiter), "fields on the line", splitFieldBytes)
}

// mostFields counts the fields of text for whichever byte of delimiters cuts it most often.
func mostFields(text []byte, delimiters string) (most int) {
	if delimiters == blanks {
		delimiters = " \t"
	}
	for _, delimiter := range []byte(delimiters) {
		most = max(most, bytes.Count(text, []byte{delimiter}))
	}
	return most + 1
}
