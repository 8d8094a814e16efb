package unseen

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/queries/similarity"
)

const (
	// mostListed is the most predicates, or classes, among which a suggestion is sought.
	mostListed = 5000
	// patience is how long a list may take. What has come by then serves.
	patience = 2 * time.Second
)

// groupOf has, for the terms that a load keeps only on request, the group of --with that brings them.
var groupOf = func() map[string]string {
	groups := map[string]string{}
	for group, terms := range map[string]string{
		"authors": "dcterms:creator stemma:authorship stemma:editorship " +
			"stemma:position stemma:agent stemma:affiliation",
		"citations": "cito:cites",
		"topics":    "dcterms:subject stemma:primaryTopic",
		"funding":   "foaf:fundedBy stemma:award",
		"details": "prism:volume prism:issueIdentifier prism:startingPage prism:endingPage dcterms:language " +
			"stemma:openAccess stemma:citedByCount",
		"abstracts": "dcterms:abstract",
	} {
		for term := range strings.FieldsSeq(terms) {
			groups[term] = group
		}
	}
	return groups
}()

// vocabulary is the predicates and classes of a source. It lists them only when a suggestion is wanted.
type vocabulary struct {
	source queries.Source
	// lists has the predicates under false, and the classes under true.
	lists map[bool][]graph.Term
}

func (v *vocabulary) has(ctx context.Context, n name) (bool, error) {
	text := "ASK { VALUES ?name { UNDEF } ?subject ?name ?object }"
	if n.isClass {
		text = "ASK { VALUES ?name { UNDEF } ?subject a ?name }"
	}
	ask, err := queries.Named{Text: text}.MustParse().Bind([]string{"name"}, [][]graph.Term{{n.iri}})
	if err != nil {
		return false, err
	}
	return v.source.Ask(ctx, ask)
}

// describe returns the warning for a name that the data lacks, and whether it suggests another.
func (v *vocabulary) describe(ctx context.Context, n name) (text string, isSlip bool) {
	short := ids.Short(n.iri)
	text = "the data has no statement with the predicate " + short
	if n.isClass {
		text = "the data has nothing of the class " + short
	}
	group := groupOf[short]
	if group != "" {
		return text + "; a load keeps it with --with " + group + ", where the files have it", false
	}
	meant, ok := nearest(n.iri, v.list(ctx, n.isClass))
	if ok {
		return text + "; did you mean " + ids.Short(meant) + "?", true
	}
	return text, false
}

func (v *vocabulary) list(ctx context.Context, classes bool) []graph.Term {
	terms, isListed := v.lists[classes]
	if isListed {
		return terms
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	// A list that is cut short only makes for fewer suggestions, so the errors do not matter.
	stores, others := []*graph.Store(nil), []queries.Source{v.source}
	divisible, ok := v.source.(queries.Divisible)
	if ok && !classes {
		stores, others = divisible.Parts()
	}
	for _, store := range stores {
		predicates, _ := predicatesOf(store)
		terms = append(terms, predicates...)
	}
	for _, source := range others {
		some, _ := distinct(ctx, source, classes)
		terms = append(terms, some...)
	}
	if v.lists == nil {
		v.lists = map[bool][]graph.Term{}
	}
	v.lists[classes] = terms
	return terms
}

// predicatesOf reads a store's predicates from its statistics.
func predicatesOf(store *graph.Store) (predicates []graph.Term, err error) {
	snapshot, err := store.Snapshot()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, snapshot.Close()) }()
	for _, id := range snapshot.Predicates(mostListed) {
		term, err := snapshot.Term(id)
		if err != nil {
			return predicates, err
		}
		predicates = append(predicates, term.Clone())
	}
	return predicates, nil
}

func distinct(ctx context.Context, source queries.Source, classes bool) (terms []graph.Term, err error) {
	text := "SELECT DISTINCT ?name { ?subject ?name ?object }"
	if classes {
		text = "SELECT DISTINCT ?name { ?subject a ?name }"
	}
	q := queries.Named{Text: text + " LIMIT " + strconv.Itoa(mostListed)}.MustParse()
	err = sequence.Drain(source.Select(ctx, q), func(row []graph.Term) error {
		terms = append(terms, row[0].Clone())
		return nil
	})
	return terms, err
}

// nearest returns the IRI that was most likely meant. A long namespace would make any two of its terms seem close, so
// only the local names are compared. Of terms with the closest one, that in the same namespace wins.
func nearest(typed graph.Term, known []graph.Term) (graph.Term, bool) {
	namespace, local := split(typed)
	byLocal := map[string]graph.Term{}
	slices.SortFunc(known, func(a, b graph.Term) int { return strings.Compare(a.Value(), b.Value()) })
	for _, term := range known {
		itsNamespace, itsLocal := split(term)
		if term.IsIRI() && (byLocal[itsLocal].IsZero() || itsNamespace == namespace) {
			byLocal[itsLocal] = term
		}
	}
	closest, ok := similarity.Suggest(local, slices.Collect(maps.Keys(byLocal)))
	return byLocal[closest], ok
}

func split(iri graph.Term) (namespace, local string) {
	end := strings.LastIndexAny(iri.Value(), "/#:") + 1
	return iri.Value()[:end], iri.Value()[end:]
}
