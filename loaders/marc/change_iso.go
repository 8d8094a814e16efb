package marc

import (
	"fmt"
	"slices"
	"strings"
)

// longestField is the greatest length that an entry of the directory can give.
const longestField = 9999

// isoEntry is an entry of the directory. Its span is in the record's data.
type isoEntry struct {
	tag string
	span
}

// changeISO returns a record of ISO 2709 with a change. Of the bytes that it had, only the lengths and addresses in the
// leader and the directory differ. The data of its fields stays in its order, even if that is not the directory's.
func changeISO(text string, r Record, c Change) (string, *RecordError) {
	listed, fault := cutByLengths(text)
	if fault != nil || lengthOf(listed) > len(text) {
		return "", unchangeable("its lengths are wrong; export it again")
	}
	base := number(text[12:17])
	old := readDirectory(text[leaderBytes : base-1])
	data := text[base : len(text)-1]

	var (
		directory []isoEntry
		// newData has the new fields that follow each old one.
		newData = make([]string, len(old))
		// newEntries has their entries, with spans that start at the end of that.
		newEntries = make([][]isoEntry, len(old))
	)
	for _, f := range c.Add {
		content := isoField(f, r.declaresMARC8())
		if len(content) > longestField {
			return "", unchangeable(fmt.Sprintf("a new field %s would pass the 9,999 bytes of ISO 2709", f.Tag))
		}
		after := placeFor(r.Fields, f.Tag)
		start := int64(len(newData[after]))
		newEntries[after] = append(newEntries[after], isoEntry{f.Tag, span{start, start + int64(len(content))}})
		newData[after] += content
	}
	changedData, starts := changeData(data, old, c.Remove, newData)
	for i, entry := range old {
		end := starts[i]
		if !slices.Contains(c.Remove, i) {
			end += entry.end - entry.start
			directory = append(directory, isoEntry{entry.tag, span{starts[i], end}})
		}
		for _, added := range newEntries[i] {
			directory = append(directory, isoEntry{added.tag, span{end + added.start, end + added.end}})
		}
	}
	return assembleISO(text[:leaderBytes], directory, changedData)
}

// readDirectory reads a directory that cutByLengths has accepted.
func readDirectory(directory string) []isoEntry {
	entries := make([]isoEntry, 0, len(directory)/entryBytes)
	for ; directory != ""; directory = directory[entryBytes:] {
		length, start := int64(number(directory[3:7])), int64(number(directory[7:entryBytes]))
		entries = append(entries, isoEntry{directory[:3], span{start, start + length}})
	}
	return entries
}

// changeData removes some fields from a record's data and puts a text behind each. It returns where each field starts
// then, or would start.
func changeData(data string, fields []isoEntry, removed []int, behind []string) (changed string, starts []int64) {
	order := make([]int, len(fields))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return int(fields[a].start - fields[b].start) })
	var (
		out    strings.Builder
		copied int64
	)
	starts = make([]int64, len(fields))
	for _, i := range order {
		f := fields[i]
		out.WriteString(data[min(copied, f.start):f.start])
		starts[i] = int64(out.Len())
		if !slices.Contains(removed, i) {
			out.WriteString(data[f.start:f.end])
		}
		out.WriteString(behind[i])
		copied = f.end
	}
	out.WriteString(data[copied:])
	return out.String(), starts
}

func assembleISO(leader string, directory []isoEntry, data string) (string, *RecordError) {
	base := leaderBytes + entryBytes*len(directory) + 1
	length := base + len(data) + 1
	if length > longestRecord {
		const detail = "it would have %d bytes, and ISO 2709 allows 99,999; export it as MARCXML"
		return "", unchangeable(fmt.Sprintf(detail, length))
	}
	b := appendDigits(make([]byte, 0, length), int64(length), 5)
	b = append(b, leader[5:12]...)
	b = appendDigits(b, int64(base), 5)
	b = append(b, leader[17:]...)
	for _, entry := range directory {
		b = append(b, entry.tag...)
		b = appendDigits(b, entry.end-entry.start, 4)
		b = appendDigits(b, entry.start, 5)
	}
	b = append(b, fieldEnd)
	b = append(b, data...)
	return string(append(b, recordEnd)), nil
}

// appendDigits appends a number of at most five digits with leading zeros.
func appendDigits(b []byte, n int64, digits int) []byte {
	b = append(b, "00000"[:digits]...)
	for i := len(b) - 1; n > 0; i-- {
		b[i] = byte('0' + n%10)
		n /= 10
	}
	return b
}

// isoField returns a field with its terminator. Each field of MARC-8 starts in ASCII, whatever the one before ends in.
func isoField(f NewField, isMARC8 bool) string {
	var b strings.Builder
	b.WriteString(f.Indicators)
	for _, s := range f.Subfields {
		b.WriteString(subfieldStart)
		b.WriteByte(s.Code)
		if isMARC8 {
			b.WriteString(asReferences(s.Value))
		} else {
			b.WriteString(s.Value)
		}
	}
	b.WriteByte(fieldEnd)
	return b.String()
}
