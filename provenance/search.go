package provenance

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// TextIndex is a server's index of the words in literals.
type TextIndex string

// The indexes that need no name.
const (
	Virtuoso   TextIndex = "virtuoso"
	Blazegraph TextIndex = "blazegraph"
	Fuseki     TextIndex = "fuseki"
)

// GraphDB returns the index of a Lucene connector.
func GraphDB(connector string) TextIndex { return TextIndex("graphdb:" + connector) }

// query returns the search for a phrase that has no quote or backslash.
func (x TextIndex) query(phrase, modifiers string) (*queries.Query, error) {
	const lucene = "http://www.ontotext.com/connectors/lucene"
	var pattern string
	switch connector, isGraphDB := strings.CutPrefix(string(x), "graphdb:"); {
	case x == Virtuoso:
		pattern = fmt.Sprintf("?update <bif:contains> %v", graph.String("'"+phrase+"'"))
	case x == Blazegraph:
		pattern = fmt.Sprintf(
			`?update <http://www.bigdata.com/rdf/search#search> %v ; <http://www.bigdata.com/rdf/search#matchAllTerms> "true"`,
			graph.String(phrase),
		)
	case x == Fuseki:
		pattern = fmt.Sprintf("?snapshot <http://jena.apache.org/text#query> %v", graph.String(`"`+phrase+`"`))
	case isGraphDB:
		pattern = fmt.Sprintf("?search a %v ; <%s#query> %v ; <%[2]s#entities> ?snapshot",
			graph.IRI(lucene+"/instance#"+connector), lucene, graph.String(`"`+phrase+`"`))
	default:
		return nil, fmt.Errorf("%q is not a text index", string(x))
	}
	q, err := queries.Parse("SELECT ?update { ?snapshot oco:hasUpdateQuery ?update . "+pattern+" } "+modifiers, "")
	if err != nil {
		return nil, err
	}
	return q.OverAllGraphs(), nil
}

// searcher finds the subjects of triples in update queries.
type searcher struct {
	*ledger
	// indexed says, for each server that was tried, whether its text index works.
	indexed map[queries.Source]bool
}

// subjects visits the subject of each triple in any update query that has the predicate and object of a pattern.
func (s *searcher) subjects(
	ctx context.Context, patterns []graph.Quad, visit func(pattern int, subject graph.Term) error,
) error {
	var objects []string
	byObject := map[graph.Term][]int{}
	for i, p := range patterns {
		byObject[p.O] = append(byObject[p.O], i)
		if len(byObject[p.O]) == 1 {
			objects = append(objects, p.O.Value())
		}
	}
	if byObject[graph.Term{}] != nil {
		objects = nil
	}
	return s.updates(ctx, objects, func(text string) error {
		edits, _ := queries.ParseEdits(text) // one that cannot be read is reported with its entity
		for _, e := range edits {
			for _, i := range slices.Concat(byObject[e.Quad.O], byObject[graph.Term{}]) {
				if p := patterns[i].P; p.IsZero() || p == e.Quad.P {
					if err := visit(i, e.Quad.S); err != nil {
						return err
					}
				}
			}
		}
		return nil
	})
}

func (s *searcher) updates(ctx context.Context, objects []string, visit func(text string) error) error {
	for _, shelf := range s.shelves {
		if err := shelf.updates(ctx, objects, visit); err != nil {
			return err
		}
	}
	for _, source := range s.others {
		if err := s.search(ctx, source, objects, visit); err != nil {
			return err
		}
	}
	return nil
}

var (
	// unescaped matches what every producer writes as it is.
	unescaped = regexp.MustCompile(`[ !#-&(-\[\]-~]+`)
	phrase    = regexp.MustCompile(`^[\w .:/#-]*[A-Za-z0-9]{3}[\w .:/#-]*$`)
)

// maxSearches is how many searches of a server's update queries cost less than reading them all.
const maxSearches = 200

func (s *searcher) search(
	ctx context.Context, source queries.Source, objects []string, visit func(text string) error,
) error {
	run := func(q *queries.Query) error {
		return sequence.Drain(source.Select(ctx, q), func(row []graph.Term) error { return visit(row[0].Value()) })
	}
	var texts []graph.Term
	for _, object := range objects {
		texts = append(
			texts,
			graph.String(
				slices.MaxFunc(append(unescaped.FindAllString(object, -1), ""),
					func(a, b string) int { return len(a) - len(b) }),
			),
		)
	}
	switch {
	case !slices.ContainsFunc(objects, func(o string) bool { return !phrase.MatchString(o) }) && objects != nil && s.isIndexed(ctx, source):
		for _, text := range append(slices.Clip(objects), "PREFIX") {
			q, err := s.TextIndex.query(text, "")
			if err == nil {
				err = run(q)
			}
			if err != nil {
				return err
			}
		}
		return nil
	case objects == nil || len(objects) > maxSearches || slices.Contains(texts, graph.String("")):
		return run(library.Query("all-updates"))
	}
	return library.Each(ctx, source, "updates-with", "text", texts,
		func(row []graph.Term) error { return visit(row[0].Value()) })
}

// isIndexed tries the text index on a word of every update, because a server without one just finds nothing.
func (s *searcher) isIndexed(ctx context.Context, source queries.Source) bool {
	works, tried := s.indexed[source]
	if tried || s.TextIndex == "" {
		return works
	}
	if q, err := s.TextIndex.query("DATA", "LIMIT 1"); err == nil {
		for _, err := range source.Select(ctx, q) {
			works = err == nil
		}
	}
	s.indexed[source] = works
	if !works {
		s.warn("no text index",
			"the %s text index finds no update query on an endpoint, so a filter is used there", s.TextIndex)
	}
	return works
}
