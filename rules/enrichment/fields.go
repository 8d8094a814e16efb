package enrichment

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
)

// This file reads the classes of records from their fields. Those of MARC come as pica.Field too (see package
// notation), so that both formats go through the same rules.

func isMARCField(f pica.Field) bool { return len(f.Tag) == len(notation.OtherSchemeTag) }

// holds reports whether a field has classes of the scheme.
func (s *scheme) holds(f pica.Field) bool {
	switch {
	case f.Tag == notation.OtherSchemeTag:
		code := strings.TrimSpace(f.Value('2'))
		return slices.ContainsFunc(s.marcCodes, func(own string) bool { return strings.EqualFold(own, code) })
	case hasSubjectGroups(f):
		return s.name == subjectGroups
	case f.Tag == "083" && f.Value('z') != "", f.Tag == "045H" && f.Value('a')+f.Value('c') == "":
		return false // it has only an entry of an auxiliary table
	}
	return slices.Contains(s.marcTags, f.Tag) || slices.Contains(s.picaTags, f.Tag)
}

// hasSubjectGroups reports whether a field of the DDC has subject groups. They look like its numbers, but 610 then
// stands for all of medicine.
func hasSubjectGroups(f pica.Field) bool {
	var edition string
	switch f.Tag {
	case "082", "083":
		edition = f.Value('2')
	case "045F", "045H":
		edition = f.Value('e')
	}
	return strings.HasSuffix(strings.ToLower(strings.TrimSpace(edition)), "sdnb")
}

// notationsIn returns the notations of a field as they are written.
func (s *scheme) notationsIn(f pica.Field) []string {
	if f.Tag == notation.RVKTag || f.Tag == notation.BKTag {
		return []string{notation.InField(f)}
	}
	code := byte('a')
	if !isMARCField(f) {
		code = cmp.Or(s.picaCode, code)
	}
	texts := f.Values(code)
	switch {
	case texts != nil:
		return texts
	case f.Tag == "045H":
		return []string{f.Value('c')} // the base of a number that is taken apart
	case !isMARCField(f):
		return []string{notation.InField(f)}
	}
	return []string{""}
}

// classesIn returns the classes of a field, and the notations that cannot be read. A missing one is "".
func (s *scheme) classesIn(f pica.Field) (classes, unreadable []string) {
	for _, text := range s.notationsIn(f) {
		text = strings.TrimSpace(text)
		found, ok := s.read(text)
		classes = append(classes, found...)
		if !ok {
			unreadable = append(unreadable, text)
		}
	}
	return classes, unreadable
}

// read returns the classes in a subfield, and whether that is all it says.
func (s *scheme) read(text string) (classes []string, ok bool) {
	var class string
	switch s.name {
	case notation.RVK:
		return notation.RVKInRecord(text)
	case notation.BK:
		return bkInRecord(text)
	case notation.DDC:
		class, ok = notation.DDCInRecord(text)
		// Such as B, [E] or [Fic] tell the shelf, and hide no number.
		if text != "" && !strings.ContainsFunc(text, unicode.IsDigit) {
			return nil, true
		}
	default:
		class, ok = s.normalize(text)
	}
	if !ok {
		return nil, false
	}
	return []string{class}, true
}

// bkInRecord returns the classes in a subfield. Some catalogues put several there, or a caption after a semicolon.
func bkInRecord(text string) (classes []string, ok bool) {
	ok = true
	for part := range strings.SplitSeq(text, "|") {
		class, _, _ := strings.Cut(part, ";")
		class = strings.TrimSpace(class)
		if bkPattern.MatchString(class) {
			classes = append(classes, class)
		} else {
			ok = false
		}
	}
	return classes, ok
}

// takeFields adds what some fields say to a record. It returns the index of each that is of the target scheme.
func (m *model) takeFields(r *record, fields []pica.Field) (targets []int) {
	for i, f := range fields {
		switch {
		case m.from.holds(f):
			m.takeSourceField(r, f)
		case m.to.holds(f) && isMARCField(f):
			r.targetFields = append(r.targetFields, notation.FieldLine(withSources(f, fields)))
			targets = append(targets, i)
		case m.to.holds(f):
			r.targetFields = append(r.targetFields, notation.FieldLine(f))
			targets = append(targets, i)
		case m.from.name == notation.DDC && hasSubjectGroups(f):
			r.hasSubjectGroups = true
		}
	}
	return targets
}

func (m *model) takeSourceField(r *record, f pica.Field) {
	classes, unreadable := m.from.classesIn(f)
	r.unreadable = append(r.unreadable, unreadable...)
	if f.Tag == notation.RVKTag {
		return // the load has stated its classes, and reported its faults
	}
	for _, class := range classes {
		if !slices.Contains(r.classes, class) {
			r.classes = append(r.classes, class)
		}
	}
	for _, text := range unreadable {
		switch {
		case text == "":
			m.warn("no notation", "%s: %.60s has no notation, and is skipped", r.name(), f)
		case m.from.name == notation.DDC && notation.MayLackZeros(text):
			m.warn("lost zeros", "%s: the DDC number %s may have lost leading zeros, and is skipped", r.name(), text)
		default:
			m.warn("malformed notation", "%s: %.60q is no %s notation, and is skipped", r.name(), text, m.from.name)
		}
	}
}

// targetField is a class of the target scheme in a record. It is "" if neither the field nor its link gives one.
type targetField struct {
	pica.Field
	class string
	// index is that of the field among the record's targetFields.
	index int
	// isOurs says that an enrichment made the field, and that nobody has put another class into it.
	isOurs bool
}

func (m *model) fieldsOf(r *record) ([]targetField, error) {
	var fields []targetField
	for i, line := range r.targetFields {
		f, ok := notation.ParseFieldLine(line)
		if !ok {
			return nil, errChangedFields(r)
		}
		classes, unreadable := m.to.classesIn(f)
		classes = append(classes, unreadable...)
		isOurs := len(classes) == 1 && slices.ContainsFunc(f.Values('A'), m.pair.isLabel)
		for _, class := range classes {
			fields = append(fields, targetField{f, cmp.Or(class, m.to.byPPN[f.Value('9')]), i, isOurs})
		}
	}
	return fields, nil
}

func errChangedFields(r *record) error {
	return fmt.Errorf("the fields of %s were changed after they were loaded; load it again", r.name())
}

// classesOf returns the classes of some fields, and reports those that have none.
func (m *model) classesOf(r *record, fields []targetField) []string {
	classes, unclassified := splitFields(fields)
	m.warnOfUnclassified(r.name(), unclassified)
	return classes
}

// splitFields returns the classes of some fields, and the fields that have none.
func splitFields(fields []targetField) (classes []string, unclassified []pica.Field) {
	for _, f := range fields {
		if f.class == "" {
			unclassified = append(unclassified, f.Field)
		} else {
			classes = append(classes, f.class)
		}
	}
	return classes, unclassified
}

func (m *model) warnOfUnclassified(record string, fields []pica.Field) {
	for _, f := range fields {
		m.warn("no notation", "%s: %.60s has no notation, and the table of PPNs none for its link", record, f)
	}
}

// picaField returns the field that a patch adds.
func (m *model) picaField(t *target, x *mapping) pica.Field {
	f := pica.Field{Tag: cmp.Or(m.to.picaTags...), Occurrence: m.to.picaOccurrence}
	f.Subfields = slices.DeleteFunc([]pica.Subfield{
		{Code: '9', Value: t.ppn},
		{Code: cmp.Or(m.to.picaCode, 'a'), Value: t.class},
		{Code: 'A', Value: m.pair.label},
		{Code: 'A', Value: x.Reference},
	}, func(s pica.Subfield) bool { return s.Value == "" })
	return f
}
