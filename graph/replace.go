package graph

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph/internal/bulk"
	"github.com/stemma-graph/stemma/graph/internal/dict"
)

// ReplaceGroups says that what the transaction adds, in any of its steps, is all there is in some groups. Their other
// quads go with the next Snapshot or Commit; those that are added again are not rewritten. With nothing added, it
// empties the groups.
//
// Any goroutine may call it, but not during Snapshot or Commit. A checkpoint does not save it.
func (tx *Tx) ReplaceGroups(groups ...Group) {
	for _, group := range groups {
		tx.steps.ReplaceGroup(string(group))
	}
}

// RecordScope says which of a subject's quads make up its record, that is, what one unit of an input file gave.
type RecordScope struct {
	// Kind is the key under which the records are counted in Outcome.Records. Scopes of one Kind, such as those of
	// whole and of partial copies, must have the same groups and Marker.
	Kind string
	// Groups are where the quads lie, together with all groups whose names start with GroupPrefix, if that is set.
	Groups      []Group
	GroupPrefix string
	// Only, unless it is empty, lists the predicates of the record. Those in Except are never part of it.
	Only, Except []Term
	// Parts lists predicates whose objects belong to the record, and to no other, such as the authors of a product.
	// All quads of such an object in the groups are part of the record. A part has no parts of its own.
	Parts []Term
	// Marker, if set, is a predicate that each record has exactly once. It tells a record from a subject that other
	// records merely describe, and lets the records of the groups be counted without reading them.
	Marker Term
}

// Records is a RecordScope that is ready for the writers of one transaction.
type Records struct {
	scope    *bulk.Scope
	wasEmpty bool
}

// RecordChanges says what a transaction did to the records of a kind.
type RecordChanges struct {
	// Existed counts the distinct subjects given to Writer.Replace that had the Marker before the transaction or, if
	// there is no Marker, any quad in the scope.
	Existed int64 `json:"existed"`
	// Changed counts those of them whose record lost or gained a quad.
	Changed int64 `json:"changed"`
	// Unmentioned counts the earlier records that were not given to Writer.Replace. It is 0 if there is no Marker.
	Unmentioned int64 `json:"unmentioned"`
}

// Records prepares a scope for Writer.Replace, in all steps of the transaction. Any goroutine may call it. It costs
// much more than Replace, so keep its result.
func (tx *Tx) Records(ctx context.Context, scope RecordScope) (*Records, error) {
	if tx.store == nil {
		return nil, errTxDone
	}
	definition := bulk.ScopeDefinition{
		Kind:        scope.Kind,
		GroupPrefix: scope.GroupPrefix,
		Only:        storedTerms(scope.Only),
		Except:      storedTerms(scope.Except),
		Parts:       storedTerms(scope.Parts),
		Marker:      scope.Marker.Clone().t,
	}
	for _, group := range scope.Groups {
		definition.Groups = append(definition.Groups, string(group))
	}
	numbered, wasEmpty, err := tx.steps.Scope(ctx, definition)
	if err != nil {
		return nil, err
	}
	return &Records{numbered, wasEmpty}, nil
}

func storedTerms(terms []Term) (stored []dict.Term) {
	for _, t := range terms {
		stored = append(stored, t.Clone().t)
	}
	return stored
}

// Replace says that the quads which a subject had in a scope before the transaction go, unless the transaction adds
// them, by any writer and in any step. So two copies of a record in one transaction add up.
//
// It reads nothing: the records are compared with the store in one ordered pass when the step ends, and not at all if
// the scope's groups were empty. A checkpoint saves it.
func (w *Writer) Replace(records *Records, subject Term) error {
	if subject.IsZero() {
		return errors.New("a record needs a subject")
	}
	if records.wasEmpty {
		return nil
	}
	return w.w.Replace(records.scope, subject.t)
}
