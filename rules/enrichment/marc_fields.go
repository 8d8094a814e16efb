package enrichment

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
)

// In MARC a field names its maker through an 883. Both have the same $8: a number that is unique in the record, and \p.
//
//	084    $8 1\p $a 44.72 $2 bkl
//	883 0  $8 1\p $a coli-conc RVK->BK $d 20260131 $u https://example.org/mappings/1

const (
	linkCode = '8'
	// provenanceLink ends the $8 that leads to an 883.
	provenanceLink = `\p`
)

// linkNumber returns the number that a $8 starts with, whatever its kind, or -1.
func linkNumber(link string) int {
	link = strings.TrimSpace(link)
	number, err := strconv.Atoi(link[:len(link)-len(strings.TrimLeft(link, "0123456789"))])
	if err != nil {
		return -1
	}
	return number
}

// provenanceLinks returns the numbers by which a field and its 883 are tied together.
func provenanceLinks(f pica.Field) (numbers []int) {
	for _, link := range f.Values(linkCode) {
		if strings.HasSuffix(strings.TrimSpace(link), provenanceLink) && linkNumber(link) >= 0 {
			numbers = append(numbers, linkNumber(link))
		}
	}
	return numbers
}

// provenanceOf returns the indexes of the 883 of a field.
func provenanceOf(f pica.Field, fields []pica.Field) (indexes []int) {
	own := provenanceLinks(f)
	isOwn := func(number int) bool { return slices.Contains(own, number) }
	for i, other := range fields {
		if own != nil && other.Tag == notation.ProvenanceTag && slices.ContainsFunc(provenanceLinks(other), isOwn) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// sourcesOf returns what PICA has in $A: the agency in a field's $q, and the process and the URI in its 883. In
// records that were merged, one number may lead to the 883 of several makers. A field with any but coli-conc has none.
func sourcesOf(f pica.Field, fields []pica.Field) []string {
	sources := f.Values('q')
	for _, i := range provenanceOf(f, fields) {
		if !notation.IsLabel(fields[i].Value('a')) {
			return nil
		}
		sources = slices.Concat(sources, fields[i].Values('a'), fields[i].Values('u'))
	}
	return sources
}

// withSources returns a MARC field with only its notations, and its sources in $A.
func withSources(f pica.Field, fields []pica.Field) pica.Field {
	plain := pica.Field{Tag: f.Tag}
	for _, text := range f.Values('a') {
		plain.Subfields = append(plain.Subfields, pica.Subfield{Code: 'a', Value: text})
	}
	for _, source := range sourcesOf(f, fields) {
		plain.Subfields = append(plain.Subfields, pica.Subfield{Code: 'A', Value: source})
	}
	return plain
}

// linksInUse counts the $8 of a record by their numbers, without those of some fields.
func linksInUse(r marc.Record, without []int) map[int]int {
	uses := map[int]int{}
	for i, f := range r.Fields {
		for _, s := range f.Subfields {
			if s.Code == linkCode && !slices.Contains(without, i) {
				uses[linkNumber(s.Value)]++
			}
		}
	}
	return uses
}

// marcRecord is a record of a file, with the fields that hold its classes.
type marcRecord struct {
	record
	entry *marc.Entry
	// fields are those of notation.MARCFields, and indexes has the place of each in the entry.
	fields  []pica.Field
	indexes []int
	// targets has the index into fields of each of the record's targetFields.
	targets []int
}

// removal returns the indexes of some fields, and of their 883 unless another field still links to that.
func (r *marcRecord) removal(removed []targetField) []int {
	var indexes, provenance []int
	for _, f := range removed {
		indexes = append(indexes, r.indexes[r.targets[f.index]])
		provenance = append(provenance, provenanceOf(r.fields[r.targets[f.index]], r.fields)...)
	}
	slices.Sort(provenance)
	provenance = slices.Compact(provenance)
	leaving := slices.Clone(indexes)
	for _, i := range provenance {
		leaving = append(leaving, r.indexes[i])
	}
	uses := linksInUse(r.entry.Record, leaving)
	isInUse := func(number int) bool { return uses[number] > 0 }
	for _, i := range provenance {
		if !slices.ContainsFunc(provenanceLinks(r.fields[i]), isInUse) {
			indexes = append(indexes, r.indexes[i])
		}
	}
	return indexes
}

// marcChange returns the change that removes some fields and adds some classes, on a date in the form of 883 $d.
func (m *model) marcChange(r *marcRecord, removed []targetField, added []candidate, date string) marc.Change {
	change := marc.Change{Remove: r.removal(removed)}
	uses := linksInUse(r.entry.Record, change.Remove)
	var provenance []marc.NewField
	number := 0
	for _, c := range added {
		number++
		for uses[number] > 0 {
			number++
		}
		link := marc.Subfield{Code: linkCode, Value: strconv.Itoa(number) + provenanceLink}
		change.Add = append(change.Add, m.to.marcField(link, c.class))
		provenance = append(provenance, marc.NewField{
			Tag:        notation.ProvenanceTag,
			Indicators: "0 ", // wholly made by a machine
			Subfields: []marc.Subfield{
				link,
				{Code: 'a', Value: m.pair.label},
				{Code: 'd', Value: date},
				{Code: 'u', Value: cmp.Or(c.mapping.Reference, c.mapping.referenceByMembers())},
			},
		})
	}
	change.Add = append(change.Add, provenance...)
	return change
}

// marcField returns the field for a class.
func (s *scheme) marcField(link marc.Subfield, class string) marc.NewField {
	f := marc.NewField{
		Tag:        cmp.Or(cmp.Or(s.marcTags...), notation.OtherSchemeTag),
		Indicators: "  ",
		Subfields:  []marc.Subfield{link, {Code: 'a', Value: class}},
	}
	switch f.Tag {
	case notation.OtherSchemeTag:
		f.Subfields = append(f.Subfields, marc.Subfield{Code: '2', Value: s.marcCodes[0]})
	case "082":
		f.Indicators = "04" // the full edition, and not assigned by the Library of Congress
	}
	return f
}
