package bulk

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/internal/spool"
)

// Transaction is what a sequence of jobs share, each of which sees the result of those before it.
//
// Replacing is defined for the whole of it: a quad of base that lies in a replaced group or record goes, unless one of
// the jobs adds it. An addition of what is already there leaves no trace in the store, so the additions are kept here.
type Transaction struct {
	base         *kv.View
	dir          string
	segmentBytes int
	mergeBytes   int
	// baseHasQuads is set by the first job. Without quads there is nothing to replace, so no additions are kept.
	baseHasQuads bool

	// These are of the jobs that were written. The runs lie in children of file.
	file     *spool.File
	added    map[index.Order]*index.Runs // in the orders that comparisons read
	subjects *index.Runs                 // (subject, number of a scope) for each record to replace
	changes  map[catalog.Group]catalog.Changes
	// changed has the predicate and the subject of each changed quad, if notesChanges is set.
	changed      *index.Runs
	notesChanges bool

	mu           sync.Mutex
	earlier      *earlierState // nil until it is needed
	scopes       []*Scope
	scopeNumbers map[string]int // by Scope.key
	replaced     map[string]bool
	// replacesMore says that groups were named since the last job was written.
	replacesMore bool
}

// earlierState describes the store as it was before the transaction.
type earlierState struct {
	fingerprints catalog.Fingerprints
	groups       map[string]catalog.Group // those with quads, by name
}

// NewTransaction starts to change base, with about memory bytes and with scratch space in dir.
func NewTransaction(base *kv.View, dir string, memory int64) *Transaction {
	t := &Transaction{
		base:         base,
		dir:          dir,
		segmentBytes: segmentBytes(memory),
		mergeBytes:   mergeBytes(memory),
		file:         spool.New(dir),
		changes:      map[catalog.Group]catalog.Changes{},
		scopeNumbers: map[string]int{},
		replaced:     map[string]bool{},
	}
	newRuns := func() *index.Runs { return index.NewRuns(t.file, t.mergeBytes) }
	t.added = map[index.Order]*index.Runs{index.SPOG: newRuns(), index.GSPO: newRuns()}
	t.subjects = newRuns()
	t.changed = newRuns()
	return t
}

// coreBytes returns one core's share of memory. Half is left to the garbage collector.
func coreBytes(memory int64) int64 { return memory / int64(2*runtime.GOMAXPROCS(0)) }

// segmentBytes returns the size of a segment. Past the cap, larger ones only miss the processor's cache more often.
func segmentBytes(memory int64) int { return int(min(coreBytes(memory), 64<<20)) }

// mergeBytes returns the memory for the runs that one core reads side by side.
func mergeBytes(memory int64) int { return int(min(coreBytes(memory)/2, 128<<20)) }

// Close releases the scratch space of the transaction.
func (t *Transaction) Close() error { return t.file.Close() }

// ReplaceGroup has the next job, and all after it, delete the quads of a group that the transaction has not added.
// Any goroutine may call it, but not while a job is written.
func (t *Transaction) ReplaceGroup(name string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.replaced[name] = true
	t.replacesMore = true
}

// Changes returns the changes of each group by the jobs that were written.
func (t *Transaction) Changes() map[catalog.Group]catalog.Changes { return t.changes }

// earlierState reads the state of base when it is first asked for. Any goroutine may call it.
func (t *Transaction) earlierState(ctx context.Context) (_ *earlierState, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.earlier != nil {
		return t.earlier, nil
	}
	totals, err := catalog.ReadTotals(t.base)
	if err != nil {
		return nil, err
	}
	fingerprints, err := catalog.CurrentFingerprints(ctx, t.base, totals)
	if err != nil {
		return nil, err
	}
	terms := dict.NewReader(t.base)
	defer func() { err = errors.Join(err, terms.Close()) }()
	groups := map[string]catalog.Group{}
	for key := range fingerprints {
		name, err := key.Group.Name(terms)
		if err != nil {
			return nil, err
		}
		groups[name] = key.Group
	}
	t.earlier = &earlierState{fingerprints, groups}
	return t.earlier, nil
}

// groupsOf returns the groups of a scope that had quads.
func (e *earlierState) groupsOf(scope *ScopeDefinition) map[catalog.Group]bool {
	groups := map[catalog.Group]bool{}
	for _, name := range scope.Groups {
		if group, ok := e.groups[name]; ok {
			groups[group] = true
		}
	}
	if scope.GroupPrefix == "" {
		return groups
	}
	for name, group := range e.groups {
		if strings.HasPrefix(name, scope.GroupPrefix) {
			groups[group] = true
		}
	}
	return groups
}

// keepAdditions copies the sorted additions of a job, which later jobs need.
func (t *Transaction) keepAdditions(ctx context.Context, j *Job) error {
	for order, kept := range t.added {
		if err := kept.AddAll(ctx, index.MergeRuns(j.sorted[adding][order])); err != nil {
			return err
		}
	}
	return nil
}
