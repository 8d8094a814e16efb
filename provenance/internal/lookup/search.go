package lookup

import (
	"context"
	"regexp"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// unescaped matches the characters that every producer writes as they are.
var unescaped = regexp.MustCompile(`[ !#-&(-\[\]-~]+`)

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
func (p *sparqlPart) updateQueries(ctx context.Context, objects []graph.Term, visit func(text string) error) error {
	if objects != nil && p.server != nil {
		complete, err := p.server.SearchUpdates(ctx, p.opts.TextIndex, objects, visit)
		if complete || err != nil {
			return err
		}
	}
	visitRow := func(row []graph.Term) error { return visit(row[0].Value()) }
	texts := make([]graph.Term, len(objects))
	for i, object := range objects {
		texts[i] = graph.String(longestUnescaped(object.Value()))
	}
	if objects == nil || len(objects) > maxFilters || slices.Contains(texts, graph.String("")) {
		return sequence.Drain(p.source.Select(ctx, library.Query("all-updates")), visitRow)
	}
	return library.Each(ctx, p.source, "updates-with", "text", texts, visitRow)
}
