package engine

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// mostFetchedLabels is how many literals of one predicate an endpoint may have for a search to fetch them all.
const mostFetchedLabels = 250_000

// ErrTooManyLabels is the error for an endpoint that has more.
var ErrTooManyLabels = errors.New("an endpoint has too many titles or names to fetch for a search of their words")

// candidateVisitor is told of a subject that may match the query with a number.
type candidateVisitor = func(number int, subject ID) error

// wordCandidates visits, perhaps repeatedly, at least the subjects that match each query in some source or the View.
func (x *execution) wordCandidates(queries []*words.Query, visit candidateVisitor) error {
	// The others are collected first, so that a refusal comes before any answer, and no request waits for visit.
	others := x.budget.NewSorter()
	defer others.Close()
	var buf []byte
	collect := func(number int, subject ID) error {
		buf = appendIDs(buf[:0], []ID{subject, ID(number)})
		return others.Add(buf)
	}
	for remote := range x.Remotes {
		find := x.storeCandidates
		if remote < x.Endpoints {
			find = x.endpointCandidates
		}
		if err := find(remote, queries, collect); err != nil {
			return err
		}
	}
	if err := x.viewCandidates(len(queries), collect); err != nil {
		return err
	}
	if search := x.storedWords(); search != nil {
		if err := search.Candidates(x.ctx, queries, visit); err != nil {
			return err
		}
	}
	var ids []ID
	return others.Each(func(encoded []byte) error {
		ids = readIDs(ids, encoded)
		return visit(int(ids[1]), ids[0])
	})
}

// viewCandidates visits the subjects to which the View gives a label that is not stored, for each query.
func (x *execution) viewCandidates(queries int, visit candidateVisitor) error {
	if x.View == nil {
		return nil
	}
	var patterns []graph.Quad
	for _, iri := range words.Predicates() {
		patterns = append(patterns, graph.Quad{P: graph.IRI(iri)})
	}
	return x.View.Candidates(x.ctx, patterns, func(_ int, s graph.Term) error {
		for number := range queries {
			if err := visit(number, x.terms.id(s)); err != nil {
				return err
			}
		}
		return nil
	})
}

// inAnyGraph returns SELECT DISTINCT for ?s predicate ?o, in the default graph and in the named ones.
func inAnyGraph(predicate string, vars ...string) *syntax.Select {
	s := syntax.Node{Var: "s"}
	o := syntax.Node{Var: "o"}
	plain := syntax.GroupOf(&syntax.Triple{S: s, P: syntax.Node{Term: graph.IRI(predicate)}, O: o})
	named := syntax.GroupOf(&syntax.Graph{Name: syntax.Node{Var: "g"}, Group: plain})
	selection := syntax.SelectOf(vars, &syntax.Union{Groups: []*syntax.Group{plain, named}})
	selection.Distinct = true
	return selection
}

func (x *execution) remoteID(remote int, t graph.Term) ID {
	if x.isOneTable() {
		return x.terms.id(t)
	}
	return x.terms.id(foreignTerm(t, strconv.Itoa(remote)))
}

// storeCandidates has a further store do the search, with its own index.
func (x *execution) storeCandidates(remote int, queries []*words.Query, visit candidateVisitor) error {
	texts := make([][]graph.Term, len(queries))
	for i, q := range queries {
		texts[i] = []graph.Term{graph.String(q.String())}
	}
	search := &syntax.Query{Select: inAnyGraph(words.Matches, "s")}
	return x.ask(x.Remotes[remote], search, []string{"o"}, texts, func(number int, terms []graph.Term) error {
		return visit(number, x.remoteID(remote, terms[0]))
	})
}

// endpointCandidates fetches all labels of an endpoint, because SPARQL has no way to compare words without their
// accents. It refuses to if they are too many.
func (x *execution) endpointCandidates(remote int, queries []*words.Query, visit candidateVisitor) error {
	set := words.NewSet(queries)
	var numbers []int
	for _, iri := range words.Predicates() {
		if err := x.requireFewLabels(remote, iri); err != nil {
			return err
		}
		labels := &syntax.Query{Select: inAnyGraph(iri, "s", "o")}
		err := x.askUnbound(x.Remotes[remote], labels, func(terms []graph.Term) error {
			numbers = set.AppendCandidates(numbers[:0], iri, terms[1].Value())
			for _, number := range numbers {
				if err := visit(number, x.remoteID(remote, terms[0])); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (x *execution) requireFewLabels(remote int, predicate string) error {
	beyond := inAnyGraph(predicate, "s", "o")
	beyond.Offset = mostFetchedLabels
	beyond.Limit = 1
	return x.askUnbound(x.Remotes[remote], &syntax.Query{Select: beyond}, func([]graph.Term) error {
		return fmt.Errorf(
			"%w (over %d of <%s>); load its data into a store, or let another pattern choose the subjects",
			ErrTooManyLabels, mostFetchedLabels, predicate)
	})
}
