package provenance

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph/warning"
)

// fate is the status of one entity, without following its merge.
type fate struct {
	status Status
	// merge is the survivor's snapshot, if the status is Merged.
	merge    *snapshot
	warnings []warning.Warning
}

func (f *fate) warn(cause, format string, args ...any) {
	f.warnings = append(f.warnings, warning.Warning{Cause: cause, Detail: fmt.Sprintf(format, args...)})
}

func (f fate) details() (details []string) {
	for _, w := range f.warnings {
		details = append(details, w.Detail)
	}
	return details
}

// fate gives the first status that applies. loadFates must have fetched the entity.
func (e *entity) fate() (f fate) {
	if e.mergesUnsure {
		f.warn(causeMergesUnsure,
			"the server could not be searched for all merges of %s, only for those of its first snapshots", e.iri)
	}
	last, rival := e.lastAbsorption()
	switch {
	case e.present:
		f.status = Live
		if e.endsDeleted() {
			f.warn(causeContradiction, deletedButPresent, e.iri)
		}
	case last.later != nil && !e.livedOnAfter(last.earlier.number):
		f.status = Merged
		f.merge = last.later
		if rival != nil {
			f.warn(causeRivalMerges, "%s and %s both absorb %s; the first is taken",
				last.later.iri, rival.iri, last.earlier.iri)
		}
	case len(e.snapshots) == 0:
		f.status = Unknown
	case e.endsDeleted():
		f.status = Deleted
	default:
		f.status = Live
	}
	return f
}

func (e *entity) endsDeleted() bool {
	return len(e.snapshots) > 0 && e.snapshots[len(e.snapshots)-1].isDeletion()
}

// lastAbsorption returns the merge of the latest state of e, and any other snapshot that absorbs the same state.
// The later time wins between those, and then the greater IRI.
func (e *entity) lastAbsorption() (last absorption, rival *snapshot) {
	if len(e.absorptions) == 0 {
		return absorption{}, nil
	}
	slices.SortFunc(e.absorptions, func(a, b absorption) int {
		return cmp.Or(
			cmp.Compare(b.earlier.number, a.earlier.number),
			b.later.time().Compare(a.later.time()),
			cmp.Compare(b.later.iri, a.later.iri),
		)
	})
	last = e.absorptions[0]
	if len(e.absorptions) > 1 && e.absorptions[1].earlier.number == last.earlier.number {
		rival = e.absorptions[1].later
	}
	return last, rival
}

// livedOnAfter reports whether more than its deletion follows a snapshot of e. Stubs and fillers do not count.
func (e *entity) livedOnAfter(number int) bool {
	var after []*snapshot
	for _, s := range e.snapshots {
		if s.number > number && s.dated() && !s.isFiller() {
			after = append(after, s)
		}
	}
	return len(after) > 1 || len(after) == 1 && !after[0].isDeletion()
}
