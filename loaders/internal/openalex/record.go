package openalex

import (
	"cmp"
	"errors"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// Record is what is kept of a Work or a Source.
type Record struct {
	ID                                  ID
	Updated, Type, Version, Title, Date string
	Publisher, VenueName                string
	Venue                               ID
	PIDs                                []pid.PID
	// has are the fields that the text has a key for, even one with null.
	has fieldSet
	// notText has the keys whose value is not kept, because it should be a string and is something else.
	notText []string

	// Other is set, and nothing else, if the record is of another entity. It is the name of that.
	Other string
	// Results is set, and nothing else, if the text is a page of the API.
	Results gjson.Result
}

// members are the top-level members that matter.
type members struct {
	id, kind, title, name, date, updated, location, hostVenue, publisher, host, results gjson.Result
	ids, doi, pmid, pmcid, issn, linkingISSN, wikidata                                  gjson.Result
}

func (m *members) slot(key string) *gjson.Result {
	switch key {
	case "id":
		return &m.id
	case "ids":
		return &m.ids
	case "type":
		return &m.kind
	case "title":
		return &m.title
	case "display_name":
		return &m.name
	case "publication_date":
		return &m.date
	case "updated_date":
		return &m.updated
	case "primary_location":
		return &m.location
	case "host_venue":
		return &m.hostVenue
	case "publisher":
		return &m.publisher
	case "host_organization_name":
		return &m.host
	case "results":
		return &m.results
	}
	return m.pidSlot(key)
}

// pidSlot is slot for the keys that stand both at the top and in ids.
func (m *members) pidSlot(key string) *gjson.Result {
	switch key {
	case "doi":
		return &m.doi
	case "pmid":
		return &m.pmid
	case "pmcid":
		return &m.pmcid
	case "issn":
		return &m.issn
	case "issn_l":
		return &m.linkingISSN
	case "wikidata":
		return &m.wikidata
	}
	return nil
}

// The keys that are read, for the list of those that are not.
var (
	pageKeys   = sink.KeysRead("results")
	recordKeys = [entityCount]*sink.Keys{
		works: sink.KeysRead(
			"id", "doi", "pmid", "pmcid", "ids.openalex", "ids.doi", "ids.pmid", "ids.pmcid",
			"type", "title", "display_name", "publication_date", "updated_date", "publisher", "host_organization_name",
			"primary_location.version", "primary_location.source.id", "primary_location.source.display_name",
			"primary_location.source.host_organization_name", "primary_location.source.publisher",
			"host_venue.version", "host_venue.id", "host_venue.display_name", "host_venue.publisher",
		),
		sources: sink.KeysRead(
			"id", "issn", "issn_l", "wikidata", "ids.openalex", "ids.issn", "ids.issn_l", "ids.wikidata",
			"type", "title", "display_name", "updated_date", "publisher", "host_organization_name",
		),
	}
)

// shortText is the length up to which a record is parsed whole, because skimming would save next to nothing.
const shortText = 2048

// Parse reads a record or a page. A long record is skimmed; if anything is amiss then, it is parsed whole.
func Parse(text string) (Record, error) {
	text = strings.TrimSpace(text)
	if len(text) > shortText {
		m, ok := skim(text)
		if ok && !m.results.Exists() {
			return m.record()
		}
	}
	return parseWhole(text)
}

// parseWhole is Parse the plain way.
func parseWhole(text string) (Record, error) {
	if _, cause := input.CheckJSON(text); cause != "" {
		return Record{}, errors.New(cause)
	}
	if !strings.HasPrefix(text, "{") {
		return Record{}, errors.New("expected an object")
	}
	var m members
	for key, value := range gjson.Parse(text).ForEach {
		if slot := m.slot(key.Str); slot != nil {
			*slot = value
		}
	}
	if !m.id.Exists() && m.results.IsArray() {
		return Record{Results: m.results}, nil
	}
	return m.record()
}

// firstText returns the first of some values that is a string with text.
func firstText(values ...gjson.Result) string {
	for _, v := range values {
		if v.Type == gjson.String && v.Str != "" {
			return v.Str
		}
	}
	return ""
}

func (m *members) record() (r Record, err error) {
	r.Other = otherEntity(m.id.Str)
	if r.Other != "" {
		return r, nil
	}
	var ok bool
	if r.ID, ok = ParseID(m.id.Str); !ok {
		return r, errors.New("the record has no OpenAlex id")
	}
	r.Updated = firstText(m.updated)
	r.Type = firstText(m.kind)
	r.Title = firstText(m.title, m.name)
	r.Publisher = firstText(m.host, m.publisher)
	var venue gjson.Result
	if r.ID.entity() == works {
		r.Date = firstText(m.date)
		venue = r.readLocation(m)
	}
	r.readPIDs(m)
	r.notText = m.keysWithoutText()
	r.has = m.fields() & fieldsOf[r.ID.entity()]
	kept := [...]string{
		m.title.Raw, m.name.Raw, m.ids.Raw, m.doi.Raw, venue.Raw, m.publisher.Raw, m.host.Raw, m.kind.Raw,
	}
	for _, text := range kept {
		if _, cause := input.CheckText(text); cause != "" {
			return r, errors.New(cause)
		}
	}
	return r, nil
}

// keysWithoutText returns the keys that are read as text, and have a value that is neither a string nor null.
func (m *members) keysWithoutText() (keys []string) {
	for _, key := range [...]string{"type", "title", "display_name", "publication_date", "updated_date"} {
		kind := m.slot(key).Type
		if kind != gjson.String && kind != gjson.Null {
			keys = append(keys, key)
		}
	}
	return keys
}

// fields returns those that the members speak for. An issn_l alone does not, as it is only one of the ISSNs.
func (m *members) fields() (has fieldSet) {
	hasLocation := m.location.Exists() || m.hostVenue.Exists()
	for f, isThere := range [fieldCount]bool{
		doiField:       m.doi.Exists(),
		pmidField:      m.pmid.Exists(),
		pmcidField:     m.pmcid.Exists(),
		issnField:      m.issn.Exists(),
		wikidataField:  m.wikidata.Exists(),
		typeField:      m.kind.Exists(),
		titleField:     m.title.Exists() || m.name.Exists(),
		dateField:      m.date.Exists(),
		locationField:  hasLocation,
		publisherField: hasLocation || m.publisher.Exists() || m.host.Exists(),
		updatedField:   firstText(m.updated) != "",
	} {
		if isThere {
			has |= 1 << f
		}
	}
	if m.ids.Exists() {
		has |= pidFields
	}
	return has
}

// readLocation reads where a Work was published, and returns the object of its venue.
func (r *Record) readLocation(m *members) (venue gjson.Result) {
	location := m.location
	venue = location.Get("source")
	if len(location.Raw) <= len("null") {
		location, venue = m.hostVenue, m.hostVenue
	}
	r.Version = firstText(location.Get("version"))
	for key, value := range venue.ForEach {
		switch key.Str {
		case "id":
			r.Venue, _ = ParseID(value.Str) // a venue need not have one
		case "display_name":
			r.VenueName = firstText(value)
		case "host_organization_name", "publisher":
			r.Publisher = cmp.Or(firstText(value), r.Publisher)
		}
	}
	return venue
}

// readPIDs takes each kind of PID from ids, or else from the key of the same name at the top.
func (r *Record) readPIDs(m *members) {
	var listed members
	for key, value := range m.ids.ForEach {
		if slot := listed.pidSlot(key.Str); slot != nil {
			*slot = value
		}
	}
	if r.ID.entity() == works {
		r.addFirst("doi", listed.doi, m.doi)
		r.addFirst("pmid", listed.pmid, m.pmid)
		r.addFirst("pmcid", listed.pmcid, m.pmcid)
		return
	}
	r.addFirst("issn", listed.issn, m.issn, listed.linkingISSN, m.linkingISSN)
	r.addFirst("wikidata", listed.wikidata, m.wikidata)
}

// addFirst adds the PIDs of the first value that has any. A value is one PID or a list of them.
func (r *Record) addFirst(scheme string, values ...gjson.Result) {
	before := len(r.PIDs)
	for _, value := range values {
		if value.IsArray() {
			for _, element := range value.ForEach {
				r.add(scheme, element)
			}
		} else {
			r.add(scheme, value)
		}
		if len(r.PIDs) > before {
			return
		}
	}
}

func (r *Record) add(scheme string, value gjson.Result) {
	if value.Type != gjson.String && value.Type != gjson.Number {
		return
	}
	if p := pid.New(scheme, value.String()); p.Value != "" {
		r.PIDs = append(r.PIDs, p)
	}
}
