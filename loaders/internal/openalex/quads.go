package openalex

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// describer makes the statements of records, all but their classes. It belongs to one worker.
type describer struct {
	entryWriter
	kept      fieldSet
	record    *Record
	abstracts abstractReader
	// onlyPIDs says that nothing else is kept of a Work or a Source.
	onlyPIDs bool
}

// sayRecord adds the statements of a record to the entry that was begun for it.
func (d *describer) sayRecord(r *Record, updated version) {
	d.record = r
	if d.onlyPIDs && r.ID.entity().isMapped() {
		d.sayOnlyPIDs()
		return
	}
	switch r.ID.entity() {
	case works:
		d.sayBasics()
		d.sayPublication()
		d.sayGroups()
	case sources:
		d.sayBasics()
	case topics:
		d.sayText(scholarly.PrefLabel, r.name)
		d.sayText(description, r.description)
		for _, word := range r.keywords {
			d.sayText(keyword, word)
		}
		d.sayBroader(&r.levels, 0)
	default:
		d.sayAgentRecord()
	}
	if updated != undated && strings.Contains(r.updated, "T") {
		d.say(modified, graph.Typed(r.updated, vocab.XSDDateTime))
	} else {
		d.say(modified, sink.Date(r.updated))
	}
}

// sayOnlyPIDs gives the same warnings as all statements would.
func (d *describer) sayOnlyPIDs() {
	d.sayPIDs()
	if r := d.record; r.ID.entity() == works {
		d.publicationDate()
		d.isTrue(retractedField, r.retracted)
		d.isTrue(xpacField, r.xpac)
	}
}

func (d *describer) sayPIDs() {
	for _, p := range d.record.PIDs {
		d.sayText(p.Statement())
	}
}

func (d *describer) sayBasics() {
	r := d.record
	d.sayPIDs()
	d.sayText(vocab.DCTerms+"type", r.kind)
	d.sayText(vocab.DCTerms+"title", cmp.Or(r.title, r.name))
	d.sayText(vocab.DCTerms+"publisher", r.publisherName())
}

// publicationDate returns the date of a Work, and warns if it is none.
func (d *describer) publicationDate() graph.Term {
	r := d.record
	date := sink.Date(cmp.Or(r.date, r.year))
	if date.IsString() && date.Value() != "" {
		const detail = "%.40q in publication_date is not YYYY, YYYY-MM or YYYY-MM-DD, and is kept as text"
		r.warn(1<<dateField, "not a date", fmt.Sprintf(detail, date.Value()))
	}
	return date
}

// sayPublication says when and where a Work was published, and whether it stands.
func (d *describer) sayPublication() {
	r := d.record
	d.say(vocab.Prism+"publicationDate", d.publicationDate())
	d.sayText(vocab.Prism+"versionIdentifier", r.location.version)
	d.sayText(vocab.Prism+"publicationName", r.location.name)
	if venue, ok := ParseID(r.location.id); ok && venue.Matters() {
		d.sayID(vocab.DCTerms+"isPartOf", venue)
	}
	if d.isTrue(retractedField, r.retracted) {
		d.say(scholarly.Retracted, scholarly.True)
	}
	if d.isTrue(xpacField, r.xpac) {
		d.say(scholarly.XPAC, scholarly.True)
	}
}

// isTrue reads a truth value as JSON, the website or a spreadsheet writes it.
func (d *describer) isTrue(f field, text string) bool {
	switch strings.ToLower(text) {
	case "true", "yes", "1":
		return true
	case "false", "no", "0", "":
	default:
		d.warnOfValue(f, text, "neither true nor false")
	}
	return false
}

func (d *describer) warnOfValue(f field, text, fault string) {
	d.record.warn(1<<f, "invalid value", fmt.Sprintf("%.40q in %s is left out: it is %s", text, fieldNames[f], fault))
}

// idIn reads an id that must have one of some letters. It returns the zero ID, with a warning, for any other text.
func (d *describer) idIn(f field, text, letters string) ID {
	if text == "" {
		return ID{}
	}
	id, ok := ParseID(text)
	if !ok || strings.IndexByte(letters, id.Letter) < 0 {
		d.warnOfValue(f, text, "not an OpenAlex id of that kind")
		return ID{}
	}
	return id
}

// sayAgentRecord makes the statements of the own record of an author or an organisation.
func (d *describer) sayAgentRecord() {
	r := d.record
	d.sayText(scholarly.Name, r.name)
	for _, p := range r.PIDs {
		d.sayIdentifier(p)
	}
	if r.ID.entity() == authors {
		d.sayLinks(affiliationsField, affiliatedWith, "I", r.affiliations...)
		d.sayLinks(lastKnownField, lastKnownInstitution, "I", r.lastKnown...)
		return
	}
	for _, country := range r.countries {
		d.sayText(scholarly.CountryCode, country)
	}
	d.sayLinks(rolesField, otherRole, "IFP", r.roles...)
	switch r.ID.entity() {
	case institutions:
		d.sayText(vocab.DCTerms+"type", r.kind)
		d.sayLinks(lineageField, ancestor, "I", r.lineage...)
		for _, a := range r.associations {
			d.sayLinks(parentsField, cmp.Or(relationships[a.relationship], relatedInstitution), "I", a.id)
		}
	case publishers:
		d.sayLinks(lineageField, ancestor, "P", r.lineage...)
		d.sayLinks(parentsField, scholarly.Parent, "P", r.parent)
	default:
	}
}

var relationships = map[string]string{"parent": scholarly.Parent, "child": childInstitution}

// sayLinks links the record to others. OpenAlex lists a record in its own lineage and roles, which says nothing.
func (d *describer) sayLinks(f field, predicate, letters string, ids ...string) {
	for _, text := range ids {
		if id := d.idIn(f, text, letters); id != d.record.ID {
			d.sayID(predicate, id)
		}
	}
}

// sayIdentifier states a PID of an author or an organisation. Even a DOI or a Wikidata id goes under
// dcterms:identifier, because the mapping takes whatever has the predicates of those for a Work or a Source.
func (d *describer) sayIdentifier(p pid.PID) {
	if p.Value != "" {
		d.sayText(scholarly.Identifier, p.String())
	}
}

// sayRemoval makes the one statement of a row of merged_ids or deleted_ids.
func (d *describer) sayRemoval(row table.Row) {
	into, isMerged := ParseID(row.Get("merge_into_id"))
	date := row.Get("deleted_date") + row.Get("merge_date")
	if isMerged {
		d.sayID(replacedBy, into)
	} else {
		d.say(deletedOn, sink.Date(cmp.Or(date, "unknown")))
	}
}
