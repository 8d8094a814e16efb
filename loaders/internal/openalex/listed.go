package openalex

import (
	list "github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// listFields returns the fields that must be read to tell whether a list has a Work, whatever the groups are.
func listFields(l *list.List) (fields fieldSet) {
	if l == nil {
		return 0
	}
	if l.HasScheme("orcid") || l.HasScheme("ror") {
		fields |= 1 << authorsField
	}
	if l.HasScheme("issn") {
		fields |= 1 << venueISSNField
	}
	for p := range l.All() {
		if p.Scheme == "openalex" && p.Value != "" && (p.Value[0] == 'A' || p.Value[0] == 'I') {
			fields |= 1 << authorsField
		}
	}
	return fields
}

// isListed reports whether a list has an id of a record or, for a Work, one of an author, of an author's institution
// or of its venue. It asks for all of them, so that the list knows which the input has.
func isListed(l *list.List, r *Record) bool {
	isFound := l.FindAny(r.PIDs...)
	find := func(scheme, text string) {
		if text != "" && l.HasScheme(scheme) && l.Find(pid.New(scheme, text)) {
			isFound = true
		}
	}
	findInstitutions := func(institutions []agent) {
		for _, institution := range institutions {
			find("ror", institution.code)
			find("openalex", institution.id)
		}
	}
	find("openalex", r.id)
	find("openalex", r.location.id)
	for _, issn := range r.venueISSNs {
		find("issn", issn)
	}
	for _, a := range r.authorships {
		find("orcid", a.author.code)
		find("orcid", a.rawORCID)
		find("openalex", a.author.id)
		findInstitutions(a.institutions)
	}
	findInstitutions(r.unpaired)
	return isFound
}
