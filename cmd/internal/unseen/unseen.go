// Package unseen explains empty answers. A query that names a predicate or a class which the data does not have is
// valid SPARQL, and its answer looks like a finding. So the command line, the shell, the workbench and the endpoint ask
// through Explaining, which warns of such a name and suggests the nearest one that the data has.
//
// An answer is never changed, and one that has something in it costs no further query.
package unseen

import (
	"context"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
)

// Cause is that of the warnings.
const Cause = "unseen term"

// Explaining returns a Source that answers as source does. After an answer that has no row, is false, or has a column
// of zeros, it warns of the predicates and classes of the query that present lacks. The two differ for the past.
func Explaining(source, present queries.Source) queries.Source {
	return explaining{Source: source, present: present}
}

type explaining struct {
	queries.Source
	present queries.Source
}

func (e explaining) Select(ctx context.Context, q *queries.Query) iter.Seq2[[]graph.Term, error] {
	return func(yield func([]graph.Term, error) bool) {
		hasRows := false
		var zeroColumns []int // those that have had nothing but 0
		for i := range q.Vars() {
			zeroColumns = append(zeroColumns, i)
		}
		for row, err := range e.Source.Select(ctx, q) {
			if err == nil && len(zeroColumns) > 0 {
				zeroColumns = slices.DeleteFunc(zeroColumns, func(i int) bool { return !isZero(row[i]) })
			}
			hasRows = true
			if !yield(row, err) || err != nil {
				return
			}
		}
		if !hasRows || len(zeroColumns) > 0 {
			explain(ctx, e.present, q)
		}
	}
}

func isZero(t graph.Term) bool {
	return t.Value() == "0" && !t.IsString() && strings.HasPrefix(t.Datatype(), vocab.XSD)
}

func (e explaining) Ask(ctx context.Context, q *queries.Query) (bool, error) {
	yes, err := e.Source.Ask(ctx, q)
	if err == nil && !yes {
		explain(ctx, e.present, q)
	}
	return yes, err
}

func (e explaining) Triples(ctx context.Context, q *queries.Query) iter.Seq2[graph.Quad, error] {
	return func(yield func(graph.Quad, error) bool) {
		hasTriples := false
		for triple, err := range e.Source.Triples(ctx, q) {
			hasTriples = true
			if !yield(triple, err) {
				return
			}
		}
		if !hasTriples {
			explain(ctx, e.present, q)
		}
	}
}

// name is a predicate or a class.
type name struct {
	iri     graph.Term
	isClass bool
}

const (
	// mostNames bounds the work for a generated query.
	mostNames = 64
	// mostWarnings keeps a query with a branch for every source from burying the screen.
	mostWarnings = 5
)

// namesIn returns the predicates and classes that a query looks for in its own data, each once.
func namesIn(q *queries.Query) (names []name) {
	// Reads leave out what a SERVICE asks, but have predicates that the query only implies, as by stemma:matches.
	written := map[graph.Term]bool{}
	for _, pattern := range q.Patterns() {
		for _, term := range slices.Concat(pattern.P.Terms, pattern.O.Terms) {
			written[term] = true
		}
	}
	add := func(iris []graph.Term, isClass bool) {
		for _, iri := range iris {
			n := name{iri, isClass}
			if iri.IsIRI() && written[iri] && len(names) < mostNames && !slices.Contains(names, n) {
				names = append(names, n)
			}
		}
	}
	for _, read := range q.Reads() {
		isOfClass := slices.Equal(read.P, []graph.Term{graph.IRI(vocab.RDFType)}) && len(read.O) > 0
		if isOfClass {
			add(read.O, true)
		} else {
			add(read.P, false)
		}
	}
	return names
}

// explain warns of the names of a query that the data lacks, likely slips first. The answer is whole by now, so if the
// data cannot be asked, that only ends the explaining.
func explain(ctx context.Context, data queries.Source, q *queries.Query) {
	if !warning.Wanted(ctx) {
		return
	}
	known := vocabulary{source: data}
	var slips, others []string
	for _, n := range namesIn(q) {
		isSeen, err := known.has(ctx, n)
		if err != nil {
			break
		}
		if isSeen {
			continue
		}
		text, isSlip := known.describe(ctx, n)
		if isSlip {
			slips = append(slips, text)
		} else {
			others = append(others, text)
		}
	}
	all := slices.Concat(slips, others)
	for _, text := range all[:min(len(all), mostWarnings)] {
		warning.Report(ctx, Cause, "%s", text)
	}
}
