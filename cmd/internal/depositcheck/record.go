package depositcheck

import "encoding/binary"

// This file has the parts from which the records of sorters and scratch files are made.

const (
	numberBytes = 4
	keyBytes    = 1 + numberBytes
	// sequenceBytes is the size of the number that keeps the findings of a row in the order in which they were made.
	sequenceBytes = 8
)

// appendKey starts a record that sorts by table and row.
func appendKey(record []byte, table byte, row int) []byte {
	return appendNumber(append(record, table), row)
}

// appendNumber writes a number so that its bytes sort as it does.
func appendNumber(record []byte, n int) []byte {
	return binary.BigEndian.AppendUint32(record, uint32(n))
}

func appendText(record []byte, text string) []byte {
	return append(binary.AppendUvarint(record, uint64(len(text))), text...)
}

// recordReader reads the parts of a record in the order in which they were appended.
type recordReader struct{ rest []byte }

func (r *recordReader) more() bool { return len(r.rest) > 0 }

func (r *recordReader) number() int {
	n := binary.BigEndian.Uint32(r.rest)
	r.rest = r.rest[numberBytes:]
	return int(n)
}

func (r *recordReader) bytes() []byte {
	length, start := binary.Uvarint(r.rest)
	end := start + int(length)
	part := r.rest[start:end]
	r.rest = r.rest[end:]
	return part
}

func (r *recordReader) text() string { return string(r.bytes()) }
