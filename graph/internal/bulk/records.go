package bulk

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
)

// RecordCounts says what became of the records of a kind; graph.RecordChanges describes the fields.
type RecordCounts struct{ Existed, Changed, Unmentioned int64 }

// recordReplacer deletes the earlier quads of records that the transaction has not added again.
//
// It works in the order SPOG, where a record lies in one place whatever graphs it is in. A first pass takes the
// subjects of the records, and notes the parts that they had. A second takes those parts.
type recordReplacer struct {
	names  *nameReader
	writer *Writer
	scopes []*resolvedScope // by number
	kinds  map[string]*recordKind
	parts  *index.Sorter // (part, number of the scope, subject of the record)

	// current holds the scopes in which the subject at hand is replaced.
	current []*resolvedScope
}

// recordKind counts the records of the scopes that have one Kind.
type recordKind struct {
	RecordCounts
	existed *index.Run    // (subject), ascending
	changed *index.Sorter // (subject)
	last    dict.ID       // the last subject in existed
}

// resolvedScope is a scope in terms of ids.
type resolvedScope struct {
	*Scope
	kind   *recordKind
	marker dict.ID // 0 if there is none, or the store never had it
	parts  []dict.ID
	// These remember the answers of the definition.
	groups     map[catalog.Group]bool
	predicates map[dict.ID]bool

	// These are of the subject at hand.
	markers          int64
	existed, changed bool
	owner            dict.ID // if it is a part, the subject of its record
}

func (j *Job) replaceRecords(ctx context.Context, earlier *earlierState) (_ map[string]RecordCounts, err error) {
	t := j.transaction
	r := &recordReplacer{
		names:  j.newNameReader(),
		writer: j.Writer(),
		kinds:  map[string]*recordKind{},
		parts:  index.NewSorter(j.scratch, t.segmentBytes/4),
	}
	defer func() { err = errors.Join(err, r.names.Close()) }()
	for _, scope := range t.scopes {
		resolved, err := r.resolve(scope)
		if err != nil {
			return nil, err
		}
		name := scope.definition.Kind
		if r.kinds[name] == nil {
			r.kinds[name] = &recordKind{
				RecordCounts: RecordCounts{Unmentioned: earlier.count(&scope.definition, resolved.marker)},
				existed:      index.NewRun(j.scratch),
				changed:      index.NewSorter(j.scratch, t.segmentBytes/16),
			}
		}
		resolved.kind = r.kinds[name]
		r.scopes = append(r.scopes, resolved)
	}
	if err := r.replaceSubjects(ctx, j); err != nil {
		return nil, err
	}
	if err := r.replaceParts(ctx, j); err != nil {
		return nil, err
	}
	counts := map[string]RecordCounts{}
	for name, kind := range r.kinds {
		if err := kind.countChanged(); err != nil {
			return nil, err
		}
		counts[name] = kind.RecordCounts
	}
	return counts, nil
}

// count returns the number of quads with a predicate in the groups of a scope.
func (e *earlierState) count(scope *ScopeDefinition, predicate dict.ID) (quads int64) {
	groups := e.groupsOf(scope)
	for key, fingerprint := range e.fingerprints {
		if key.Predicate == predicate && groups[key.Group] {
			quads += fingerprint.Quads
		}
	}
	return quads
}

func (r *recordReplacer) resolve(scope *Scope) (_ *resolvedScope, err error) {
	s := &resolvedScope{Scope: scope, groups: map[catalog.Group]bool{}, predicates: map[dict.ID]bool{}}
	if scope.definition.Marker.Kind != dict.None {
		if s.marker, err = r.names.Lookup(scope.definition.Marker); err != nil {
			return nil, err
		}
	}
	for _, predicate := range scope.definition.Parts {
		id, err := r.names.Lookup(predicate)
		if err != nil {
			return nil, err
		}
		s.parts = append(s.parts, id)
	}
	return s, nil
}

func (r *recordReplacer) replaceSubjects(ctx context.Context, j *Job) (err error) {
	subjects := index.MergeRuns(j.transaction.subjects)
	if !subjects.OK {
		return subjects.Err()
	}
	c := j.compare(index.SPOG)
	defer func() { err = errors.Join(err, c.close()) }()
	visit := r.visitRecordQuad
	for subjects.OK {
		subject := subjects.Tuple[0]
		r.current = r.current[:0]
		for ; subjects.OK && subjects.Tuple[0] == subject; subjects.Next() {
			r.begin(r.scopes[subjects.Tuple[1]])
		}
		if err := c.each(ctx, subject, visit); err != nil {
			return err
		}
		r.countRecord(subject)
	}
	return subjects.Err()
}

// begin adds a scope to those of the subject at hand.
func (r *recordReplacer) begin(s *resolvedScope) {
	s.markers = 0
	s.existed = false
	s.changed = false
	r.current = append(r.current, s)
}

func (r *recordReplacer) visitRecordQuad(quad *index.Tuple, side presence) error {
	for _, s := range r.current {
		isMarker := quad[index.P] == s.marker
		isLink := slices.Contains(s.parts, quad[index.P])
		// Most quads of a new release are as they were, and tell nothing.
		if side == onBothSides && s.existed && !isMarker && !isLink {
			continue
		}
		if err := r.visitInScope(s, quad, side, isLink); err != nil {
			return err
		}
	}
	return nil
}

func (r *recordReplacer) visitInScope(s *resolvedScope, quad *index.Tuple, side presence, isLink bool) error {
	inGroups, err := r.hasGraph(s, quad[index.G])
	if err != nil || !inGroups {
		return err
	}
	wasThere := side != onlyAdded
	if wasThere && quad[index.P] == s.marker {
		s.markers++
		s.existed = true
	}
	inScope, err := r.hasPredicate(s, quad[index.P])
	if err != nil || !inScope {
		return err
	}
	if wasThere && s.definition.Marker.Kind == dict.None {
		s.existed = true
	}
	if wasThere && isLink {
		r.parts.Add(index.Tuple{quad[index.O], dict.ID(s.number), quad[index.S]})
	}
	return r.replaceQuad(s, quad, side)
}

// replaceQuad deals with a quad that is in a scope.
func (r *recordReplacer) replaceQuad(s *resolvedScope, quad *index.Tuple, side presence) error {
	if side != onBothSides {
		s.changed = true
	}
	if side == onlyEarlier {
		return r.writer.DeleteIDs(*quad)
	}
	return nil
}

// countRecord counts a subject once for each kind among its scopes.
func (r *recordReplacer) countRecord(subject dict.ID) {
	for _, s := range r.current {
		kind := s.kind
		if s.existed && kind.last != subject {
			kind.last = subject
			kind.existed.Append(index.Tuple{subject})
			kind.Existed++
			kind.Unmentioned -= s.markers
		}
		if s.changed {
			kind.changed.Add(index.Tuple{subject})
		}
	}
}

func (r *recordReplacer) replaceParts(ctx context.Context, j *Job) (err error) {
	parts := r.parts.Merge()
	if !parts.OK {
		return parts.Err()
	}
	c := j.compare(index.SPOG)
	defer func() { err = errors.Join(err, c.close()) }()
	visit := r.visitPartQuad
	for parts.OK {
		// A part should belong to one record. If several share it, its changes count for the first in each scope.
		part := parts.Tuple[0]
		r.current = r.current[:0]
		for ; parts.OK && parts.Tuple[0] == part; parts.Next() {
			s := r.scopes[parts.Tuple[1]]
			if !slices.Contains(r.current, s) {
				r.begin(s)
				s.owner = parts.Tuple[2]
			}
		}
		if err := c.each(ctx, part, visit); err != nil {
			return err
		}
		for _, s := range r.current {
			if s.changed {
				s.kind.changed.Add(index.Tuple{s.owner})
			}
		}
	}
	return parts.Err()
}

func (r *recordReplacer) visitPartQuad(quad *index.Tuple, side presence) error {
	if side == onBothSides {
		return nil
	}
	for _, s := range r.current {
		inGroups, err := r.hasGraph(s, quad[index.G])
		if err == nil && inGroups {
			err = r.replaceQuad(s, quad, side)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// countChanged counts the subjects that both existed and changed.
func (k *recordKind) countChanged() error {
	if err := k.existed.Finish(); err != nil {
		return err
	}
	changed := k.changed.Merge()
	for subject := new(index.Tuple); changed.OK && k.existed.Next(subject); {
		for changed.OK && changed.Tuple.Less(subject) {
			changed.Next()
		}
		if changed.OK && changed.Tuple == *subject {
			k.Changed++
		}
	}
	return errors.Join(changed.Err(), k.existed.Err())
}

func (r *recordReplacer) hasGraph(s *resolvedScope, graph dict.ID) (bool, error) {
	group, err := r.names.groupOf(graph)
	if err != nil {
		return false, err
	}
	has, known := s.groups[group]
	if !known {
		name, err := group.Name(r.names)
		if err != nil {
			return false, err
		}
		has = s.definition.hasGroup(name)
		s.groups[group] = has
	}
	return has, nil
}

func (r *recordReplacer) hasPredicate(s *resolvedScope, predicate dict.ID) (bool, error) {
	has, known := s.predicates[predicate]
	if !known {
		term, err := r.names.Term(predicate)
		if err != nil {
			return false, err
		}
		has = s.definition.hasPredicate(term)
		s.predicates[predicate] = has
	}
	return has, nil
}
