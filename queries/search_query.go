package queries

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/binary"
	"encoding/json"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries/sequence"
)

//go:embed search.rq
var searchText string

func searchQuery(q *words.Query) (*Query, error) {
	predicates := [][]graph.Term{{graph.IRI(vocab.RDFType)}}
	for _, predicate := range labelPredicates() {
		predicates = append(predicates, []graph.Term{predicate})
	}
	query, err := Parse(searchText, "")
	if err != nil {
		return nil, err
	}
	query, err = query.Bind([]string{"p"}, predicates)
	if err != nil {
		return nil, err
	}
	return query.OverAllGraphs().Bind([]string{"words"}, [][]graph.Term{{graph.String(q.String())}})
}

// searchByQuery visits the findings of any source by the sizes of their matches. It has to read them all first.
func searchByQuery(ctx context.Context, source Source, q *words.Query, visit func(finding) error) error {
	query, err := searchQuery(q)
	if err != nil {
		return err
	}
	budget := spill.Budget{Free: graph.DefaultMemory / 4, Context: ctx}
	if budgeted, ok := source.(Budgeted); ok {
		budget.Free = budgeted.MemoryBudget() / 4
	}
	sorter := &findingSorter{query: q, sorter: budget.NewSorter()}
	defer sorter.sorter.Close()
	if err := sequence.Drain(source.Select(ctx, query), sorter.addStatement); err != nil {
		return err
	}
	if err := sorter.endSubject(); err != nil {
		return err
	}
	return sorter.each(visit)
}

// findingSorter makes findings of statements that come subject by subject, and sorts them.
//
// A record is the size of the match, the subject, a zero byte, and then findingDetails as JSON, which has no such byte.
type findingSorter struct {
	query  *words.Query
	sorter *spill.Sorter

	subject  graph.Term
	classes  []graph.Term
	literals []words.Label
}

type findingDetails struct {
	Match words.Match
	Kind  string
}

const sizeBytes = 4

func (s *findingSorter) addStatement(row []graph.Term) error {
	subject, predicate, object := row[0], row[1].Value(), row[2]
	if subject != s.subject {
		if err := s.endSubject(); err != nil {
			return err
		}
		s.subject = subject
	}
	switch {
	case predicate == vocab.RDFType:
		s.classes = append(s.classes, object)
	case object.IsLiteral():
		s.literals = append(s.literals, words.Label{Predicate: predicate, Text: object.Value()})
	}
	return nil
}

func (s *findingSorter) endSubject() error {
	best := s.query.Best(words.JoinNames(s.literals))
	kind := kindOf(s.classes, best.Predicate)
	s.classes = s.classes[:0]
	s.literals = s.literals[:0]
	if best.Size == 0 {
		return nil
	}
	details, err := json.Marshal(findingDetails{best, kind})
	if err != nil {
		return err
	}
	record, err := s.subject.AppendBinary(binary.BigEndian.AppendUint32(nil, uint32(best.Size)))
	if err != nil {
		return err
	}
	return s.sorter.Add(append(append(record, 0), details...))
}

func (s *findingSorter) each(visit func(finding) error) error {
	return s.sorter.Each(func(record []byte) error {
		var (
			subject graph.Term
			details findingDetails
		)
		end := bytes.LastIndexByte(record, 0)
		if err := subject.UnmarshalBinary(record[sizeBytes:end]); err != nil {
			return err
		}
		if err := json.Unmarshal(record[end+1:], &details); err != nil {
			return err
		}
		return visit(finding{subject, details.Match, details.Kind})
	})
}
