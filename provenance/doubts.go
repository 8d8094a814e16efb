package provenance

import (
	"fmt"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// This file says why a state of an entity may be wrong. warnings.go tells the user.

// missingAfter returns the number of the snapshot that should follow the one at index and is not there, or 0.
// The last snapshot should have one after it if it was invalidated, unless it is a deletion.
func (e *entity) missingAfter(index int) int {
	next := 1
	if index != beforeFirst {
		next = e.snapshots[index].number + 1
	}
	if index+1 < len(e.snapshots) {
		if e.snapshots[index+1].number > next {
			return next
		}
		return 0
	}
	if index != beforeFirst && e.snapshots[index].invalidated != nil && !e.endsDeleted() {
		return next
	}
	return 0
}

// damage says why a snapshot cannot be undone for certain, or returns "".
func (e *entity) damage(index int) string {
	s := e.snapshots[index]
	edits, err := s.parse()
	switch {
	case !s.dated():
		return "is a stub"
	case s.doubled() != nil:
		return "was written twice"
	case slices.ContainsFunc(edits, func(edit queries.Edit) bool { return edit.Quad.O.IsBlank() }):
		return "names a blank node"
	case err != nil:
		return "has an update query that cannot be read"
	case s.updates == nil && e.deletes(index):
		return "is a deletion without an update query"
	}
	return ""
}

// damageAfter lists the missing and damaged snapshots that lie between the present and the state at index, which is
// in force at t.
func (e *entity) damageAfter(index int, t time.Time) (doubts []string) {
	// A snapshot is undone as a whole or not at all, so a second write after t is in the state already.
	for _, s := range e.snapshots[:index+1] {
		if len(s.generated) > 1 && s.updates != nil && s.latestTime().After(t) {
			doubts = append(doubts, fmt.Sprintf("snapshot %d was written twice", s.number))
		}
	}
	for i := index; i < len(e.snapshots); i++ {
		if i > index {
			if damage := e.damage(i); damage != "" {
				doubts = append(doubts, fmt.Sprintf("snapshot %d %s", e.snapshots[i].number, damage))
			}
		}
		if number := e.missingAfter(i); number != 0 {
			doubts = append(doubts, fmt.Sprintf("snapshot %d is missing", number))
		}
	}
	return doubts
}

// creationDoubt says why the first dated snapshot of e may not be its creation, or returns "". e must have snapshots.
func (e *entity) creationDoubt() string {
	first := e.snapshots[0]
	switch {
	case !first.dated():
		return fmt.Sprintf("snapshot %d is a stub", first.number)
	case first.number > 1:
		return "snapshot 1 is missing"
	}
	return ""
}

// lacksData reports whether a state depends on data that is not loaded. One that a deletion follows does not, because
// the deletion lists all of it.
func (e *entity) lacksData(index int) bool {
	if e.hasData || index == beforeFirst {
		return false
	}
	for i := index; i < len(e.snapshots); i++ {
		if e.deletes(i) {
			return false
		}
	}
	return true
}

// contradictionsAt returns the contradictions that put a state in doubt.
//
// A deleted value that is still there belongs in the states before its deletion anyway. But an inserted value that is
// gone shows a change that no snapshot records, and what that change put in its place is in every state.
func (e *entity) contradictionsAt(index int) (found []contradiction) {
	if index == beforeFirst || !e.hasUpdates() {
		return nil
	}
	for _, c := range e.reconcile().contradictions {
		if c.edit.Insert || c.index <= index {
			found = append(found, c)
		}
	}
	return found
}

// isDeletedButPresent reports whether a state is the final deletion of an entity that has data all the same.
func (e *entity) isDeletedButPresent(index int) bool {
	return e.hasData && index == len(e.snapshots)-1 && e.endsDeleted()
}

// maxQuoted is the most characters of a value that a message quotes.
const maxQuoted = 200

// evidence says how the data differs from what the snapshot did.
func (c contradiction) evidence() string {
	format := "deletes %v %s, which the data still has"
	if c.edit.Insert {
		format = "inserts %v %s, which the data lacks"
	}
	return fmt.Sprintf(format, c.edit.Quad.P, quoted(c.edit.Quad.O))
}

func quoted(t graph.Term) string {
	text := []rune(t.String())
	if len(text) > maxQuoted {
		return string(text[:maxQuoted]) + "…"
	}
	return string(text)
}

// summarize gives the evidence of the first of some contradictions, and counts the others.
func (e *entity) summarize(contradictions []contradiction) string {
	first := contradictions[0]
	text := fmt.Sprintf("snapshot %d %s", e.snapshots[first.index].number, first.evidence())
	if others := len(contradictions) - 1; others > 0 {
		text += fmt.Sprintf(" (and %d more)", others)
	}
	return text
}

// doubts returns all the reasons why the state at a snapshot, which is in force at t, is uncertain.
func (e *entity) doubts(index int, t time.Time) []string {
	doubts := e.damageAfter(index, t)
	if e.lacksData(index) {
		doubts = append(doubts, "its data is not loaded")
	}
	if e.isDeletedButPresent(index) {
		doubts = append(doubts, "it still has data")
	}
	if found := e.contradictionsAt(index); found != nil {
		doubts = append(doubts, e.summarize(found))
	}
	return doubts
}
