package lookup

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// The values of Options.TextIndex. GraphDB is followed by the name of a Lucene connector.
const (
	Virtuoso   = "virtuoso"
	Blazegraph = "blazegraph"
	Fuseki     = "fuseki"
	GraphDB    = "graphdb:"
)

// textSearch returns the query for the update queries that have a phrase, which has no quote or backslash.
func textSearch(index, phrase, modifiers string) (*queries.Query, error) {
	const (
		bigdata = "http://www.bigdata.com/rdf/search#"
		lucene  = "http://www.ontotext.com/connectors/lucene"
	)
	quoted := graph.String(`"` + phrase + `"`)
	connector, isGraphDB := strings.CutPrefix(index, GraphDB)
	var pattern string
	switch {
	case index == Virtuoso:
		pattern = fmt.Sprintf("?update <bif:contains> %v", graph.String("'"+phrase+"'"))
	case index == Blazegraph:
		pattern = fmt.Sprintf(`?update <%ssearch> %v ; <%[1]smatchAllTerms> "true"`, bigdata, graph.String(phrase))
	case index == Fuseki:
		pattern = fmt.Sprintf("?snapshot <http://jena.apache.org/text#query> %v", quoted)
	case isGraphDB:
		instance := graph.IRI(lucene + "/instance#" + connector)
		pattern = fmt.Sprintf("?search a %v ; <%s#query> %v ; <%[2]s#entities> ?snapshot", instance, lucene, quoted)
	default:
		return nil, fmt.Errorf("%q is not a text index", index)
	}
	q, err := queries.Parse("SELECT ?update { ?snapshot oco:hasUpdateQuery ?update . "+pattern+" } "+modifiers, "")
	if err != nil {
		return nil, err
	}
	return q.OverAllGraphs(), nil
}

var (
	// unescaped matches the characters that every producer writes as they are.
	unescaped = regexp.MustCompile(`[ !#-&(-\[\]-~]+`)
	// searchable matches the texts that every text index can be asked for.
	searchable = regexp.MustCompile(`^[\w .:/#-]*[A-Za-z0-9]{3}[\w .:/#-]*$`)
)

// longestUnescaped returns the longest part of a value that is sure to stand in an update query that has the value.
func longestUnescaped(value string) string {
	longest := ""
	for _, piece := range unescaped.FindAllString(value, -1) {
		if len(piece) > len(longest) {
			longest = piece
		}
	}
	return longest
}

// maxFilters is how many filters over a server's update queries cost less than reading them all.
const maxFilters = 200

// updateQueries takes the cheapest way that is sure to find them: the text index, a filter, or reading them all.
func (p *sparqlPart) updateQueries(ctx context.Context, objects []string, visit func(text string) error) error {
	visitRow := func(row []graph.Term) error { return visit(row[0].Value()) }
	isUnsearchable := func(value string) bool { return !searchable.MatchString(value) }
	if objects != nil && !slices.ContainsFunc(objects, isUnsearchable) && p.hasTextIndex(ctx) {
		// An update query with prefixes may hold an IRI without spelling it out.
		return p.searchIndex(ctx, append(slices.Clip(objects), "PREFIX"), visitRow)
	}
	texts := make([]graph.Term, len(objects))
	for i, value := range objects {
		texts[i] = graph.String(longestUnescaped(value))
	}
	if objects == nil || len(objects) > maxFilters || slices.Contains(texts, graph.String("")) {
		return sequence.Drain(p.source.Select(ctx, library.Query("all-updates")), visitRow)
	}
	return library.Each(ctx, p.source, "updates-with", "text", texts, visitRow)
}

func (p *sparqlPart) searchIndex(ctx context.Context, phrases []string, visit func(row []graph.Term) error) error {
	for _, phrase := range phrases {
		q, err := textSearch(p.opts.TextIndex, phrase, "")
		if err != nil {
			return err
		}
		if err := sequence.Drain(p.source.Select(ctx, q), visit); err != nil {
			return err
		}
	}
	return nil
}

// hasTextIndex tries the text index on a word of every update, because a server without one just finds nothing.
func (p *sparqlPart) hasTextIndex(ctx context.Context) bool {
	if p.indexTried || p.opts.TextIndex == "" {
		return p.indexWorks
	}
	p.indexTried = true
	if q, err := textSearch(p.opts.TextIndex, "DATA", "LIMIT 1"); err == nil {
		for _, err := range p.source.Select(ctx, q) {
			p.indexWorks = err == nil
		}
	}
	if !p.indexWorks {
		warning.Report(ctx, "no text index",
			"the %s text index finds no update query on an endpoint, so a filter is used there", p.opts.TextIndex)
	}
	return p.indexWorks
}
