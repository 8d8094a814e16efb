package enrichment

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
)

// record is what the rules see of a title record, in PICA or in MARC.
type record struct {
	ppn    string
	isMARC bool
	// file is the rank of its file, and number its place there.
	file, number int
	// classes are those of the source scheme, and unreadable the notations of that which cannot be read.
	classes, unreadable []string
	// targetFields are those of the target scheme, as notation.FieldLine writes them, with their sources in $A.
	targetFields []string
	// hasSubjectGroups says that such were passed over in the fields of the DDC.
	hasSubjectGroups bool
	loadedRecord
}

// name returns what a message calls the record.
func (r *record) name() string {
	if r.isMARC {
		return "record " + r.ppn
	}
	return "PPN " + r.ppn
}

// orderBytes is the length of what sorts the scratch forms of records in the order of input.
const orderBytes = 4 + 8

// The formats in a scratch form.
const picaFormat, marcFormat = 'P', 'M'

// appendTo appends the scratch form of r: its file and number, its format, its PPN, and after a zero byte each, its
// classes and its target fields, one to a line. Neither a notation nor a field holds a line break or a zero byte.
func (r *record) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, uint32(r.file))
	b = binary.BigEndian.AppendUint64(b, uint64(r.number))
	if r.isMARC {
		b = append(b, marcFormat)
	} else {
		b = append(b, picaFormat)
	}
	b = append(b, r.ppn...)
	for _, list := range [...][]string{r.classes, r.targetFields} {
		b = append(b, 0)
		for _, text := range list {
			b = append(b, text...)
			b = append(b, '\n')
		}
	}
	return b
}

// read sets what the scratch form has.
func (r *record) read(entry string) {
	ppn, rest, _ := strings.Cut(entry[orderBytes+1:], "\x00")
	classes, fields, _ := strings.Cut(rest, "\x00")
	r.ppn = ppn
	r.isMARC = entry[orderBytes] == marcFormat
	r.classes = appendLines(r.classes[:0], classes)
	r.targetFields = appendLines(r.targetFields[:0], fields)
}

// appendLines appends the lines of a text that are not empty.
func appendLines(lines []string, text string) []string {
	for text != "" {
		var line string
		line, text, _ = strings.Cut(text, "\n")
		if line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// eachRecord visits the records of some MARC files, or if that is nil the loaded ones, in no useful order.
func (m *model) eachRecord(ctx context.Context, files *marc.Files, visit func(*record) error) (err error) {
	m.tally = recordTally{}
	take := func(r *record) error {
		m.tally.add(r)
		return visit(r)
	}
	if files != nil {
		err = eachRecordInFiles(ctx, files, m.warn, func(r *marcRecord) error {
			m.takeFields(&r.record, r.fields)
			return take(&r.record)
		})
	} else {
		err = eachLoadedRecord(ctx, m.env, m.files, m.columns(), !m.onlyPICA, func(r *record) error {
			if r.lacksFields && (r.isMARC || !m.pair.isDefault()) {
				m.tally.outdated++
				return nil
			}
			if err := m.interpret(r); err != nil {
				return err
			}
			return take(r)
		})
	}
	if err != nil {
		return err
	}
	return m.sumUpRecords()
}

// columns returns what the task needs of a loaded PICA record.
func (m *model) columns() (columns []column) {
	if m.from.name == notation.RVK || m.to.name == notation.RVK {
		columns = append(columns, rvkColumn)
	}
	if m.from.name == notation.BK || m.to.name == notation.BK {
		columns = append(columns, bkColumn)
	}
	if m.revises && m.from.name == notation.RVK {
		columns = append(columns, linkColumn)
	}
	if m.revises || !m.pair.isDefault() {
		columns = append(columns, classFieldColumn)
	}
	return columns
}

// interpret sets the classes and the target fields of a loaded record.
func (m *model) interpret(r *record) error {
	lines := r.classFields
	switch m.from.name {
	case notation.RVK:
		r.classes = r.rvk
	case notation.BK:
		lines = slices.Concat(lines, r.bkFields)
	}
	if m.to.name == notation.BK {
		r.targetFields = r.bkFields
	}
	fields, err := r.parse(lines)
	if err != nil {
		return err
	}
	m.takeFields(r, fields)
	if m.to.name == notation.RVK && len(r.targetFields) == 0 {
		// The fields themselves are kept only if one is not simply a class that people gave.
		for _, class := range r.rvk {
			r.targetFields = append(r.targetFields, notation.RVKTag+" $a"+class)
		}
	}
	return nil
}

// parse returns some of the fields that were loaded of the record.
func (r *record) parse(lines []string) (fields []pica.Field, err error) {
	for _, line := range lines {
		f, ok := notation.ParseFieldLine(line)
		if !ok {
			return nil, errChangedFields(r)
		}
		fields = append(fields, f)
	}
	return fields, nil
}

// recordTally counts records for the warnings about all of them.
type recordTally struct {
	read, withClasses int
	// withOnlyGroups have subject groups in place of a number of the DDC.
	withOnlyGroups int
	// outdated are left out, because the release that loaded them did not keep what the task needs.
	outdated int
}

func (t *recordTally) add(r *record) {
	t.read++
	switch {
	case len(r.classes) > 0:
		t.withClasses++
	case r.hasSubjectGroups:
		t.withOnlyGroups++
	}
}

var errOutdated = errors.New("load their files again")

// outdatedRecords says that records lack their fields.
func outdatedRecords(count int) error {
	const text = "an earlier release has loaded %s without the fields that this needs; %w"
	return fmt.Errorf(text, plural(count, "record"), errOutdated)
}

// sumUpRecords says why records could not gain anything.
func (m *model) sumUpRecords() error {
	t := m.tally
	switch {
	case t.outdated > 0 && t.read == 0:
		return outdatedRecords(t.outdated)
	case t.outdated > 0:
		m.warn("records left out", "%v", outdatedRecords(t.outdated))
	}
	switch {
	case t.withOnlyGroups > 0:
		m.warn("subject groups", "in %s the DDC is only a subject group of the DNB, such as 610 for all of medicine, "+
			"which is not taken for a number; --from sdnb reads those", plural(t.withOnlyGroups, "record"))
	case t.read > 0 && t.withClasses == 0 && !m.pair.isDefault():
		m.warn("no classes", "no record has a class of the %s in %s", m.from.name, m.from.fieldNames())
	}
	return nil
}

// fieldNames says where the classes of the scheme are looked for.
func (s *scheme) fieldNames() string {
	marcField := cmp.Or(strings.Join(s.marcTags, " or "), notation.OtherSchemeTag+" $2 "+s.marcCodes[0])
	if s.picaTags == nil {
		return "MARC " + marcField + ", and no PICA field is described for it"
	}
	return "MARC " + marcField + " or PICA " + strings.Join(s.picaTags, " or ")
}
