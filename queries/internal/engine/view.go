package engine

import (
	"bytes"
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// View shows a dataset other than as it is, subject by subject. queries.View is its public form.
type View interface {
	// Revise says how each subject differs.
	Revise(ctx context.Context, subjects []graph.Term) ([]Revision, error)
	// Candidates visits, perhaps repeatedly, at least the subjects that have a
	// match for a pattern in their Revision's With. A zero Term matches anything.
	Candidates(ctx context.Context, patterns []graph.Quad, visit func(pattern int, subject graph.Term) error) error
	// Hides reports whether all the quads of a named graph are left out.
	Hides(name graph.Term) bool
}

// Revision is how a subject differs in a View.
type Revision struct {
	// Absent says that it has none of its stored quads.
	Absent bool
	// Without are triples that it does not have as they are stored, in any graph.
	Without []graph.Quad
	// With are the quads that it has instead. A triple that is also stored must be in Without.
	With []graph.Quad
}

// revision is a Revision in ids.
type revision struct {
	absent  bool
	without [][2]ID         // predicates and objects
	with    []graph.Pattern // sorted
}

// viewMatcher passes on the stored quads that the view keeps, and then those that only the view has. It holds quads
// back until it has enough to ask the view about many subjects at once, because each question may be a request.
type viewMatcher struct {
	x      *execution
	stored matcher

	keys   []graph.Pattern
	found  func(int, *graph.Run) (bool, error)
	enough []bool // by key
	held   []heldQuad
	limit  int // of held
	run    graph.Run

	lastGraph ID
	hidden    bool // the view hides lastGraph
}

// heldQuad waits for the revision of its subject.
type heldQuad struct {
	key  int
	quad graph.Pattern
}

// maxRevisions is how many an execution keeps.
const maxRevisions = 4 * batchRows

// revise puts the revisions of the held quads' subjects into x.revisions.
func (m *viewMatcher) revise() error {
	x := m.x
	if x.revisions == nil || len(x.revisions) > maxRevisions {
		x.revisions = map[ID]*revision{}
	}
	var (
		subjects []graph.Term
		fresh    []*revision
	)
	for _, h := range m.held {
		if s := h.quad[subject]; x.revisions[s] == nil {
			x.revisions[s] = &revision{}
			subjects = append(subjects, x.terms.term(s))
			fresh = append(fresh, x.revisions[s])
		}
	}
	if subjects == nil {
		return nil
	}
	revisions, err := x.View.Revise(x.ctx, subjects)
	for i, r := range revisions {
		*fresh[i] = x.revisionInIDs(r)
	}
	return err
}

func (x *execution) revisionInIDs(r Revision) revision {
	id := x.terms.id
	converted := revision{absent: r.Absent}
	for _, q := range r.Without {
		converted.without = append(converted.without, [2]ID{id(q.P), id(q.O)})
	}
	for _, q := range r.With {
		quad := graph.Pattern{id(q.S), id(q.P), id(q.O), id(q.G)}
		if q.G.IsZero() {
			quad[inGraph] = graph.DefaultGraph
		}
		converted.with = append(converted.with, quad)
	}
	slices.SortFunc(converted.with, compareQuads)
	return converted
}

func compareQuads(a, b graph.Pattern) int { return slices.Compare(a[:], b[:]) }

// flush passes on what quads returns for each held quad.
func (m *viewMatcher) flush(quads func(heldQuad, *revision, []graph.Pattern) []graph.Pattern) error {
	if err := m.revise(); err != nil {
		return err
	}
	// What is passed on may lead to other revisions, so these are taken first.
	revisions := make([]*revision, len(m.held))
	for i, h := range m.held {
		revisions[i] = m.x.revisions[h.quad[subject]]
	}
	var buf []graph.Pattern
	for i, h := range m.held {
		buf = quads(h, revisions[i], buf[:0])
		if len(buf) == 0 || m.enough[h.key] {
			continue
		}
		for position := range m.run {
			m.run[position] = m.run[position][:0]
			for _, q := range buf {
				m.run[position] = append(m.run[position], q[position])
			}
		}
		more, err := m.found(h.key, &m.run)
		m.enough[h.key] = !more
		if err != nil {
			return err
		}
	}
	m.held = m.held[:0]
	m.limit = min(4*m.limit, batchRows)
	return m.x.check()
}

// appendKept appends a held quad, unless the revision of its subject drops it.
func appendKept(h heldQuad, r *revision, to []graph.Pattern) []graph.Pattern {
	if r.absent || slices.Contains(r.without, [2]ID{h.quad[predicate], h.quad[object]}) {
		return to
	}
	return append(to, h.quad)
}

// appendAdded appends the quads of a revision that match the key of a held quad.
func (m *viewMatcher) appendAdded(h heldQuad, r *revision, to []graph.Pattern) []graph.Pattern {
	key := m.keys[h.key]
	fits := func(q graph.Pattern, position int) bool { return key[position] == 0 || key[position] == q[position] }
	for _, q := range r.with {
		if fits(q, predicate) && fits(q, object) && fits(q, inGraph) {
			to = append(to, q)
		}
	}
	return to
}

func (m *viewMatcher) hides(g ID) bool {
	if g != m.lastGraph {
		m.lastGraph = g
		m.hidden = g > graph.DefaultGraph && m.x.View.Hides(m.x.terms.term(g))
	}
	return m.hidden
}

func (m *viewMatcher) match(keys []graph.Pattern, found func(int, *graph.Run) (bool, error)) error {
	m.keys = keys
	m.found = found
	m.enough = make([]bool, len(keys))
	m.held = m.held[:0]
	m.limit = firstBatchRows
	err := m.stored.match(keys, func(key int, run *graph.Run) (bool, error) {
		for i := range run[subject] {
			if !m.hides(run[inGraph][i]) {
				m.held = append(m.held, heldQuad{key, quadAt(run, i)})
			}
		}
		if len(m.held) < m.limit {
			return true, nil
		}
		err := m.flush(appendKept)
		return !m.enough[key], err
	})
	if err == nil {
		err = m.flush(appendKept)
	}
	if err != nil {
		return err
	}
	return m.matchAdded()
}

// matchAdded passes on the quads that only the view has. A key with a subject needs just that subject's revision.
func (m *viewMatcher) matchAdded() error {
	var (
		patterns []graph.Quad
		numbers  []int
	)
	for i, key := range m.keys {
		switch {
		case m.enough[i]:
		case key[subject] != 0:
			m.held = append(m.held, heldQuad{i, key})
		default:
			patterns = append(patterns, graph.Quad{P: m.x.terms.term(key[predicate]), O: m.x.terms.term(key[object])})
			numbers = append(numbers, i)
		}
	}
	if err := m.flush(m.appendAdded); err != nil || patterns == nil {
		return err
	}
	return m.matchCandidates(patterns, numbers)
}

// matchCandidates serves the keys without a subject, given as patterns and their numbers. The view names the subjects
// that may match, and those are sorted so that each is taken once for a key.
func (m *viewMatcher) matchCandidates(patterns []graph.Quad, numbers []int) error {
	all := m.x.budget.NewSorter()
	defer all.Close()
	var buf []byte
	err := m.x.View.Candidates(m.x.ctx, patterns, func(pattern int, s graph.Term) error {
		buf = appendIDs(buf[:0], []ID{m.x.terms.id(s), ID(numbers[pattern])})
		return all.Add(buf)
	})
	if err != nil {
		return err
	}
	var ids []ID
	buf = buf[:0]
	err = all.Each(func(encoded []byte) error {
		if !bytes.Equal(encoded, buf) {
			buf = append(buf[:0], encoded...)
			ids = readIDs(ids, encoded)
			m.held = append(m.held, heldQuad{int(ids[1]), graph.Pattern{subject: ids[0]}})
		}
		if len(m.held) < m.limit {
			return nil
		}
		return m.flush(m.appendAdded)
	})
	if err != nil {
		return err
	}
	return m.flush(m.appendAdded)
}

// graphs has to look at the quads, because a graph exists only through them.
func (m *viewMatcher) graphs(only ID, visit func(ID) error) error {
	seen := m.x.deduper()
	defer seen.close()
	err := m.match([]graph.Pattern{{inGraph: only}}, func(_ int, run *graph.Run) (bool, error) {
		for _, g := range run[inGraph] {
			if g > graph.DefaultGraph && seen.first([]ID{g}) {
				if err := visit(g); err != nil {
					return false, err
				}
			}
		}
		return only == 0, nil
	})
	if err != nil {
		return err
	}
	return seen.rest(func(row []ID) error { return visit(row[0]) })
}
