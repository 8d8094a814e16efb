package remote

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// The names of text indexes. GraphDBIndex is followed by the name of a Lucene connector.
const (
	VirtuosoIndex   = "virtuoso"
	BlazegraphIndex = "blazegraph"
	FusekiIndex     = "fuseki"
	GraphDBIndex    = "graphdb:"
	// QLeverIndex is no index of QLever's own, whose words miss IRIs. It is the ql:has-word statements that
	// time-agnostic-library writes for each IRI in an update query.
	QLeverIndex = "qlever"
)

const (
	hasUpdateQuery = "<https://w3id.org/oc/ontology/hasUpdateQuery>"
	updatePattern  = "?snapshot " + hasUpdateQuery + " ?update ."
	hasWord        = "<http://qlever.cs.uni-freiburg.de/builtin-functions/has-word>"
	// maxHits is the limit of a search on Fuseki, which without one stops at 10,000 and does not say so.
	maxHits = 1_000_000
)

// phrasePattern returns the pattern for the update queries that have a phrase, which has no quote or backslash.
func phrasePattern(index, phrase string) (string, error) {
	const (
		bigdata = "http://www.bigdata.com/rdf/search#"
		lucene  = "http://www.ontotext.com/connectors/lucene"
	)
	quoted := graph.String(`"` + phrase + `"`)
	connector, isGraphDB := strings.CutPrefix(index, GraphDBIndex)
	var search string
	switch {
	case index == VirtuosoIndex:
		// Virtuoso wants the search after the pattern, and the others must start with it.
		return fmt.Sprintf("%s ?update <bif:contains> %v", updatePattern, graph.String("'"+phrase+"'")), nil
	case index == BlazegraphIndex:
		search = fmt.Sprintf(`?update <%ssearch> %v ; <%[1]smatchAllTerms> "true"`, bigdata, graph.String(phrase))
	case index == FusekiIndex:
		search = fmt.Sprintf("?snapshot <http://jena.apache.org/text#query> (%s %v %d)",
			hasUpdateQuery, quoted, maxHits)
	case index == QLeverIndex:
		search = fmt.Sprintf("?snapshot %s %v", hasWord, graph.String(phrase))
	case isGraphDB:
		instance := graph.IRI(lucene + "/instance#" + connector)
		search = fmt.Sprintf("?search a %v ; <%s#query> %v ; <%[2]s#entities> ?snapshot", instance, lucene, quoted)
	default:
		return "", fmt.Errorf("%q is not a text index", index)
	}
	return search + " . " + updatePattern, nil
}

var (
	plainText = regexp.MustCompile(`^[\w .:/#-]+$`)
	// telling matches the texts with a word that no index drops for being too common.
	telling = regexp.MustCompile(`[A-Za-z]{6}|[A-Za-z0-9]{2}[0-9]|://[A-Za-z0-9]{3}`)
)

func isSearchable(index string, t graph.Term) bool {
	if index == QLeverIndex {
		return t.IsIRI()
	}
	return plainText.MatchString(t.Value()) && telling.MatchString(t.Value())
}

// patternsFor returns the patterns that together find the update queries with some objects.
func patternsFor(index string, objects []graph.Term) (patterns []string, err error) {
	var phrases []string
	for _, object := range objects {
		if index == QLeverIndex {
			phrases = append(phrases, "object|"+object.Value())
		} else {
			phrases = append(phrases, object.Value())
		}
	}
	if index == QLeverIndex {
		// The library writes no words for an update query that has prefixes or names no graph.
		patterns = append(patterns, updatePattern+" MINUS { ?snapshot "+hasWord+" ?word }")
	} else {
		// An update query with prefixes may hold an IRI without spelling it out.
		phrases = append(phrases, "PREFIX")
	}
	for _, phrase := range phrases {
		pattern, err := phrasePattern(index, phrase)
		if err != nil {
			return nil, err
		}
		patterns = append(patterns, pattern)
	}
	return patterns, nil
}

// SearchUpdates visits, perhaps repeatedly, at least the update queries of OCDM snapshots that have one of the objects.
// It uses the text index that is named or, for "", the one that the server is found to have. If there is none that is
// sure to find them, complete is false, and the caller must find them in another way.
func (c *Client) SearchUpdates(
	ctx context.Context, named string, objects []graph.Term, visit func(text string) error,
) (complete bool, err error) {
	if slices.ContainsFunc(objects, func(t graph.Term) bool { return !isSearchable(named, t) }) {
		return false, nil
	}
	index, err := c.textIndex(ctx, named)
	if err != nil {
		return false, err
	}
	switch {
	case index.name == "" && index.isWanting:
		warning.Report(ctx, "no text index",
			"the %s text index misses update queries on %v, so a filter is used there", named, c)
	case index.name != "" && named == "" && !index.isWhole:
		warning.Report(ctx, "text index not checked", "the past is searched with the text index of %v, which is too "+
			"large to check in full; if it is up to date, name it in the file of --config", c)
	}
	if index.name == "" {
		return false, nil
	}
	patterns, err := patternsFor(index.name, objects)
	if err != nil {
		return false, err
	}
	for _, pattern := range patterns {
		hits := 0
		err := c.selectText(ctx, "SELECT DISTINCT ?snapshot ?update { "+pattern+" }", func(row []graph.Term) error {
			hits++
			return visit(row[1].Value())
		})
		if err != nil || hits >= maxHits && index.name == FusekiIndex {
			return false, err
		}
	}
	return true, nil
}

// selectText runs a query that has no paths over all graphs.
func (c *Client) selectText(ctx context.Context, text string, visit func([]graph.Term) error) error {
	q, err := syntax.ParseQuery(text, syntax.Options{})
	if err != nil {
		return err
	}
	hides, err := c.HidesNamedGraphs(ctx)
	if err != nil {
		return err
	}
	if hides {
		(&uniter{query: q.Select}).lookInAllGraphs()
	}
	return sequence.Drain(c.Select(ctx, q), visit)
}

// textIndex is what is known of a server's index of update queries.
type textIndex struct {
	// name is "" if there is none that can be used.
	name string
	// isWhole says that it was seen to have every update query, and not only a sample.
	isWhole bool
	// isWanting says that an index was named, and failed the checks.
	isWanting bool
}

func (c *Client) textIndex(ctx context.Context, named string) (textIndex, error) {
	return c.traits.textIndexes.of(named).get(func() (textIndex, bool, error) {
		index, err := c.findTextIndex(withoutWarnings(ctx), named)
		if err != nil {
			err = fmt.Errorf("asking for a text index: %w", err)
		}
		return index, true, err
	})
}

// usualIndex returns the name of the index that the server's product can have, or "".
func (c *Client) usualIndex(ctx context.Context) (string, error) {
	isBlazegraph, err := c.mayBeBlazegraph(ctx)
	switch {
	case err != nil:
		return "", c.wrap(err)
	case isBlazegraph:
		return BlazegraphIndex, nil
	case c.product() == virtuoso:
		return VirtuosoIndex, nil
	case c.product() == fuseki:
		return FusekiIndex, nil
	}
	return "", nil
}

// noIndex matches the causes with which servers refuse a search for lack of an index.
var noIndex = regexp.MustCompile(`(?i)no (free )?text index|not indexed|which a local store does not have`)

func (c *Client) findTextIndex(ctx context.Context, named string) (index textIndex, err error) {
	name := named
	if name == "" {
		name, err = c.usualIndex(ctx)
		if name == "" {
			return index, err
		}
	}
	works, err := c.findsSample(ctx, name)
	refusal, _ := errors.AsType[*StatusError](err)
	if refusedWith(err, noIndex) || refusal != nil && refusal.Status == http.StatusBadRequest {
		err = nil
	}
	// The search on QLever also finds what has no words.
	if works && name != QLeverIndex {
		works, index.isWhole, err = c.findsAll(ctx, name)
	}
	if works {
		index.name = name
	}
	index.isWanting = !works && named != ""
	return index, err
}

// firstSubject finds the first subject of an update query.
var firstSubject = regexp.MustCompile(`\{\s*<([^<>]*)>`)

// findsSample reports whether an index finds some update queries by an IRI in each, and finds none by a word that is in
// none. Without an index Virtuoso finds nothing and Fuseki everything, and an index may cut words in other places.
func (c *Client) findsSample(ctx context.Context, index string) (bool, error) {
	if found, err := c.finds(ctx, index, "stemma0absent0word", graph.Term{}); found || err != nil {
		return false, err
	}
	var updates []graph.Term
	err := c.selectText(ctx, "SELECT DISTINCT ?update { "+updatePattern+" } LIMIT 3", func(row []graph.Term) error {
		updates = append(updates, row[0])
		return nil
	})
	tried := false
	for _, update := range updates {
		subject := firstSubject.FindStringSubmatch(update.Value())
		if subject == nil || !isSearchable(index, graph.IRI(subject[1])) {
			continue
		}
		phrase := subject[1]
		if index == QLeverIndex {
			phrase = "subject|" + phrase
		}
		if found, err := c.finds(ctx, index, phrase, update); !found {
			return false, err
		}
		tried = true
	}
	return tried, err
}

// finds reports whether a search for a phrase finds an update query or, for the zero Term, any.
func (c *Client) finds(ctx context.Context, index, phrase string, update graph.Term) (found bool, err error) {
	pattern, err := phrasePattern(index, phrase)
	if err != nil {
		return false, err
	}
	text := "SELECT DISTINCT ?update { " + pattern + " }"
	if update.IsZero() {
		text += " LIMIT 1"
	}
	err = c.selectText(ctx, text, func(row []graph.Term) error {
		found = found || update.IsZero() || row[0].Value() == update.Value()
		return nil
	})
	return found && err == nil, err
}

// maxChecked is the number of snapshots up to which an index is checked against all their update queries.
const maxChecked = 50_000

// findsAll reports whether an index has a word that is in every update query for as many snapshots as have one. An
// index lags behind if it is filled in batches, or if data was loaded past it. With too many snapshots that is not
// checked.
func (c *Client) findsAll(ctx context.Context, index string) (works, checked bool, err error) {
	count := func(pattern string) (n string, err error) {
		text := "SELECT (COUNT(DISTINCT ?snapshot) AS ?n) { " + pattern + " }"
		err = c.selectText(ctx, text, func(row []graph.Term) error {
			n = row[0].Value()
			return nil
		})
		return n, err
	}
	all, err := count(fmt.Sprintf("SELECT DISTINCT ?snapshot { %s } LIMIT %d", updatePattern, maxChecked))
	if err != nil || all == fmt.Sprint(maxChecked) {
		return err == nil, false, err
	}
	pattern, err := phrasePattern(index, "DATA")
	if err != nil {
		return false, false, err
	}
	indexed, err := count(pattern)
	return err == nil && indexed == all, true, err
}
