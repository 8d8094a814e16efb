package marc

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

const (
	recordEnd     = '\x1d'
	fieldEnd      = '\x1e'
	subfieldStart = "\x1f"

	leaderBytes    = 24
	entryBytes     = 12
	indicatorBytes = 2
	// longestRecord is the greatest length that a leader can give.
	longestRecord = 99999
	// filler is what editors and transfers leave between records.
	filler = " \t\r\n\x00\x1a"
)

// readISO cuts at the record terminators, and not by the lengths, which are often wrong.
func (s *stream) readISO(r io.Reader) error {
	in := bufio.NewReaderSize(r, 256<<10)
	for end := int64(0); ; {
		chunk, err := readThroughRecordEnd(in)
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
			s.isoText = text
			record, fault := s.parseISO(text)
			if err := s.emit(record, end-int64(len(text)), fault); err != nil {
				return err
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
	}
}

// readThroughRecordEnd is ReadSlice that goes beyond the buffer, up to the limit on records.
func readThroughRecordEnd(in *bufio.Reader) ([]byte, error) {
	chunk, err := in.ReadSlice(recordEnd)
	if !errors.Is(err, bufio.ErrBufferFull) {
		return chunk, err
	}
	whole := slices.Clone(chunk)
	for errors.Is(err, bufio.ErrBufferFull) && len(whole) < limit.Markup {
		chunk, err = in.ReadSlice(recordEnd)
		whole = append(whole, chunk...)
	}
	return whole, err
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

// lastRecord returns where the record with right lengths starts that text ends with, or 0.
func lastRecord(text string) int {
	for at := max(0, len(text)-longestRecord); at+leaderBytes < len(text); at++ {
		if number(text[at:at+5]) != len(text)-at {
			continue
		}
		if at == 0 {
			break
		}
		if _, fault := cutByLengths(text[at:]); fault == nil {
			return at
		}
	}
	return 0
}

// parseISO reads a record by its lengths, or else by its terminators.
func (s *stream) parseISO(text string) (Record, *RecordError) {
	switch {
	case text[len(text)-1] != recordEnd:
		const detail = "it ends after %d bytes without a record terminator; the file may be truncated"
		return Record{}, broken(detail, len(text))
	case len(text) <= leaderBytes:
		return Record{}, broken("it is shorter than a leader")
	}
	fields, fault := cutByLengths(text)
	if fault != nil {
		fields = cutByTerminators(text)
		if fields == nil {
			return Record{}, fault
		}
		s.note("wrong lengths", "%s; it was read by its terminators", fault.Detail)
	}
	if unlisted := len(text) - lengthOf(fields); unlisted > 0 {
		s.note(strayText, "%d of its bytes are in no field of its directory, and are not read", unlisted)
	}
	r := Record{Leader: text[:leaderBytes], Fields: fields}
	s.splitSubfields(fields, strings.Count(text, subfieldStart))
	return r, s.decode(&r, text)
}

// lengthOf returns the length of a record that consists of some fields, each with all its content as its Value.
func lengthOf(fields []Field) int {
	const terminators = 2 // of the directory and of the record
	length := leaderBytes + terminators
	for i := range fields {
		length += entryBytes + len(fields[i].Value) + 1
	}
	return length
}

// cutByLengths returns the fields that the directory points at, each with all its content as its Value.
func cutByLengths(text string) ([]Field, *RecordError) {
	if number(text[:5]) != len(text) {
		return nil, broken("its leader gives the length %s, but it has %d bytes",
			strconv.QuoteToASCII(text[:5]), len(text))
	}
	base := number(text[12:17])
	if base <= leaderBytes || base >= len(text) || text[base-1] != fieldEnd || (base-1-leaderBytes)%entryBytes != 0 {
		return nil, broken("its leader gives the base address %s, which is not where the directory ends",
			strconv.QuoteToASCII(text[12:17]))
	}
	directory := text[leaderBytes : base-1]
	data := text[base : len(text)-1]
	fields := make([]Field, 0, len(directory)/entryBytes)
	for ; directory != ""; directory = directory[entryBytes:] {
		length := number(directory[3:7])
		start := number(directory[7:entryBytes])
		if !isField(data, start, length) {
			return nil, broken("the directory entry %s does not point at a field",
				strconv.QuoteToASCII(directory[:entryBytes]))
		}
		fields = append(fields, Field{Tag: directory[:3], Value: data[start : start+length-1]})
	}
	return fields, nil
}

// isField reports whether a stretch of a record's data is one whole field with its terminator.
func isField(data string, start, length int) bool {
	if length < 1 || start < 0 || start+length > len(data) {
		return false
	}
	followsField := start == 0 || data[start-1] == fieldEnd
	return followsField && strings.IndexByte(data[start:], fieldEnd) == length-1
}

// cutByTerminators is cutByLengths that takes only the tags and their order from the directory. It returns nil
// unless there is exactly one field of the right shape for each tag, since a title must never get another's tag.
func cutByTerminators(text string) []Field {
	directory, data, _ := strings.Cut(text[leaderBytes:len(text)-1], string(fieldEnd))
	contents := strings.Split(data, string(fieldEnd))
	count := len(contents) - 1
	if count == 0 || contents[count] != "" || len(directory) != count*entryBytes {
		return nil
	}
	fields := make([]Field, count)
	for i, place := range placesInData(directory, len(text) > longestRecord) {
		entry := directory[place*entryBytes:][:entryBytes]
		f := Field{Tag: entry[:3], Value: contents[i]}
		if number(entry[3:]) < 0 || !hasShapeOfItsTag(f) {
			return nil
		}
		fields[place] = f
	}
	return fields
}

// placesInData returns the indexes of the entries in the order in which their fields stand. Wrong starts still have
// the right order, unless they have overflowed their five digits.
func placesInData(directory string, hasOverflowed bool) []int {
	places := make([]int, len(directory)/entryBytes)
	for i := range places {
		places[i] = i
	}
	start := func(place int) string { return directory[place*entryBytes:][7:entryBytes] }
	if !hasOverflowed {
		slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(start(a), start(b)) })
	}
	return places
}

// hasShapeOfItsTag reports whether a field has subfields if its tag calls for them, and holds no start of a record.
func hasShapeOfItsTag(f Field) bool {
	const lastEntryDigits = 9
	if len(f.Value) >= leaderBytes+entryBytes && number(f.Value[len(f.Value)-lastEntryDigits:]) >= 0 &&
		isoStart.MatchString(f.Value+string(fieldEnd)) {
		return false
	}
	return isControlTag(f.Tag) || number(f.Tag) < 0 || strings.Contains(f.Value, subfieldStart)
}

// splitSubfields turns the Value of each data field into its subfields, of which there are at most count in all.
func (s *stream) splitSubfields(fields []Field, count int) {
	subfields := make([]Subfield, 0, count)
	for i := range fields {
		f := &fields[i]
		indicators, rest, isData := cutSubfield(f.Value)
		if !isData {
			continue
		}
		if len(indicators) > indicatorBytes {
			s.noteStrayText(f.Tag, indicators[indicatorBytes:])
		}
		f.Value = ""
		first := len(subfields)
		for more := true; more; {
			var part string
			part, rest, more = cutSubfield(rest)
			if part != "" {
				subfields = append(subfields, Subfield{part[0], part[1:]})
			}
		}
		if len(subfields) > first {
			f.Subfields = subfields[first:len(subfields):len(subfields)]
		}
	}
}

// cutSubfield is strings.Cut at the start of a subfield. Much of the time of reading is spent here.
func cutSubfield(text string) (before, after string, found bool) {
	i := strings.IndexByte(text, subfieldStart[0])
	if i < 0 {
		return text, "", false
	}
	return text[:i], text[i+1:], true
}
