package graph

import "github.com/stemma-graph/stemma/graph/internal/bulk"

// Outcome is what a commit does.
type Outcome struct {
	Changes
	// Groups has the changes of each group that has any.
	Groups map[Group]Changes
	// Records has an entry for the Kind of each RecordScope of the transaction.
	Records map[string]RecordChanges
	// Fingerprints are those of the store after the commit.
	Fingerprints *Fingerprints
}

// OnCommit adds a function that Commit calls when all changes are known and none is visible, even if there are none.
// It may call SetNote, Record and Before, but no writer. If it returns an error, the commit fails with it.
// Functions are called in the order in which they were added.
func (tx *Tx) OnCommit(f func(*Outcome) error) { tx.onCommit = append(tx.onCommit, f) }

// callOnCommit calls the functions of OnCommit with the result of the last step.
func (tx *Tx) callOnCommit(last bulk.Result) error {
	if len(tx.onCommit) == 0 {
		return nil
	}
	fingerprints, err := nameFingerprints(last.Catalog.Fingerprints, last.Terms)
	if err != nil {
		return err
	}
	outcome := &Outcome{
		Changes:      tx.changes,
		Groups:       map[Group]Changes{},
		Records:      map[string]RecordChanges{},
		Fingerprints: fingerprints,
	}
	for group, changes := range tx.steps.Changes() {
		name, err := group.Name(last.Terms)
		if err != nil {
			return err
		}
		outcome.Groups[Group(name)] = Changes(changes)
	}
	for kind, counts := range last.Records {
		outcome.Records[kind] = RecordChanges(counts)
	}
	for _, f := range tx.onCommit {
		if err := f(outcome); err != nil {
			return err
		}
	}
	return nil
}
