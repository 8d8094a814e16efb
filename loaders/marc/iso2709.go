package marc

import (
	"bufio"
	"errors"
	"io"
	"strconv"
	"strings"
)

const (
	recordEnd     = '\x1d'
	fieldEnd      = '\x1e'
	subfieldStart = "\x1f"

	leaderBytes = 24
	entryBytes  = 12
	// filler is what editors and transfers leave between records.
	filler = " \t\r\n\x00\x1a"
)

// readISO cuts at the record terminators, and not by the lengths, so that a wrong length costs one record.
func (s *stream) readISO(r io.Reader) error {
	in := bufio.NewReaderSize(r, 256<<10) // two records of the greatest length
	for end := int64(0); ; {
		chunk, err := in.ReadSlice(recordEnd)
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
		end += int64(len(chunk))
		text := strings.TrimLeft(string(chunk), filler)
		if at := lastRecord(text); at > 0 {
			if err := s.emit(Record{}, end-int64(len(text)), broken("it is cut short by the next record")); err != nil {
				return err
			}
			text = text[at:]
		}
		if text != "" {
			record, fault := parseISO(text)
			if fault == nil {
				fault = s.decode(&record, text)
			}
			if err := s.emit(record, end-int64(len(text)), fault); err != nil {
				return err
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
	}
}

// number reads digits, and returns -1 for anything else.
func number(digits string) (n int) {
	for i := range len(digits) {
		if digits[i]-'0' > 9 {
			return -1
		}
		n = 10*n + int(digits[i]-'0')
	}
	return n
}

// lastRecord returns where the whole record starts that text ends with, or 0.
func lastRecord(text string) int {
	for at := 0; at+leaderBytes < len(text); at++ {
		if number(text[at:at+5]) != len(text)-at {
			continue
		}
		if at == 0 {
			break
		}
		if _, fault := parseISO(text[at:]); fault == nil {
			return at
		}
	}
	return 0
}

func parseISO(text string) (r Record, _ *RecordError) {
	switch {
	case text[len(text)-1] != recordEnd:
		return r, broken("it ends after %d bytes without a record terminator; the file may be truncated", len(text))
	case len(text) <= leaderBytes:
		return r, broken("it is shorter than a leader")
	case number(text[:5]) != len(text):
		return r, broken("its leader gives the length %s, but it has %d bytes",
			strconv.QuoteToASCII(text[:5]), len(text))
	}
	base := number(text[12:17])
	if base <= leaderBytes || base >= len(text) || text[base-1] != fieldEnd || (base-1-leaderBytes)%entryBytes != 0 {
		return r, broken("its leader gives the base address %s, which is not where the directory ends",
			strconv.QuoteToASCII(text[12:17]))
	}
	directory := text[leaderBytes : base-1]
	data := text[base : len(text)-1]
	r = Record{Leader: text[:leaderBytes], Fields: make([]Field, 0, len(directory)/entryBytes)}
	subfields := make([]Subfield, 0, strings.Count(data, subfieldStart))
	for ; directory != ""; directory = directory[entryBytes:] {
		length := number(directory[3:7])
		start := number(directory[7:entryBytes])
		if !isField(data, start, length) {
			return r, broken("the directory entry %s does not point at a field",
				strconv.QuoteToASCII(directory[:entryBytes]))
		}
		f := Field{Tag: directory[:3]}
		first := len(subfields)
		before, rest, isData := strings.Cut(data[start:start+length-1], subfieldStart)
		if !isData {
			f.Value = before
		}
		for part := range strings.SplitSeq(rest, subfieldStart) {
			if part != "" {
				subfields = append(subfields, Subfield{part[0], part[1:]})
				f.Subfields = subfields[first:len(subfields):len(subfields)]
			}
		}
		r.Fields = append(r.Fields, f)
	}
	return r, nil
}

// isField reports whether a stretch of a record's data is one whole field with its terminator.
func isField(data string, start, length int) bool {
	if length < 1 || start < 0 || start+length > len(data) {
		return false
	}
	followsField := start == 0 || data[start-1] == fieldEnd
	return followsField && strings.IndexByte(data[start:], fieldEnd) == length-1
}
