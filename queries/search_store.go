package queries

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/words"
)

// agentPredicate leads from an authorship or an editorship to its agent. Each of those repeats the agent's name, and
// would bury the agent among the hits.
const agentPredicate = vocab.Stemma + "agent"

// storeSearch is the quick way to search one store. It reads only as far as hits are wanted.
type storeSearch struct {
	snapshot       *graph.Snapshot
	cursor         *graph.Cursor
	search         *graph.WordSearch
	query          *words.Query
	rdfType, agent graph.ID // 0 if the store has no such term
}

// searchStore visits the findings of a store by the sizes of their matches.
func searchStore(ctx context.Context, store *graph.Store, q *words.Query, visit func(finding) error) (err error) {
	snapshot, err := store.Snapshot()
	if err != nil {
		return err
	}
	search, err := snapshot.WordSearch(ctx)
	if err != nil {
		return errors.Join(err, snapshot.Close())
	}
	s := &storeSearch{snapshot: snapshot, cursor: snapshot.Cursor(), search: search, query: q}
	err = s.run(ctx, visit)
	// A fault that ended a read early shows on closing, and must not pass for having had enough hits.
	if closeErr := errors.Join(s.cursor.Close(), search.Close(), snapshot.Close()); closeErr != nil {
		return closeErr
	}
	return err
}

func (s *storeSearch) run(ctx context.Context, visit func(finding) error) (err error) {
	s.rdfType, err = s.snapshot.Lookup(graph.IRI(vocab.RDFType))
	if err != nil {
		return err
	}
	s.agent, err = s.snapshot.Lookup(graph.IRI(agentPredicate))
	if err != nil {
		return err
	}
	found := false
	err = s.search.Ranked(ctx, s.query, func(subject graph.ID, best words.Match) error {
		found = true
		repeats, err := s.hasMatchingAgent(subject)
		if err != nil || repeats {
			return err
		}
		f, err := s.describe(subject, best)
		if err != nil {
			return err
		}
		return visit(f)
	})
	if err == nil && !found && !slices.ContainsFunc(labelPredicates(), s.isInUse) {
		return ErrNoLabels
	}
	return err
}

func (s *storeSearch) isInUse(predicate graph.Term) bool {
	id, err := s.snapshot.Lookup(predicate)
	return err != nil || id != 0 && s.snapshot.Estimate(graph.Pattern{1: id}) > 0
}

func (s *storeSearch) objects(subject, predicate graph.ID) (ids []graph.ID, err error) {
	if predicate == 0 {
		return nil, nil
	}
	s.cursor.Seek(graph.Pattern{subject, predicate})
	var run graph.Run
	for s.cursor.Next(&run) {
		ids = append(ids, run[2]...)
	}
	return ids, s.cursor.Err()
}

func (s *storeSearch) hasMatchingAgent(subject graph.ID) (bool, error) {
	agents, err := s.objects(subject, s.agent)
	for _, agent := range agents {
		match, err := s.search.Match(s.query, agent)
		if err != nil || match.Size > 0 {
			return true, err
		}
	}
	return false, err
}

func (s *storeSearch) describe(subject graph.ID, best words.Match) (finding, error) {
	ids, err := s.objects(subject, s.rdfType)
	if err != nil {
		return finding{}, err
	}
	classes := make([]graph.Term, len(ids))
	for i, id := range ids {
		classes[i], err = s.snapshot.Term(id)
		if err != nil {
			return finding{}, err
		}
	}
	term, err := s.snapshot.Term(subject)
	return finding{term, best, kindOf(classes, best.Predicate)}, err
}
