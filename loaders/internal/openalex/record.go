package openalex

import (
	"cmp"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/loaders/pid"
)

// Record is what is kept of a record, from JSON, Parquet or the website's CSV. A reader sets its values as texts, by
// the table in keys.go, and then calls finish.
type Record struct {
	ID ID
	// Other is set, and nothing else counts, if such records are not loaded. It is the name of their kind.
	Other string
	// PIDs are those of a Work or a Source, or of an author or an organisation.
	PIDs []pid.PID

	// has are the fields that the input has a key for, even one with null. filled are those with a value.
	has, filled fieldSet
	// oddities are the values that are not kept as they are.
	oddities []oddity
	// fault, unless it is empty, says why the record is bad.
	fault string
	// results is the array of records, if the input is a page of the API.
	results string

	id, updated, kind, title, name, date, year, publisher, hostName string
	location, hostVenue                                             venue
	// writtenIDs has the PIDs as they are written, and idMap has ids if Parquet gives that as a map.
	writtenIDs []writtenID
	idMap      []struct{ key, value string }
	venueISSNs []string

	retracted, xpac, authorsAreCut                                    string
	authorships                                                       []authorship
	references                                                        []string
	topics                                                            []topic
	primaryTopic                                                      topic
	funders                                                           []agent
	awards, grants                                                    []award
	volume, issue, firstPage, lastPage, language, openAccess, citedBy string
	abstract, invertedIndex                                           string
	// unpaired has the institutions of a row of the website's CSV.
	unpaired []agent

	countries, lineage, affiliations, lastKnown, roles, keywords []string
	associations                                                 []association
	parent, description                                          string
	// levels has what lies above the record, if it is a topic.
	levels topic
}

// oddity is a warning that counts if the record turns out to have one of some fields.
type oddity struct {
	fields        fieldSet
	cause, detail string
}

// venue is where a Work was published.
type venue struct{ version, id, name, hostID, hostName, publisher string }

// agent is what a Work says of an author, an institution or a funder. code is its ORCID or its ROR id.
type agent struct {
	id, name, code, country, kind string
}

type authorship struct {
	author            agent
	rawName, rawORCID string
	institutions      []agent
}

type label struct{ id, name string }

type topic struct {
	label
	above [len(topicLevels)]label
}

type award struct{ id, funder, funderName, number, amount, currency string }

type association struct{ id, relationship string }

// writtenID is a PID as a record has it. Of those of one scheme only the ones of the least rank count.
type writtenID struct {
	scheme, text string
	rank         int
}

// reset empties the record, and keeps the memory of its longer lists.
func (r *Record) reset() {
	*r = Record{
		PIDs:        r.PIDs[:0],
		writtenIDs:  r.writtenIDs[:0],
		idMap:       r.idMap[:0],
		authorships: r.authorships[:0],
		references:  r.references[:0],
		topics:      r.topics[:0],
	}
}

// element returns an element of a list, which it makes longer if need be.
func element[T any](list *[]T, index int) *T {
	for len(*list) <= index {
		var zero T
		*list = append(*list, zero)
	}
	return &(*list)[index]
}

// warn notes an oddity in the value of some fields, once.
func (r *Record) warn(fields fieldSet, cause, detail string) {
	const most = 10
	o := oddity{fields, cause, detail}
	if len(r.oddities) < most && !slices.Contains(r.oddities, o) {
		r.oddities = append(r.oddities, o)
	}
}

// finish works out what follows from the values. An error says that the record is bad.
func (r *Record) finish() error {
	r.ID, r.Other = classify(r.id)
	switch {
	case r.Other != "":
		return nil
	case r.ID == ID{}:
		return errors.New("the record has no OpenAlex id")
	case r.fault != "":
		return errors.New(r.fault)
	}
	if r.updated == "" {
		r.has &^= 1 << updatedField
	}
	r.has &= r.ID.entity().fields()
	r.filled &= r.ID.entity().fields()
	if r.location == (venue{}) {
		r.location = r.hostVenue
	}
	for _, pair := range r.idMap {
		if k := idKeys.below[pair.key]; k != nil {
			k.set(r, position{}, pair.value)
		}
	}
	for _, scheme := range pidSchemes[r.ID.entity()] {
		r.addPIDs(scheme)
	}
	return nil
}

var organisationSchemes = []string{"ror", "grid", "crossref", "doi", "wikidata"}

// pidSchemes has the kinds of PID that are kept.
var pidSchemes = [entityCount][]string{
	works:        {"doi", "pmid", "pmcid"},
	sources:      {"issn", "wikidata"},
	authors:      {"orcid"},
	institutions: organisationSchemes,
	funders:      organisationSchemes,
	publishers:   organisationSchemes,
}

// addPIDs adds those of a scheme from the key of the least rank that has any.
func (r *Record) addPIDs(scheme string) {
	start := len(r.PIDs)
	for rank := 0; rank < rankCount && len(r.PIDs) == start; rank++ {
		for _, written := range r.writtenIDs {
			if written.rank != rank || written.scheme != scheme {
				continue
			}
			if p := pid.New(scheme, written.text); p.Value != "" {
				r.PIDs = append(r.PIDs, p)
			}
		}
	}
}

// publisherName returns the name of the publisher of a Work or a Source.
func (r *Record) publisherName() string {
	return cmp.Or(r.location.hostName, r.location.publisher, r.hostName, r.publisher)
}
