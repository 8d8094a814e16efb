package ocindex

import (
	"errors"
	"math/bits"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/pid"
)

var errNothingNeeded = errors.New("--needed-only would keep no citation, because the store knows no work; " +
	"load Meta or OpenAlex first, or in the same command")

// resourceMarks are the statements that show a resource of Meta to be in the store: from its RDF or its CSV, and from
// a mapping table. An empty class is any object.
var resourceMarks = []struct{ predicate, class string }{
	{vocab.RDFType, vocab.Fabio + "Expression"},
	{vocab.Stemma + "listed", ""},
}

// workSchemes are those of the PIDs that stand for one work, unlike an ORCID, a ROR id or an ISSN.
var workSchemes = []string{"omid", "doi", "pmid", "pmcid", "openalex", "arxiv", "isbn", "wikidata", "handle", "jid"}

// selection is what all workers know of the works that a load needs. It does not change.
type selection struct {
	// list is the user's, or nil. A list may name by DOI what the Index names by OMID, and the other way round, so
	// listedAs leads from each OMID and DOI that the store has for a listed work to its PIDs on the list.
	list     *needed.List
	listedAs map[pid.PID][]pid.PID
	// resources is nil without --needed-only.
	resources *idFilter
	// knowsOMIDs says that any OMID can be needed at all.
	knowsOMIDs bool
}

func (f *Family) newSelection(store *graph.Snapshot) (*selection, error) {
	s := &selection{list: f.load.Needed, listedAs: map[pid.PID][]pid.PID{}}
	l := newLookup(store)
	if s.list != nil {
		s.knowsOMIDs = s.list.HasScheme("omid")
		for listed := range s.list.All() {
			s.addOtherIDs(l, listed)
		}
	}
	if f.load.NeededOnly {
		s.addResources(l, f.load.Memory/8)
	}
	knowsPIDs := l.has(vocab.Prism+"doi") || l.has(vocab.Fabio+"hasPubMedId") || l.has(hasLiteralValue)
	err := l.close()
	if err == nil && s.list == nil && !s.knowsOMIDs && !knowsPIDs {
		err = errNothingNeeded
	}
	return s, err
}

// addOtherIDs notes the OMIDs and DOIs that the store has for a listed work.
func (s *selection) addOtherIDs(l *lookup, listed pid.PID) {
	if !slices.Contains(workSchemes, listed.Scheme) {
		return
	}
	works := l.worksWith(listed)
	switch listed.Scheme {
	case "omid":
		works = append(works, l.idOf(graph.IRI(vocab.Meta+listed.Value)))
	case "openalex":
		works = append(works, l.idOf(graph.IRI(vocab.OpenAlex+listed.Value)))
	}
	for _, work := range works {
		if work == 0 {
			continue
		}
		others := l.doisOf(work)
		iri := l.text(work)
		if strings.HasPrefix(iri, resourceBase) {
			others = append(others, omidOf(iri))
			s.knowsOMIDs = true
		}
		for _, other := range others {
			if other != listed && !slices.Contains(s.listedAs[other], listed) {
				other.Value = strings.Clone(other.Value) // it is part of a page of terms
				s.listedAs[other] = append(s.listedAs[other], listed)
			}
		}
	}
}

func omidOf(iri string) pid.PID {
	return pid.PID{Scheme: "omid", Value: strings.TrimPrefix(iri, vocab.Meta)}
}

// addResources fills a filter of at most maxBytes with Meta's resources.
func (s *selection) addResources(l *lookup, maxBytes int64) {
	var estimate float64
	for _, mark := range resourceMarks {
		if l.idOfIRI(mark.predicate) != 0 {
			estimate += l.store.Estimate(graph.Pattern{1: l.idOfIRI(mark.predicate)})
		}
	}
	s.resources = newIDFilter(min(2*int64(estimate), maxBytes))
	eachResource(l, 0, func(resource graph.ID) bool {
		s.resources.add(resource)
		s.knowsOMIDs = true
		return true
	})
}

// eachResource visits Meta's resources in the store or, unless only is 0, that one if it is there.
func eachResource(l *lookup, only graph.ID, visit func(graph.ID) bool) {
	for _, mark := range resourceMarks {
		if mark.class == "" {
			l.each(only, mark.predicate, 0, subjectPlace, visit)
		} else if l.idOfIRI(mark.class) != 0 {
			l.each(only, mark.predicate, l.idOfIRI(mark.class), subjectPlace, visit)
		}
	}
}

// idFilter is a Bloom filter with one hash. Cited works come in no order, so asking the store for each would decode a
// block of an index for each. The filter answers for most of those that are not there.
type idFilter struct {
	words []uint64
}

func newIDFilter(bytes int64) *idFilter { return &idFilter{words: make([]uint64, max(bytes/8, 1<<13))} }

func (f *idFilter) place(id graph.ID) (word *uint64, bit uint64) {
	const goldenRatio = 0x9E3779B97F4A7C15
	n, _ := bits.Mul64(uint64(id)*goldenRatio, 64*uint64(len(f.words)))
	return &f.words[n/64], 1 << (n % 64)
}

func (f *idFilter) add(id graph.ID) {
	word, bit := f.place(id)
	*word |= bit
}

func (f *idFilter) mayHave(id graph.ID) bool {
	word, bit := f.place(id)
	return *word&bit != 0
}

// selector tells one worker which ends are needed.
type selector struct {
	*selection
	*lookup
	// The last citing work, and whether the store knows it.
	citing        graph.Term
	isCitingKnown bool
	// omidPlace is the first document in which an end had only an OMID.
	omidPlace *input.Place
}

// needsAny reports whether a record with some ends is needed. The citing end comes first.
func (f *Family) needsAny(d *sink.Document, w *input.Worker, ends ...end) (bool, error) {
	s, err := f.selectorOf(w)
	if err != nil {
		return false, err
	}
	isNeeded := false
	for i, e := range ends {
		if s.omidPlace == nil && len(e.pids) == 0 {
			s.omidPlace = new(d.Place)
		}
		// The list is asked about every end, so that it learns which of its PIDs the input has.
		isListed := s.isListed(e)
		isNeeded = isNeeded || isListed || s.isKnown(e, i == 0)
	}
	return isNeeded, s.err()
}

func (f *Family) selectorOf(w *input.Worker) (*selector, error) {
	worker := f.workers[w.N]
	if worker.selector != nil {
		return worker.selector, nil
	}
	store := f.load.Sink.Known(w)
	f.selectOnce.Do(func() { f.selection, f.selectionErr = f.newSelection(store) })
	if f.selectionErr != nil {
		return nil, f.selectionErr
	}
	worker.selector = &selector{selection: f.selection, lookup: newLookup(store)}
	return worker.selector, nil
}

func (s *selector) isListed(e end) (isListed bool) {
	if s.list == nil {
		return false
	}
	find := func(p pid.PID) {
		isDirect := s.list.Find(p)
		isOtherwise := s.list.FindAny(s.listedAs[p]...)
		isListed = isListed || isDirect || isOtherwise
	}
	if e.omidNumber() != "" {
		find(omidOf(e.work.Value()))
	}
	for _, p := range e.pids {
		find(p)
	}
	return isListed
}

// isKnown reports, under --needed-only, whether the store has the end's OMID or one of its PIDs.
func (s *selector) isKnown(e end, isCiting bool) (isKnown bool) {
	if s.resources == nil {
		return false
	}
	hasOneID := len(e.pids) == 0 || len(e.pids) == 1 && e.omidNumber() == ""
	if hasOneID && e.work == s.citing {
		return s.isCitingKnown
	}
	isKnown = s.hasResource(e) || slices.ContainsFunc(e.pids, func(p pid.PID) bool { return len(s.worksWith(p)) > 0 })
	if hasOneID && isCiting {
		s.citing = e.work
		s.isCitingKnown = isKnown
	}
	return isKnown
}

func (s *selector) hasResource(e end) (isFound bool) {
	if e.omidNumber() == "" {
		return false
	}
	id := s.idOf(e.work)
	if id != 0 && s.resources.mayHave(id) {
		eachResource(s.lookup, id, func(graph.ID) bool {
			isFound = true
			return false
		})
	}
	return isFound
}
