package provenance

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Status says what became of an entity.
type Status string

// The statuses. Cycle is only ever the status of the end of a chain.
const (
	Live    Status = "live"
	Merged  Status = "merged"
	Deleted Status = "deleted"
	Unknown Status = "unknown"
	Cycle   Status = "cycle"
)

// Resolution says what became of an entity.
type Resolution struct {
	ID     string `json:"id"`
	Status Status `json:"status"`
	// Chain lists the entities into which it was merged, one after another.
	Chain []string `json:"chain"`
	// Survivor is the end of the chain, if there is a chain and it has an end.
	Survivor       *string `json:"survivor"`
	SurvivorStatus *Status `json:"survivor_status"`
	// Steps holds the merge that led to each entity of Chain.
	Steps    []Step   `json:"steps"`
	Warnings []string `json:"warnings,omitempty"`
}

// Step is the snapshot of a survivor that records a merge.
type Step struct {
	Snapshot string `json:"snapshot"`
	Time     Time   `json:"time"`
}

// batchSize is the number of entities whose provenance is in memory at once.
const batchSize = 1000

// Resolve tells what became of each entity, in order. Use ParseID for ids that people typed.
func (a *Archive) Resolve(ctx context.Context, entities iter.Seq[string]) iter.Seq2[Resolution, error] {
	return func(yield func(Resolution, error) bool) {
		checked := false
		for batch := range batches(entities) {
			l := a.fateLedger()
			l.brief = true
			err := l.closing(l.loadChains(ctx, batch))
			// Without provenance, "unknown" would be said of every merged id.
			if err == nil && !checked &&
				slices.ContainsFunc(
					batch, func(entity string) bool { return l.records[entity].fate().status == Unknown },
				) {
				checked = true
				err = a.Require(ctx)
			}
			if err != nil {
				yield(Resolution{}, err)
				return
			}
			for _, entity := range batch {
				if !yield(l.resolve(entity), nil) {
					return
				}
			}
		}
	}
}

func batches(all iter.Seq[string]) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		var batch []string
		for s := range all {
			batch = append(batch, s)
			if len(batch) == batchSize {
				if !yield(batch) {
					return
				}
				batch = nil
			}
		}
		if batch != nil {
			yield(batch)
		}
	}
}

// loadChains loads the entities and, a link at a time, all that they were merged into.
func (l *ledger) loadChains(ctx context.Context, entities []string) error {
	for len(entities) > 0 {
		if err := l.load(ctx, entities); err != nil {
			return err
		}
		var next []string
		for _, entity := range entities {
			f := l.records[entity].fate()
			if f.status == Merged && (l.records[f.by.entity] == nil || !l.records[f.by.entity].has[presencePart]) {
				next = append(next, f.by.entity)
			}
		}
		entities = next
	}
	return nil
}

func (l *ledger) resolve(entity string) Resolution {
	f := l.records[entity].fate()
	r := Resolution{ID: entity, Status: f.status, Chain: []string{}, Steps: []Step{}, Warnings: f.warnings}
	for seen := map[string]bool{entity: true}; f.status == Merged; {
		into := f.by.entity
		if seen[into] {
			r.SurvivorStatus = new(Cycle)
			r.Survivor = nil
			r.Warnings = append(
				r.Warnings,
				"the merges form a cycle: "+strings.Join(slices.Concat([]string{entity}, r.Chain, []string{into}),
					" -> "),
			)
			break
		}
		seen[into] = true
		r.Chain, r.Steps = append(r.Chain, into), append(r.Steps, Step{f.by.iri, Time{f.by.time()}})
		f = l.records[into].fate()
		r.Survivor, r.SurvivorStatus, r.Warnings = &into, new(f.status), append(r.Warnings, f.warnings...)
	}
	return r
}

// fate is the status of one entity.
type fate struct {
	status   Status
	by       *snapshot // that merged it
	warnings []string
}

func (r *record) endsDeleted() bool {
	return len(r.snapshots) > 0 && r.snapshots[len(r.snapshots)-1].isDeletion()
}

func (r *record) fate() (f fate) {
	if r.unsure {
		f.warnings = []string{
			fmt.Sprintf("the server could not be searched for all merges of %s, only for those of its first snapshots",
				r.iri),
		}
	}
	last, tied := r.lastMerge()
	switch {
	case r.present:
		f.status = Live
		if r.endsDeleted() {
			f.warnings = append(f.warnings, r.iri+" has data, although its provenance says that it was deleted")
		}
	case last.later != nil && !r.livedOnAfter(last.earlier.number):
		f.status, f.by = Merged, last.later
		if tied != nil {
			f.warnings = append(f.warnings,
				fmt.Sprintf("%s and %s both absorb %s; the first is taken", last.later.iri, tied.iri, last.earlier.iri))
		}
	case len(r.snapshots) == 0:
		f.status = Unknown
	case r.endsDeleted():
		f.status = Deleted
	default:
		f.status = Live
	}
	return f
}

// lastMerge returns the merge of the latest state of r, and any rival for that state.
func (r *record) lastMerge() (last edge, tied *snapshot) {
	slices.SortFunc(r.edges, func(a, b edge) int {
		return -cmp.Or(cmp.Compare(a.earlier.number, b.earlier.number), a.later.time().Compare(b.later.time()),
			cmp.Compare(a.later.iri, b.later.iri))
	})
	if len(r.edges) > 0 {
		last = r.edges[0]
	}
	if len(r.edges) > 1 && r.edges[1].earlier.number == last.earlier.number {
		tied = r.edges[1].later
	}
	return last, tied
}

// livedOnAfter reports whether more than its deletion follows a snapshot of r.
func (r *record) livedOnAfter(number int) bool {
	var after []*snapshot
	for _, s := range r.snapshots {
		if s.number > number && s.dated() && !s.isFiller() {
			after = append(after, s)
		}
	}
	return len(after) > 1 || len(after) == 1 && !after[0].isDeletion()
}
