package source

import (
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/graph"
)

// Facts is what a family says of its source during a load. It lands with the commit. A checkpoint does not keep it,
// so a family states it when it finishes. Any goroutine may call the methods.
type Facts struct {
	earlier Description

	mu          sync.Mutex
	state       []byte
	release     string
	comparisons []comparison
	notes       []Note
	settled     []Note
}

// comparison says how many of the earlier records of a kind came again in a load, and how many did not.
type comparison struct {
	records            string
	cameAgain, missing int64
}

// Earlier returns the source's description from before the load. It is zero if there was none, and under --replace.
func (f *Facts) Earlier() Description { return f.earlier.clone() }

// SetState keeps a small JSON value of the family's own, which a later load finds in Earlier.
func (f *Facts) SetState(state []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.state = state
}

// SetRelease gives the date of the release that is being loaded. It wins over a date in the names of the files.
func (f *Facts) SetRelease(date string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.release = date
}

// Compared says how many earlier records of a kind, which is a plural noun, came again and how many did not. If a
// family calls it, the counts of its RecordKinds are not used to tell whether releases are mixed.
func (f *Facts) Compared(records string, cameAgain, missing int64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.comparisons = append(f.comparisons, comparison{records, cameAgain, missing})
}

// Note sets the note of a kind and a topic. One that is Incomplete or Mixed is also a warning of the load, and one that
// is Incomplete fails a load under --strict or --replace.
func (f *Facts) Note(note Note) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.notes = append(f.notes, note)
}

// Settle removes the note of a kind and a topic that an earlier load has left.
func (f *Facts) Settle(kind NoteKind, topic string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.settled = append(f.settled, Note{Kind: kind, Topic: topic})
}

func (f *Facts) isEmpty() bool {
	return f.state == nil && f.release == "" && len(f.notes) == 0 && len(f.settled) == 0
}

// RecordKind describes records that take the place of their copies from earlier loads.
type RecordKind struct {
	Source Name
	// Name is a plural noun for messages. Kinds of one Source and Name must have the same groups and Marker.
	Name string
	// Scope says which quads make up a record. Its Kind is not used.
	Scope graph.RecordScope
	// Auxiliary records are replaced, but are not counted and tell nothing about the release.
	Auxiliary bool
}

// The key of a kind in graph.Outcome.Records tells all that a review needs, because in a resumed load the kind itself
// may never turn up: the source, a mark for how it counts, and the name.
const (
	markedKind    = " marked "
	unmarkedKind  = " unmarked "
	auxiliaryKind = " auxiliary "
)

// KeyedScope returns the scope with its Kind set.
func (k *RecordKind) KeyedScope() graph.RecordScope {
	mark := markedKind
	if k.Auxiliary {
		mark = auxiliaryKind
	} else if k.Scope.Marker.IsZero() {
		mark = unmarkedKind
	}
	scope := k.Scope
	scope.Kind = string(k.Source) + mark + k.Name
	return scope
}

// recordsOf returns how many records of a source a commit replaces by different ones, and how they compare.
func recordsOf(name Name, outcome *graph.Outcome) (replaced int64, comparisons []comparison) {
	for key, changes := range outcome.Records {
		records, isMarked := strings.CutPrefix(key, string(name)+markedKind)
		if isMarked {
			comparisons = append(comparisons, comparison{records, changes.Existed, changes.Unmentioned})
		}
		if isMarked || strings.HasPrefix(key, string(name)+unmarkedKind) {
			replaced += changes.Changed
		}
	}
	return replaced, comparisons
}
