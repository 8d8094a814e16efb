package works

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// node is what is said of an entity: the values of each predicate, sorted, by its prefixed name.
type node map[string][]graph.Term

// unread are predicates that can have very many values, and that no record shows.
var unread = []string{"cito:cites", "oaf:cites", "oaf:references", "oaf:isRelatedTo", "oaf:authorship", "oaf:provides"}

// fetch reads the nodes of those entities that have not been read. No query can name a blank node, so those stay empty.
func (r *reading) fetch(ctx context.Context, entities ...graph.Term) error {
	var wanted []graph.Term
	for _, entity := range entities {
		if entity.IsIRI() && r.nodes[entity] == nil {
			r.nodes[entity] = node{}
			wanted = append(wanted, entity)
		}
	}
	err := library.Each(ctx, r.Source, "facts", "entity", wanted, func(row []graph.Term) error {
		predicate, isKnown := vocab.Shorten(row[1].Clone().Value())
		isDerived := strings.HasPrefix(row[3].Value(), vocab.Stemma+"rule:")
		n := r.nodes[row[0]]
		if n != nil && isKnown && !isDerived && !slices.Contains(unread, predicate) {
			n[predicate] = append(n[predicate], row[2].Clone())
		}
		return nil
	})
	for _, entity := range wanted {
		for predicate, values := range r.nodes[entity] {
			r.nodes[entity][predicate] = sortedSet(values)
		}
	}
	return err
}

// follow reads and returns the values that some entities, which have been read, have for some predicates.
func (r *reading) follow(ctx context.Context, entities []graph.Term, predicates ...string) ([]graph.Term, error) {
	var values []graph.Term
	for _, entity := range entities {
		values = append(values, r.nodes[entity].all(predicates...)...)
	}
	return values, r.fetch(ctx, values...)
}

func sortedSet(terms []graph.Term) []graph.Term {
	slices.SortFunc(terms, func(a, b graph.Term) int { return strings.Compare(a.String(), b.String()) })
	return slices.Compact(terms)
}

func (n node) all(predicates ...string) (values []graph.Term) {
	for _, predicate := range predicates {
		values = append(values, n[predicate]...)
	}
	return values
}

func (n node) has(predicates ...string) bool { return !n.first(predicates...).IsZero() }

// first returns a value of the first of some predicates that has one.
func (n node) first(predicates ...string) graph.Term {
	for _, predicate := range predicates {
		if len(n[predicate]) > 0 {
			return n[predicate][0]
		}
	}
	return graph.Term{}
}

func (n node) text(predicates ...string) string { return n.first(predicates...).Value() }

// is reports whether a predicate has a value, which is given by its prefixed name.
func (n node) is(predicate, value string) bool {
	iri, _ := vocab.Expand(value)
	return slices.Contains(n[predicate], graph.IRI(iri))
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
		iri, _ := vocab.Expand(property)
		for _, value := range n[property] {
			all = append(all, pid.New(pid.SchemeOf(iri), value.Value()))
		}
	}
	for _, value := range n["oaf:orcid"] {
		all = append(all, pid.New("orcid", value.Value()))
	}
	var tagged []string
	for _, value := range n["dcterms:identifier"] {
		tagged = append(tagged, value.Value())
	}
	for _, list := range n.all(idLists...) {
		tagged = append(tagged, strings.Fields(list.Value())...)
	}
	for _, identifier := range n["datacite:hasIdentifier"] {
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
	for _, p := range r.pids(entity) {
		if !slices.Contains(all, p.String()) {
			all = append(all, p.String())
		}
	}
	return all
}

func localName(iri string) string { return iri[strings.LastIndexAny(iri, "/#:")+1:] }
