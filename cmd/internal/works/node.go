package works

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// node is what is said of an entity. It has few properties, so a list is cheaper than a map.
type node []property

// property is the values of a predicate, sorted, under its prefixed name.
type property struct {
	name   string
	values []graph.Term
}

func sortedSet(terms []graph.Term) []graph.Term {
	slices.SortFunc(terms, func(a, b graph.Term) int {
		if a.IsIRI() && b.IsIRI() {
			return strings.Compare(a.Value(), b.Value())
		}
		return strings.Compare(a.String(), b.String())
	})
	return slices.Compact(terms)
}

// with returns the node with one more value, which leaves the values unsorted.
func (n node) with(predicate string, value graph.Term) node {
	for i := range n {
		if n[i].name == predicate {
			n[i].values = append(n[i].values, value)
			return n
		}
	}
	return append(n, property{predicate, []graph.Term{value}})
}

func (n node) sort() {
	for i := range n {
		if len(n[i].values) > 1 {
			n[i].values = sortedSet(n[i].values)
		}
	}
}

// of returns the values of a predicate, which must not be changed.
func (n node) of(predicate string) []graph.Term {
	for i := range n {
		if n[i].name == predicate {
			return n[i].values
		}
	}
	return nil
}

func (n node) all(predicates ...string) (values []graph.Term) {
	for _, predicate := range predicates {
		values = append(values, n.of(predicate)...)
	}
	return values
}

func (n node) has(predicates ...string) bool { return !n.first(predicates...).IsZero() }

// first returns a value of the first of some predicates that has one.
func (n node) first(predicates ...string) graph.Term {
	for _, predicate := range predicates {
		values := n.of(predicate)
		if len(values) > 0 {
			return values[0]
		}
	}
	return graph.Term{}
}

func (n node) text(predicates ...string) string { return n.first(predicates...).Value() }

// is reports whether a predicate has a value, which is given by its prefixed name.
func (n node) is(predicate, value string) bool {
	values := n.of(predicate)
	if len(values) == 0 {
		return false
	}
	iri, _ := vocab.Expand(value)
	return slices.Contains(values, graph.IRI(iri))
}

// label returns a title or a name.
func (n node) label() string {
	return cmp.Or(n.text("dcterms:title", "skos:prefLabel", "foaf:name", "rdfs:label"), n.nameFromParts())
}

// nameFromParts writes a person's name as Meta's CSV dump does, or returns "".
func (n node) nameFromParts() string {
	if !n.has("foaf:familyName", "foaf:givenName") {
		return ""
	}
	return strings.TrimSpace(n.text("foaf:familyName") + ", " + n.text("foaf:givenName"))
}

// pidProperties are those with which the loaders state one identifier, and idLists those with a list of them.
var (
	pidProperties = []string{
		"prism:doi", "fabio:hasPubMedId", "fabio:hasPubMedCentralId", "prism:issn", "prism:isbn", "stemma:wikidata",
	}
	idLists = []string{"stemma:venueIds", "stemma:authorIds", "stemma:editorIds", "stemma:publisherIds"}
)

// pids returns the persistent identifiers of an entity, sorted. Its datacite:hasIdentifier must have been followed.
func (r *reading) pids(entity graph.Term) []pid.PID {
	n := r.nodes[entity]
	var all []pid.PID
	for _, property := range pidProperties {
		for _, value := range n.of(property) {
			iri, _ := vocab.Expand(property)
			all = append(all, pid.New(pid.SchemeOf(iri), value.Value()))
		}
	}
	for _, value := range n.of("oaf:orcid") {
		all = append(all, pid.New("orcid", value.Value()))
	}
	var tagged []string
	for _, value := range n.of("dcterms:identifier") {
		tagged = append(tagged, value.Value())
	}
	for _, list := range n.all(idLists...) {
		tagged = append(tagged, strings.Fields(list.Value())...)
	}
	for _, identifier := range n.of("datacite:hasIdentifier") {
		scheme := localName(r.nodes[identifier].text("datacite:usesIdentifierScheme"))
		tagged = append(tagged, scheme+":"+r.nodes[identifier].text("literal:hasLiteralValue"))
	}
	doi, isLink := doiInLink(entity)
	if isLink && !n.has("prism:doi") {
		all = append(all, doi)
	}
	for _, text := range tagged {
		p, ok := pid.Parse(text)
		if ok {
			all = append(all, p)
		}
	}
	slices.SortFunc(all, func(a, b pid.PID) int { return strings.Compare(a.String(), b.String()) })
	return slices.Compact(all)
}

// idsOf returns an entity's own id, if it has a scheme, and then its persistent identifiers, each as scheme:value.
func (r *reading) idsOf(entity graph.Term) []string {
	all := []string{}
	switch sourceOf(entity) {
	case meta:
		all = append(all, "omid:"+strings.TrimPrefix(entity.Value(), vocab.Meta))
	case openAlex:
		all = append(all, "openalex:"+strings.TrimPrefix(entity.Value(), vocab.OpenAlex))
	case catalogue:
		ppn, isPPN := strings.CutPrefix(entity.Value(), vocab.PPN)
		if isPPN {
			all = append(all, "ppn:"+ppn)
		}
	default:
	}
	if r.AsInMeta {
		return r.appendWrittenIDs(all, entity)
	}
	for _, p := range r.pids(entity) {
		if !slices.Contains(all, p.String()) {
			all = append(all, p.String())
		}
	}
	return all
}

func localName(iri string) string { return iri[strings.LastIndexAny(iri, "/#:")+1:] }
