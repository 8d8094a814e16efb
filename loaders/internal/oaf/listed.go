package oaf

import (
	"errors"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// A list selects products and persons, and the relations that have one of them at an end. The other entities are few,
// and the rules need them, so they are all kept, with the relations between them.
//
// A relation names its ends by OpenAIRE's ids and may come before their records, and a product's organizations are
// relations too. So two surveys find the selected entities before anything is written.

// selection has the entities that a list selects, and the organizations that it names. It keeps digests of their IRIs,
// as an institution can have a million products.
type selection struct {
	mu               sync.RWMutex
	digests          map[uint64]struct{}
	hasOrganizations bool
}

func (s *selection) add(entity graph.Term) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.digests[xxhash.Sum64String(entity.Value())] = struct{}{}
	s.hasOrganizations = s.hasOrganizations || kindIn(entity) == openaire.Organization
}

func (s *selection) has(entity graph.Term) bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	_, ok := s.digests[xxhash.Sum64String(entity.Value())]
	return ok
}

func isSelectable(kind openaire.Kind) bool {
	return kind == openaire.Product || kind == openaire.Person
}

func (s *selection) keepsEntity(r *Record) bool {
	return !isSelectable(r.Kind) || r.IsListed || s.has(r.Subject)
}

// isListed reports whether a list has a PID of an entity or, of a product, one of its journal, its authors or its
// organizations. It tries all, so that the list knows which of them were found.
func (r *Reader) isListed(o object, kind openaire.Kind) (found bool) {
	oddities := r.record.Oddities
	defer func() { r.record.Oddities = oddities }()
	find := func(p pid.PID, _ object) {
		if p.Scheme == "orcid_pending" {
			p.Scheme = "orcid"
		}
		if r.list.Find(p) {
			found = true
		}
	}
	findIn := func(v value) { r.eachPID(r.object(v), find) }
	switch kind {
	case openaire.Organization:
		r.eachPID(o, find)
	case openaire.Person:
		r.eachPID(o, find)
		each(o.get("originalid"), func(v value) { find(pid.New("orcid", v.str()), nil) })
	case openaire.Product:
		r.eachPID(o, find)
		each(o.get("instance"), findIn)
		each(o.get("organization"), findIn)
		if r.list.HasScheme("orcid") {
			each(o.get("author"), findIn)
		}
		journal := r.object(o.get("container", "journal"))
		for _, key := range issnKeyNames {
			find(pid.New("issn", r.text(journal.get(key))), nil)
		}
	}
	return found
}

func (f *Family) newSurveyReader() *Reader {
	reader := NewReader(false, sink.Date)
	reader.list = f.list
	reader.isSurveying = true
	return reader
}

// surveyEntities selects the entities that are listed themselves.
func (f *Family) surveyEntities(d *input.Document, w *input.Worker) error {
	// Most lines of a dump are relations. Unlike an entity, they have no id.
	isRelation := func(text string) bool {
		return strings.Contains(text, `"sourceType":`) && !strings.Contains(text, `"id":`)
	}
	return f.readAgain(d, w, f.newSurveyReader, isRelation, func(_ *input.Worker, r *Record) error {
		if r.IsListed {
			f.selection.add(r.Subject)
		}
		return nil
	})
}

// surveyAffiliations selects the products of the listed organizations.
func (f *Family) surveyAffiliations(d *input.Document, w *input.Worker) error {
	f.selection.mu.RLock()
	hasOrganizations := f.selection.hasOrganizations
	f.selection.mu.RUnlock()
	if !hasOrganizations {
		return nil
	}
	return f.readAgain(d, w, f.newSurveyReader, nil, func(_ *input.Worker, r *Record) error {
		for _, q := range r.Quads {
			isAffiliation := q.P.Value() == vocab.OAF+"hasAuthorInstitution" && kindIn(q.O) == openaire.Organization
			if isAffiliation && f.selection.has(q.O) {
				f.selection.add(q.S)
			}
		}
		return nil
	})
}

var errRelationsFromStdin = errors.New("--needed has to read OpenAIRE's relations twice, which standard input " +
	"does not allow; name the files instead")

// isSelected reports whether a record is kept under the list.
func (f *Family) isSelected(d *sink.Document, w *input.Worker, r *Record) (bool, error) {
	if r.Kind != "" {
		return f.selection.keepsEntity(r), nil
	}
	isSelected := true
	for _, end := range [...]graph.Term{r.Link.S, r.Link.O} {
		if !isSelectable(kindIn(end)) {
			continue
		}
		if f.paths[d.Root] == input.Stdin {
			return false, errRelationsFromStdin
		}
		before, err := f.earlierFor(w.N)
		// The products may have been cut out by an earlier load.
		if err != nil || f.selection.has(end) || f.wasCut && before.hasRecord(end) {
			return true, err
		}
		isSelected = false
	}
	return isSelected, nil
}
