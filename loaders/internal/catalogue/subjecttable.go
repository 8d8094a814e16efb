package catalogue

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
)

// K10plus publishes the subjects of its titles as kxp-subjects.tsv: rows of a PPN, a scheme and one notation, grouped
// by PPN, and in an older form with the sources in a fourth column. The rows of a PPN are loaded as one title record.

var (
	subjectRow = regexp.MustCompile(`^[\s,;]*"?\d{5,9}[\dXx]"? *([\t,;]) *"?([A-Za-z][\w-]{1,15})"? *[\t,;]\s*\S`)
	schemeCode = regexp.MustCompile(`^[a-z][\w-]*$`)
	// subjectTags has the field for each scheme that has one. Any other is named in $2, as in MARC.
	subjectTags = map[string]pica.Field{
		"rvk": {Tag: notation.RVKTag},
		"bk":  {Tag: notation.BKTag, Occurrence: "01"},
		"ddc": {Tag: "045F"},
	}
)

// subjectTableComma returns the separator of a table of subjects, which has no header to know it by.
func subjectTableComma(head string) (comma rune, ok bool) {
	rows, others := 0, 0
	for line := range strings.FieldsFuncSeq(head[:min(len(head), ppnSampleBytes)], input.IsLineEnd) {
		m := subjectRow.FindStringSubmatch(line)
		if m == nil && strings.Trim(line, " \t,;\"") != "" {
			others++
		} else if m != nil {
			comma = rune(m[1][0])
			rows++
			code := strings.ToLower(m[2])
			ok = ok || subjectTags[code].Tag != "" || code == "sdnb" || code == "gnd"
		}
	}
	return comma, ok && rows >= others
}

func isSubjectTable(d *input.Document) bool {
	_, ok := subjectTableComma(d.Start())
	return ok
}

// subjectTable gathers the rows of a table into records.
type subjectTable struct {
	file
	comma rune
	// batch ends in the record that is being gathered, and size is about its bytes.
	batch []pica.Record
	size  int
	// count is the number of records so far.
	count int
}

func (c *Family) readSubjectTable(d *sink.Document, w *input.Worker) error {
	comma, _ := subjectTableComma(d.Start())
	f, err := c.openTitles(d, w)
	if err != nil {
		return err
	}
	t := &subjectTable{file: f, comma: cmp.Or(comma, '\t')}
	lines := bufio.NewScanner(d)
	lines.Buffer(make([]byte, 64<<10), input.MaxRecord)
	if !strings.Contains(d.Head, "\n") {
		lines.Split(scanCarriageReturns)
	}
	// After a failed read the scanner still hands out the rest, which is cut short.
	for number := 1; lines.Scan() && lines.Err() == nil; number++ {
		if err := t.takeRow(w, lines.Text(), number); err != nil {
			return err
		}
	}
	if err := lines.Err(); err != nil {
		return err
	}
	return t.flush(w)
}

func scanCarriageReturns(data []byte, isLast bool) (advance int, line []byte, err error) {
	if end := bytes.IndexByte(data, '\r'); end >= 0 {
		return end + 1, data[:end], nil
	}
	return bufio.ScanLines(data, isLast)
}

func (t *subjectTable) takeRow(w *input.Worker, line string, number int) error {
	cells := table.Cells(strings.Trim(line, "\x1a\ufeff"+string(t.comma)), t.comma)
	row := table.Row{Cells: cells, Columns: []string{"ppn", "scheme", "notation", "sources"}}
	ppn, code, class := strings.ToUpper(row.Get("ppn")), strings.ToLower(row.Get("scheme")), row.Get("notation")
	isHeading := t.count == 0 && number <= headingLines && !subjectRow.MatchString(line)
	hasPPN := ppn != "" && strings.Trim(strings.TrimSuffix(ppn, "X"), "0123456789") == ""
	switch {
	case row.IsEmpty() || strings.HasPrefix(line, "#") || isHeading && !hasPPN:
		return nil
	case !hasPPN || !schemeCode.MatchString(code) || class == "":
		return t.Bad(number, "invalid row", fmt.Sprintf("%.60q is not a PPN, a scheme and a notation", line))
	}
	isNext := len(t.batch) == 0 || t.batch[len(t.batch)-1].PPN() != ppn
	// A record is cut only if it is absurdly long. The fields of its parts all count.
	if isNext && t.size >= picaBatchBytes || t.size >= 16*picaBatchBytes {
		if err := t.flush(w); err != nil {
			return err
		}
	}
	if isNext || len(t.batch) == 0 {
		t.count++
		id := pica.Field{Tag: "003@", Subfields: []pica.Subfield{{Code: '0', Value: ppn}}}
		t.batch = append(t.batch, pica.Record{Fields: []pica.Field{id}, Number: t.count, Line: number})
	}
	record := &t.batch[len(t.batch)-1]
	record.Fields = append(record.Fields, subjectFields(code, class, row.Get("sources"))...)
	t.size += 256 + len(line)
	return nil
}

// sourcesTag is that of a made-up subject field with only the sources of a row. They are counted, but stay out of the
// field with the class: that is not the catalogue's own, so no patch could remove it.
const sourcesTag = "044@"

func subjectFields(code, class, sources string) []pica.Field {
	field, hasTag := subjectTags[code]
	field.Subfields = []pica.Subfield{{Code: 'a', Value: class}}
	if !hasTag {
		field.Tag = notation.OtherSchemeTag
		field.Subfields = append(field.Subfields, pica.Subfield{Code: '2', Value: code})
	}
	if sources == "" {
		return []pica.Field{field}
	}
	named := pica.Field{Tag: sourcesTag}
	for source := range strings.SplitSeq(sources, "|") {
		named.Subfields = append(named.Subfields, pica.Subfield{Code: 'A', Value: source})
	}
	return []pica.Field{field, named}
}

func (t *subjectTable) flush(w *input.Worker) error {
	records := t.batch
	t.batch = nil
	t.size = 0
	return w.Go(func(w *input.Worker) error { return t.addTitles(w, records) })
}
