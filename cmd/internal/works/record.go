package works

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// Record is what one source says of one entity. The JSON keys without omitempty are always there.
type Record struct {
	// ID is the IRI, and IDs are all identifiers as scheme:value, the source's own first.
	ID  string   `json:"id"`
	IDs []string `json:"ids"`
	// Type is in the source's own words, such as "journal article" or "article", or is "author", "topic" and so on.
	Type Text `json:"type"`
	// Title is the name of what is no work.
	Title     Text     `json:"title"`
	Authors   []Person `json:"authors"`
	Date      Text     `json:"date"`
	Venue     Text     `json:"venue"`
	Volume    Text     `json:"volume"`
	Issue     Text     `json:"issue"`
	Pages     Text     `json:"pages"`
	Publisher Text     `json:"publisher"`
	// Same are the IRIs of the other records that share a persistent identifier with it.
	Same []string `json:"same"`
	// Retracted says that this record or one of Same is marked so. False may also mean that no loaded source tells.
	Retracted bool `json:"retracted"`

	Editors []Person `json:"editors,omitempty"`
	// Unordered says that the order of Authors or of Editors is not known.
	Unordered bool `json:"unordered,omitempty"`
	// MergedFrom is the IRI that was asked for, if that was merged into this record.
	MergedFrom string `json:"merged_from,omitempty"`
	Deleted    bool   `json:"deleted,omitempty"`

	Language     string   `json:"language,omitempty"`
	OpenAccess   string   `json:"open_access,omitempty"`
	Abstract     string   `json:"abstract,omitempty"`
	Subjects     []string `json:"subjects,omitempty"`
	Funders      []string `json:"funders,omitempty"`
	Institutions []string `json:"institutions,omitempty"`
	Parents      []string `json:"parents,omitempty"`
	Country      string   `json:"country,omitempty"`
	Notation     string   `json:"notation,omitempty"`

	// IsLoaded says that anything is said of the entity, and LacksPeople that some of its people are not loaded.
	IsLoaded    bool `json:"-"`
	LacksPeople bool `json:"-"`
	// Number is that of a volume or an issue itself.
	Number string `json:"-"`
	// VenueID is the entity of the Venue, or zero.
	VenueID graph.Term `json:"-"`

	// Meta's CSV format has these too.
	venueIDs   []string
	publishers []Person
	isAsInMeta bool
}

// Text is a field of which "" means that it is not known. JSON has null for that.
type Text string

// MarshalJSON implements json.Marshaler.
func (t Text) MarshalJSON() ([]byte, error) {
	if t == "" {
		return []byte("null"), nil
	}
	return output.Marshal(string(t))
}

// The predicates with which the sources lead to the institutions of a work or a person, and to a parent.
var (
	institutionLinks = []string{"oaf:hasAuthorInstitution", "stemma:institution", "stemma:affiliatedWith"}
	parentLinks      = []string{"stemma:parent", "skos:broader", "oaf:isChildOf"}
)

// recordLinks lead to all that a record shows, but for its people and its venue.
var recordLinks = slices.Concat(institutionLinks, parentLinks,
	[]string{"datacite:hasIdentifier", "frbr:embodiment", "dcterms:subject", "foaf:fundedBy"})

func (r *reading) record(ctx context.Context, entity graph.Term) (Record, error) {
	self := []graph.Term{entity}
	err := r.fetch(ctx, entity)
	if err != nil {
		return Record{}, err
	}
	_, err = r.follow(ctx, self, recordLinks...)
	if err != nil {
		return Record{}, err
	}
	n := r.nodes[entity]
	record := Record{
		ID:           entity.Value(),
		IDs:          r.idsOf(entity),
		Type:         Text(typeOf(n)),
		Title:        Text(n.label()),
		Date:         Text(n.text("prism:publicationDate", "dcterms:date")),
		Volume:       Text(n.text("prism:volume")),
		Issue:        Text(n.text("prism:issueIdentifier")),
		Pages:        Text(cmp.Or(pagesOf(n), pagesOf(r.nodes[n.first("frbr:embodiment")]))),
		Language:     n.text("dcterms:language"),
		OpenAccess:   n.text("stemma:openAccess"),
		Abstract:     n.text("dcterms:abstract"),
		Subjects:     r.labels(n.all("dcterms:subject")),
		Funders:      r.labels(n.all("foaf:fundedBy")),
		Institutions: r.labels(n.all(institutionLinks...)),
		Parents:      r.labels(n.all(parentLinks...)),
		Country:      localName(n.text("stemma:countryCode", "oaf:country")),
		Notation:     n.text("skos:notation"),
		IsLoaded:     len(n) > 0,
		Number:       n.text("fabio:hasSequenceIdentifier"),
		isAsInMeta:   r.AsInMeta,
	}
	for _, add := range []func(context.Context, graph.Term, *Record) error{r.addPeople, r.addVenue} {
		err := add(ctx, entity, &record)
		if err != nil {
			return Record{}, err
		}
	}
	return record, nil
}

// labels returns the names of some values that have been read. One that has none goes by its id.
func (r *reading) labels(values []graph.Term) (labels []string) {
	for _, value := range values {
		labels = append(labels, cmp.Or(r.nodes[value].label(), ids.Plain(value)))
	}
	slices.Sort(labels)
	return slices.Compact(labels)
}

// typeOf prefers what a source states as the type of a work to the name of its class.
func typeOf(n node) string {
	stated := n.text("dcterms:type", "oaf:resultType")
	class := ""
	for _, iri := range n.of("rdf:type") {
		name := metacsv.TypeOf(iri.Value())
		switch {
		case name != "":
			return cmp.Or(stated, name)
		case iri.Value() != vocab.Fabio+"Expression":
			class = cmp.Or(class, inWords(localName(iri.Value())))
		}
	}
	// An institution's own type, such as "education", does not say what it is.
	if slices.Contains([]string{"institution", "funder", "publisher"}, class) {
		return class
	}
	return cmp.Or(stated, class)
}

// inWords turns BibliographicResource into "bibliographic resource".
func inWords(name string) string {
	var words strings.Builder
	for i, letter := range name {
		if i > 0 && unicode.IsUpper(letter) {
			words.WriteByte(' ')
		}
		words.WriteRune(unicode.ToLower(letter))
	}
	return words.String()
}

func pagesOf(n node) string {
	first, last := n.text("prism:startingPage"), n.text("prism:endingPage")
	if first == "" || last == "" {
		return first + last
	}
	return first + "-" + last
}

// deepestNesting ends the climb from a work to its venue where frbr:partOf has a cycle.
const deepestNesting = 8

// addVenue adds the venue, and from Meta's RDF the issue and the volume that lie on the way to it.
func (r *reading) addVenue(ctx context.Context, entity graph.Term, record *Record) error {
	n := r.nodes[entity]
	venue := n.first("dcterms:isPartOf")
	container := n.first("frbr:partOf")
	for range deepestNesting {
		err := r.fetch(ctx, container)
		if err != nil {
			return err
		}
		c := r.nodes[container]
		number := Text(c.text("fabio:hasSequenceIdentifier"))
		if c.is("rdf:type", "fabio:JournalIssue") {
			record.Issue = cmp.Or(record.Issue, number)
		} else if c.is("rdf:type", "fabio:JournalVolume") {
			record.Volume = cmp.Or(record.Volume, number)
		} else {
			venue = cmp.Or(venue, container)
			break
		}
		container = c.first("frbr:partOf")
	}
	err := r.fetch(ctx, venue)
	if err != nil {
		return err
	}
	_, err = r.follow(ctx, []graph.Term{venue}, "datacite:hasIdentifier")
	record.Venue = Text(cmp.Or(n.text("prism:publicationName"), r.nodes[venue].label()))
	record.VenueID = venue
	record.venueIDs = r.idsOf(venue)
	for _, issn := range n.of("oaf:containerIssn") {
		record.venueIDs = append(record.venueIDs, "issn:"+issn.Value())
	}
	return err
}
