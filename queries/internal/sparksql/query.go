package sparksql

import (
	"context"
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// query is what the statements for one request share. It belongs to one goroutine.
type query struct {
	ctx     context.Context
	cluster Cluster
	quads   string // what to write after FROM

	root      *algebra.Select
	slots     *algebra.Slots
	dataset   *syntax.Dataset
	withGraph graph.Term
	strict    bool
	eval      *eval.Context

	// tags has the one spelling of each language tag, by the tag in lower case. It is nil until one is needed.
	tags map[string]string
	// invalidIRIs are those of the table, encoded. It is nil until they are needed.
	invalidIRIs map[string]bool
	// What failed statements have taught: see checks.go.
	hasUnboundKeys, needsAllRows bool
	doubted                      []*syntax.Expr

	// err is the first fault in a place that cannot return one.
	err error
}

func newQuery(ctx context.Context, cluster Cluster, r algebra.Request) (*query, error) {
	quads, err := cluster.Quads(ctx)
	if err != nil {
		return nil, err
	}
	q := &query{
		ctx: ctx, cluster: cluster, quads: quads,
		root: r.Root, slots: r.Slots, dataset: r.Dataset, withGraph: r.With, strict: r.Strict, eval: r.Eval,
	}
	r.Eval.IsStored = q.hasInvalidIRI
	return q, nil
}

// respelled returns a term with its language tag as the table spells it, or else as the query first did. The case of a
// tag means nothing, and with one spelling equal terms are equal strings.
func (q *query) respelled(term graph.Term) graph.Term {
	if term.Lang() == "" {
		return term
	}
	if q.tags == nil {
		q.readTags()
	}
	lower := strings.ToLower(term.Lang())
	if _, known := q.tags[lower]; !known {
		q.tags[lower] = term.Lang()
	}
	return graph.LangString(term.Value(), q.tags[lower])
}

func (q *query) readTags() {
	q.tags = map[string]string{}
	var tags []string
	tags, q.err = q.cluster.Tags(q.ctx)
	for _, tag := range tags {
		q.tags[strings.ToLower(tag)] = tag
	}
}

// hasInvalidIRI reports whether the table has an IRI that is not valid, which IRI() gives only if so. To look for one
// reads the whole table, so all of them are fetched at once.
func (q *query) hasInvalidIRI(iri graph.Term) bool {
	if q.invalidIRIs == nil {
		q.invalidIRIs = map[string]bool{}
		if err := q.readInvalidIRIs(); err != nil {
			q.eval.Err = err
		}
	}
	return q.invalidIRIs[quadtable.Encode(iri)]
}

func (q *query) readInvalidIRIs() error {
	const most = 1_000_000
	t := q.newTranslator(true)
	terms := relation{sql: "SELECT explode(array(s, p, o, g)) AS term " + t.fromQuads()}
	isInvalid := and("startswith(term, '<')", not(t.isValidIRI(inner("term"))))
	for cells, err := range q.cluster.Rows(q.ctx, t.statement("SELECT DISTINCT term "+terms.fromWhere(isInvalid))) {
		if err != nil {
			return err
		}
		if len(q.invalidIRIs) == most {
			return fmt.Errorf("IRI() has met a text that is no valid IRI, and %v has too many such IRIs to tell "+
				"whether it is one of them", q.cluster)
		}
		q.invalidIRIs[strings.Clone(cells[0])] = true
	}
	return nil
}
