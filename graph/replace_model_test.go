package graph_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

var (
	rdfType    = graph.IRI(vocab.RDFType)
	marker     = graph.IRI("urn:marker")
	hasPart    = graph.IRI("urn:hasPart")
	titleOf    = graph.IRI("urn:title")
	predicates = []graph.Term{rdfType, marker, hasPart, titleOf, graph.IRI("urn:other")}

	// modelGraphs has graphs of each group, with ids that are inline and ids that are not.
	modelGraphs = []struct {
		name  graph.Term
		group graph.Group
	}{
		{graph.Term{}, graph.DefaultGroup},
		{graph.IRI("urn:stemma:a"), "urn:stemma:a"},
		{graph.IRI("urn:stemma:b"), "urn:stemma:b"},
		{graph.IRI("urn:stemma:file:1"), "urn:stemma:file:1"},
		{graph.IRI("urn:stemma:file:2"), "urn:stemma:file:2"},
		{graph.IRI(vocab.Meta + "br/"), graph.MetaDataGroup},
		{graph.IRI(vocab.Meta + "id/"), graph.MetaDataGroup},
		{graph.IRI(vocab.Meta + "br/0601/prov/"), graph.MetaProvenanceGroup},
		{graph.IRI(vocab.Meta + "re/0602/prov/"), graph.MetaProvenanceGroup},
		{graph.IRI(vocab.Meta + "br/7/prov/"), graph.MetaProvenanceGroup},
		{graph.IRI(vocab.Meta + "br/0601"), graph.OtherGroup},
		{graph.IRI("urn:stemma:genid:1"), graph.OtherGroup},
		{graph.Blank("g"), graph.OtherGroup},
	}

	modelScopes = []graph.RecordScope{
		{Kind: "whole", Groups: []graph.Group{"urn:stemma:a", "urn:stemma:b"}, Marker: marker,
			Parts: []graph.Term{hasPart}, Except: []graph.Term{rdfType}},
		{Kind: "whole", Groups: []graph.Group{"urn:stemma:a", "urn:stemma:b"}, Marker: marker,
			Only: []graph.Term{titleOf}},
		{Kind: "files", GroupPrefix: "urn:stemma:file:"},
		{Kind: "meta", Groups: []graph.Group{graph.MetaDataGroup, graph.MetaProvenanceGroup, graph.DefaultGroup}},
	}
)

func subjectNumbered(n int) graph.Term {
	if n%2 == 0 {
		return graph.IRI(fmt.Sprint(vocab.Meta, "br/06", n))
	}
	return graph.IRI(fmt.Sprint("urn:s", n))
}

func groupedQuad(r *rand.Rand, spread int) graph.Quad {
	q := graph.Quad{
		S: subjectNumbered(r.IntN(spread)),
		P: predicates[r.IntN(len(predicates))],
		O: randomTerm(r, spread),
		G: modelGraphs[r.IntN(len(modelGraphs))].name,
	}
	part := graph.IRI(fmt.Sprint(q.S.Value(), "/part", r.IntN(2)))
	switch {
	case q.P == hasPart:
		q.O = part
	case q.P == rdfType:
		q.O = graph.IRI(fmt.Sprint("urn:Class", r.IntN(4)))
	case r.IntN(4) == 0:
		q.S = part
	case r.IntN(20) == 0:
		q.O = graph.String(fmt.Sprintf("INSERT DATA { <urn:s> <urn:p> <urn:o%d> . }", r.IntN(spread)))
	}
	return q
}

func (m model) sorted() []graph.Quad {
	byText := map[string]graph.Quad{}
	for q := range m {
		byText[q.String()] = q
	}
	var quads []graph.Quad
	for _, text := range slices.Sorted(maps.Keys(byText)) {
		quads = append(quads, byText[text])
	}
	return quads
}

// replacedRecord is a subject with the number of one of modelScopes.
type replacedRecord struct {
	scope   int
	subject graph.Term
}

// modelTx is a transaction as plainly as it can be put.
type modelTx struct {
	before, now, added model
	groups             map[graph.Group]bool
	records            map[replacedRecord]bool
	notes              map[string][]byte
	changes            map[graph.Group]graph.Changes
}

func inGroups(scope graph.RecordScope, q graph.Quad) bool {
	group := graph.GroupOf(q.G)
	hasPrefix := scope.GroupPrefix != "" && strings.HasPrefix(string(group), scope.GroupPrefix)
	return hasPrefix || slices.Contains(scope.Groups, group)
}

func inScope(scope graph.RecordScope, q graph.Quad) bool {
	listed := scope.Only == nil || slices.Contains(scope.Only, q.P)
	return inGroups(scope, q) && listed && !slices.Contains(scope.Except, q.P)
}

// bySubject returns the quads that were there before or were added.
func (m *modelTx) bySubject() map[graph.Term][]graph.Quad {
	all := maps.Clone(m.before)
	maps.Copy(all, m.added)
	subjects := map[graph.Term][]graph.Quad{}
	for q := range all {
		subjects[q.S] = append(subjects[q.S], q)
	}
	return subjects
}

// quadsOf returns the quads, earlier and added, that belong to a record.
func (m *modelTx) quadsOf(record replacedRecord, subjects map[graph.Term][]graph.Quad) (quads []graph.Quad) {
	scope := modelScopes[record.scope]
	for _, q := range subjects[record.subject] {
		if !inScope(scope, q) {
			continue
		}
		quads = append(quads, q)
		if !m.before[q] || !slices.Contains(scope.Parts, q.P) {
			continue
		}
		for _, ofPart := range subjects[q.O] {
			if inGroups(scope, ofPart) {
				quads = append(quads, ofPart)
			}
		}
	}
	return quads
}

// endStep applies the replacements, and counts what the step that began with start has changed.
func (m *modelTx) endStep(start model) {
	subjects := m.bySubject()
	for record := range m.records {
		for _, q := range m.quadsOf(record, subjects) {
			if !m.added[q] {
				delete(m.now, q)
			}
		}
	}
	maps.DeleteFunc(m.now, func(q graph.Quad, _ bool) bool { return m.groups[graph.GroupOf(q.G)] && !m.added[q] })
	for _, quads := range subjects {
		for _, q := range quads {
			changes := m.changes[graph.GroupOf(q.G)]
			switch {
			case start[q] == m.now[q]:
				continue
			case start[q]:
				changes.Deleted++
			default:
				changes.Added++
			}
			m.changes[graph.GroupOf(q.G)] = changes
		}
	}
}

func (m *modelTx) recordChanges(kind string) (changes graph.RecordChanges) {
	var scope graph.RecordScope
	subjects := m.bySubject()
	mentioned, existed, changed := map[graph.Term]bool{}, map[graph.Term]bool{}, map[graph.Term]bool{}
	for number := range modelScopes {
		if modelScopes[number].Kind == kind {
			scope = modelScopes[number]
		}
	}
	for record := range m.records {
		if modelScopes[record.scope].Kind != kind {
			continue
		}
		mentioned[record.subject] = true
		for _, q := range m.quadsOf(record, subjects) {
			existed[record.subject] = existed[record.subject] || scope.Marker.IsZero() && m.before[q]
			changed[record.subject] = changed[record.subject] || m.before[q] != m.added[q]
		}
	}
	for q := range m.before {
		if q.P == scope.Marker && inGroups(scope, q) {
			existed[q.S] = mentioned[q.S]
			changes.Unmentioned += count(!mentioned[q.S])
		}
	}
	for subject := range mentioned {
		changes.Existed += count(existed[subject])
		changes.Changed += count(existed[subject] && changed[subject])
	}
	return changes
}

func count(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// replacementRun holds one store against the model.
type replacementRun struct {
	*testing.T
	random *rand.Rand
	spread int
	store  *graph.Store
	quads  model
	notes  map[string][]byte
	// contents has the quads that each fingerprint has stood for.
	contents map[graph.Fingerprint]model
}

// write makes the edits of one step: much of what was there again, some new quads, and a few deletions.
func (r *replacementRun) write(tx *graph.Tx, m *modelTx) {
	writers := []*graph.Writer{tx.Writer(), tx.Writer()}
	writer := func() *graph.Writer { return writers[r.random.IntN(2)] }
	var added []graph.Quad
	again := []int{0, 50, 97}[r.random.IntN(3)]
	for _, q := range m.now.sorted() {
		if r.random.IntN(100) < again {
			added = append(added, q)
		}
		if r.random.IntN(30) == 0 {
			check(r, writer().Delete(q))
			delete(m.now, q)
		}
	}
	for range []int{0, 10, 900}[r.random.IntN(3)] {
		added = append(added, groupedQuad(r.random, r.spread))
	}
	for _, q := range added {
		check(r, writer().Add(q))
		m.now[q] = true
		m.added[q] = true
	}
	for range r.random.IntN(2) * r.random.IntN(2*r.spread) {
		record := replacedRecord{r.random.IntN(len(modelScopes)), subjectNumbered(r.random.IntN(r.spread + 2))}
		check(r, writer().Replace(must(tx.Records(r.Context(), modelScopes[record.scope])), record.subject))
		m.records[record] = true
	}
}

// resume saves what was written, and takes it up in another transaction, which has numbered the scopes otherwise.
func (r *replacementRun) resume(tx *graph.Tx) *graph.Tx {
	check(r, tx.Save(r.Context(), "stage", ""))
	check(r, tx.Rollback())
	tx = must(r.store.Begin(r.Context()))
	check(r, tx.UseCheckpoint())
	must(tx.Records(r.Context(), modelScopes[r.random.IntN(len(modelScopes))]))
	if _, ok := tx.Resume("stage"); !ok {
		r.Fatal("the stage was not kept")
	}
	return tx
}

func (r *replacementRun) replaceGroupsAndNotes(tx *graph.Tx, m *modelTx) {
	for range r.random.IntN(2) * r.random.IntN(6) {
		group := modelGraphs[r.random.IntN(len(modelGraphs))].group
		tx.ReplaceGroups(group)
		m.groups[group] = true
	}
	name := fmt.Sprint("note/", r.random.IntN(3))
	switch r.random.IntN(3) {
	case 0:
		tx.SetNote(name, nil)
		delete(m.notes, name)
	case 1:
		m.notes[name] = fmt.Append(nil, r.random.Int())
		tx.SetNote(name, m.notes[name])
	}
}

func (r *replacementRun) transaction() {
	m := &modelTx{
		before: r.quads, now: maps.Clone(r.quads), added: model{}, notes: maps.Clone(r.notes),
		groups: map[graph.Group]bool{}, records: map[replacedRecord]bool{}, changes: map[graph.Group]graph.Changes{},
	}
	tx := must(r.store.Begin(r.Context()))
	resumes := r.random.IntN(3) == 0
	if resumes {
		check(r, tx.UseCheckpoint())
	}
	for step := 0; step == 0 || r.random.IntN(3) == 0; step++ {
		if step > 0 {
			r.agree(must(tx.Snapshot(r.Context())), m.now, m.notes)
		}
		start := maps.Clone(m.now)
		r.write(tx, m)
		if resumes && step == 0 {
			tx = r.resume(tx)
		}
		r.replaceGroupsAndNotes(tx, m)
		m.endStep(start)
	}
	for _, scope := range modelScopes {
		must(tx.Records(r.Context(), scope))
	}
	r.commit(tx, m)
}

func (r *replacementRun) commit(tx *graph.Tx, m *modelTx) {
	var outcome *graph.Outcome
	describe := func(f *graph.Fingerprints) (text []byte) {
		for _, group := range f.Groups() {
			text = fmt.Append(text, group, f.OfGroup(group), f.OfClass(group, graph.IRI("urn:Class0")))
		}
		return append(text, '.')
	}
	tx.OnCommit(func(o *graph.Outcome) error {
		outcome = o
		tx.SetNote("fingerprints", describe(o.Fingerprints))
		return nil
	})
	if r.random.IntN(2) == 0 {
		tx.Reclaim()
	}
	old := must(r.store.Snapshot())
	changes := must(tx.Commit(r.Context()))
	if changes != outcome.Changes || !maps.Equal(outcome.Groups, m.changes) {
		r.Fatalf("the commit reports %v and %v, want %v", changes, outcome.Groups, m.changes)
	}
	for _, scope := range modelScopes {
		if got, want := outcome.Records[scope.Kind], m.recordChanges(scope.Kind); got != want {
			r.Fatalf("records of the kind %s: got %+v, want %+v", scope.Kind, got, want)
		}
	}
	s := must(r.store.Snapshot())
	got := must(s.Note("fingerprints"))
	want := describe(must(s.Fingerprints(r.Context())))
	if !slices.Equal(got, want) {
		r.Fatalf("the commit saw the fingerprints %s, but the store has %s", got, want)
	}
	r.agree(old, r.quads, r.notes)
	r.quads, r.notes = m.now, m.notes
	r.agree(s, r.quads, r.notes)
}

// agree compares a snapshot with the model, and closes it.
func (r *replacementRun) agree(s *graph.Snapshot, quads model, notes map[string][]byte) {
	r.Helper()
	if got := must(s.Notes("note/")); !maps.EqualFunc(got, notes, slices.Equal) {
		r.Fatalf("the notes are %q, want %q", got, notes)
	}
	fingerprints := must(s.Fingerprints(r.Context()))
	class := graph.IRI("urn:Class1")
	groups := map[graph.Group]model{}
	for _, g := range modelGraphs {
		groups[g.group] = model{}
	}
	for q := range quads {
		groups[graph.GroupOf(q.G)][q] = true
	}
	for group, inGroup := range groups {
		r.standsFor(fingerprints.OfGroup(group), inGroup)
		r.standsFor(fingerprints.OfClass(group, class), inGroup.matching(graph.Quad{P: rdfType, O: class}))
		for _, p := range predicates {
			r.standsFor(fingerprints.OfPredicate(group, p), inGroup.matching(graph.Quad{P: p}))
		}
	}
	agree(r.T, s, quads, groupedQuad(r.random, r.spread))
}

func (r *replacementRun) standsFor(f graph.Fingerprint, quads model) {
	r.Helper()
	earlier, seen := r.contents[f]
	if f.Quads != int64(len(quads)) || seen && !maps.Equal(earlier, quads) {
		r.Fatalf("the fingerprint %v stands for %d quads, and earlier for %d", f, len(quads), len(earlier))
	}
	r.contents[f] = quads
}

func TestReplacementAgreesWithModel(t *testing.T) {
	for _, g := range modelGraphs {
		if got := graph.GroupOf(g.name); got != g.group {
			t.Fatalf("%v is in the group %s, want %s", g.name, got, g.group)
		}
	}
	for seed := range uint64(6) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			// The small budget makes a segment of every few hundred quads.
			opts := graph.Options{Write: true, Memory: []int64{512 << 10, 0}[seed%2]}
			r := &replacementRun{
				T:        t,
				random:   rand.New(rand.NewPCG(seed, 2)),
				spread:   []int{3, 30, 200}[seed%3],
				store:    must(graph.Open(t.TempDir(), opts)),
				quads:    model{},
				notes:    map[string][]byte{},
				contents: map[graph.Fingerprint]model{},
			}
			for range 12 {
				r.transaction()
			}
			check(t, r.store.Close())
		})
	}
}
