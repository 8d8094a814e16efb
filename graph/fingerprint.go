package graph

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
)

// Fingerprint tells whether a set of quads is the same as at another time, in one store. It does not depend on the
// order or the number of the commits that made the set, and it is zero for the empty set.
//
// Different sets have different fingerprints, but for a chance of one in 2^64. Equal sets have equal ones, unless in
// between a term left the store altogether, was reclaimed, and came back.
type Fingerprint struct {
	Quads  int64  `json:"quads"`
	Digest uint64 `json:"digest,string"`
}

// Plus returns the fingerprint of the union of two sets that share no quad.
func (f Fingerprint) Plus(g Fingerprint) Fingerprint {
	return Fingerprint{Quads: f.Quads + g.Quads, Digest: f.Digest + g.Digest}
}

// Fingerprints describes one state of a store by group, predicate and class. It never changes, and may be shared
// between goroutines.
type Fingerprints struct {
	groups map[Group]groupFingerprints
}

type groupFingerprints struct {
	all        Fingerprint
	predicates map[Term]Fingerprint
	classes    map[Term]Fingerprint // the zero Term stands for all that are not listed
}

// fingerprintCache holds the fingerprints of one state of a store, once they were asked for.
type fingerprintCache = atomic.Pointer[Fingerprints]

// Fingerprints returns the fingerprints of the snapshot, which stay valid after it is closed. It reads no quad,
// except in a store of format 1, which keeps none and is scanned once.
func (s *Snapshot) Fingerprints(ctx context.Context) (*Fingerprints, error) {
	if known := s.fingerprints.Load(); known != nil {
		return known, nil
	}
	byID, err := catalog.CurrentFingerprints(ctx, s.view, s.totals)
	if err != nil {
		return nil, err
	}
	named, err := nameFingerprints(byID, s.terms)
	if err == nil {
		s.fingerprints.Store(named)
	}
	return named, err
}

func nameFingerprints(byID catalog.Fingerprints, terms catalog.Terms) (*Fingerprints, error) {
	groups := map[Group]groupFingerprints{}
	for key, stored := range byID {
		name, err := key.Group.Name(terms)
		if err != nil {
			return nil, err
		}
		predicate, err := termOrZero(key.Predicate, terms)
		if err != nil {
			return nil, err
		}
		class, err := termOrZero(key.Class, terms)
		if err != nil {
			return nil, err
		}
		group, ok := groups[Group(name)]
		if !ok {
			group = groupFingerprints{predicates: map[Term]Fingerprint{}, classes: map[Term]Fingerprint{}}
		}
		fingerprint := Fingerprint(stored)
		group.all = group.all.Plus(fingerprint)
		group.predicates[predicate] = group.predicates[predicate].Plus(fingerprint)
		if predicate.t == catalog.RDFType {
			group.classes[class] = fingerprint
		}
		groups[Group(name)] = group
	}
	return &Fingerprints{groups}, nil
}

func termOrZero(id ID, terms catalog.Terms) (Term, error) {
	if id == 0 {
		return Term{}, nil
	}
	t, err := terms.Term(id)
	return Term{t}.Clone(), err
}

// Groups returns the groups that have quads, sorted.
func (f *Fingerprints) Groups() []Group { return slices.Sorted(maps.Keys(f.groups)) }

// Predicates returns the predicates of a group's quads, sorted.
func (f *Fingerprints) Predicates(g Group) []Term {
	return slices.SortedFunc(maps.Keys(f.groups[g].predicates), func(a, b Term) int {
		return strings.Compare(a.String(), b.String())
	})
}

// OfGroup returns the fingerprint of all quads of a group.
func (f *Fingerprints) OfGroup(g Group) Fingerprint { return f.groups[g].all }

// OfPredicate returns the fingerprint of a group's quads with a predicate.
func (f *Fingerprints) OfPredicate(g Group, predicate Term) Fingerprint {
	return f.groups[g].predicates[predicate]
}

// OfClass returns the fingerprint of a group's quads that have rdf:type as their predicate and class as their object.
//
// The store tells 1,024 classes of a group apart. If it has more, any further class gets the fingerprint of all those
// together, which still changes whenever the quads of that class do.
func (f *Fingerprints) OfClass(g Group, class Term) Fingerprint {
	classes := f.groups[g].classes
	if own, ok := classes[class]; ok {
		return own
	}
	return classes[Term{}]
}
