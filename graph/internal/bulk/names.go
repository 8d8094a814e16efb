package bulk

import (
	"fmt"
	"sync"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
)

// role is the set of places in which a segment's added quads have a term, of those that fingerprints tell apart.
type role uint8

const (
	asPredicate role = 1 << iota
	asClass
	asGraph
)

// maxNewClasses bounds the classes in newNames. One that is left out shares a fingerprint with others.
const maxNewClasses = 1 << 16

// newNames holds what fingerprints and scopes must know of a job's new terms, which cannot be read from the store
// before the job has landed: its predicates and classes, and the groups of its graphs. It is filled while the segments
// are sorted, and only read afterwards.
type newNames struct {
	first dict.ID // the least id of a new term

	mu      sync.Mutex
	terms   map[dict.ID]dict.Term
	classes int
	// provenance has a bit for each graph of Meta's provenance, of which there are too many to keep their names.
	provenance map[dict.ID]uint64
}

func (n *newNames) isNew(id dict.ID) bool { return id >= n.first && !dict.IsInline(id) }

func (n *newNames) add(id dict.ID, key []byte, roles role) error {
	term, err := dict.ParseKey(string(key))
	if err != nil {
		return err
	}
	group := catalog.OtherGroup
	if roles&asGraph != 0 {
		group = catalog.GroupOf(term, id)
	}
	if roles == asGraph && group == catalog.OtherGroup {
		return nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if group == catalog.MetaProvenanceGroup {
		n.provenance[id/64] |= 1 << (id % 64)
	}
	_, known := n.terms[id]
	switch {
	case known:
	case roles&asPredicate != 0 || group.IsSingle() || group == catalog.MetaDataGroup:
		n.terms[id] = term
	case roles&asClass != 0 && n.classes < maxNewClasses:
		n.terms[id] = term
		n.classes++
	}
	return nil
}

// canName reports whether a nameReader has the term of an id.
func (n *newNames) canName(id dict.ID) bool {
	if !n.isNew(id) {
		return true
	}
	_, ok := n.terms[id]
	return ok
}

// nameReader reads the terms of the store together with a job's newNames. It belongs to one goroutine.
type nameReader struct {
	*dict.Reader
	new *newNames
	// recent holds the groups of a few graphs, because the quads of a subject change between them.
	recent [16]struct {
		graph dict.ID
		group catalog.Group
	}
}

func (j *Job) newNameReader() *nameReader {
	return &nameReader{Reader: dict.NewReader(j.view), new: &j.names}
}

// Term returns the term of an id that the store has, or of a new predicate, class or single graph.
func (r *nameReader) Term(id dict.ID) (dict.Term, error) {
	if !r.new.isNew(id) {
		return r.Reader.Term(id)
	}
	term, ok := r.new.terms[id]
	if !ok {
		return dict.Term{}, fmt.Errorf("the new term %d has no name yet", id)
	}
	return term, nil
}

// groupOf returns the group of a graph that the store has or the job adds to.
func (r *nameReader) groupOf(graph dict.ID) (group catalog.Group, err error) {
	slot := &r.recent[graph%dict.ID(len(r.recent))]
	switch {
	case slot.graph == graph:
		return slot.group, nil
	case r.new.canName(graph):
		if group, err = catalog.GroupOfID(graph, r); err != nil {
			return 0, err
		}
	case r.new.provenance[graph/64]>>(graph%64)&1 != 0:
		group = catalog.MetaProvenanceGroup
	default:
		group = catalog.OtherGroup
	}
	slot.graph = graph
	slot.group = group
	return group, nil
}
