// Package cayleystore presents a stemma store as a Cayley graph.QuadStore, so
// that Cayley's paths, schema and Gizmo work on it. Importing the package
// registers the back end under Name.
package cayleystore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	cayley "github.com/cayleygraph/cayley/graph"
	"github.com/cayleygraph/cayley/graph/refs"
	"github.com/cayleygraph/quad"

	"github.com/stemma-graph/stemma/graph"
)

// Name is the name of the back end in Cayley's registry. Its one option is the
// boolean "read_only".
const Name = "stemma"

func init() {
	cayley.RegisterQuadStore(Name, cayley.QuadStoreRegistration{NewFunc: open, InitFunc: create, IsPersistent: true})
}

func open(dir string, opts cayley.Options) (cayley.QuadStore, error) {
	readOnly, err := opts.BoolKey("read_only", false)
	if err != nil {
		return nil, err
	}
	s, err := graph.Open(dir, graph.Options{Write: !readOnly})
	if errors.Is(err, graph.ErrNoStore) {
		return nil, cayley.ErrNotInitialized
	} else if err != nil {
		return nil, err
	}
	return &quadStore{store: s, owned: true, scans: map[*scanner]bool{}}, nil
}

func create(dir string, _ cayley.Options) error {
	if s, err := graph.Open(dir, graph.Options{}); err == nil {
		return errors.Join(cayley.ErrDatabaseExists, s.Close())
	}
	s, err := graph.Open(dir, graph.Options{Write: true})
	if err != nil {
		return err
	}
	return s.Close()
}

// New returns the Cayley face of an open store. Closing it leaves the store
// open. It shows the store as it was when it was first read, or when it was last
// written through it: Cayley keeps references from one call to the next.
func New(s *graph.Store) cayley.QuadStore { return &quadStore{store: s, scans: map[*scanner]bool{}} }

type quadStore struct {
	store *graph.Store
	owned bool

	mu sync.Mutex
	// pinned is the state that all readers show, and present a reader of it for single look-ups. A write drops both.
	pinned  *graph.Store
	present *reader
	// earlier are the states from before a write that scanners may still be reading.
	earlier []*graph.Store
	// Cayley does not close every iterator that it opens, and a store in use cannot be closed.
	scans map[*scanner]bool
}

// nodeRef and quadRef are the two kinds of Cayley reference.
type (
	nodeRef graph.ID
	quadRef graph.Pattern
)

func (r nodeRef) Key() any { return r }
func (r quadRef) Key() any { return r }

// position returns the place of a direction in a graph.Pattern.
func position(d quad.Direction) int { return int(d - quad.Subject) }

// newReader returns a reader of the pinned state. The caller holds qs.mu.
func (qs *quadStore) newReader() (*reader, error) {
	if qs.pinned == nil {
		pinned, err := qs.store.Pinned()
		if err != nil {
			return nil, err
		}
		qs.pinned = pinned
	}
	snapshot, err := qs.pinned.Snapshot()
	if err != nil {
		return nil, err
	}
	return &reader{snapshot, snapshot.Cursor()}, nil
}

// read runs f on the pinned state.
func (qs *quadStore) read(f func(*reader) error) error {
	qs.mu.Lock()
	defer qs.mu.Unlock()
	if qs.present == nil {
		present, err := qs.newReader()
		if err != nil {
			return err
		}
		qs.present = present
	}
	return f(qs.present)
}

// unpin has the next reader show the newest state.
func (qs *quadStore) unpin() (err error) {
	qs.mu.Lock()
	defer qs.mu.Unlock()
	if qs.present != nil {
		err = qs.present.close()
		qs.present = nil
	}
	if qs.pinned != nil {
		qs.earlier = append(qs.earlier, qs.pinned)
		qs.pinned = nil
	}
	// A store that a scanner is reading refuses to be closed.
	qs.earlier = slices.DeleteFunc(qs.earlier, func(s *graph.Store) bool { return s.Close() == nil })
	return err
}

func (qs *quadStore) ValueOf(v quad.Value) (ref cayley.Ref, err error) {
	if v == nil {
		return nil, nil
	}
	err = qs.read(func(r *reader) error {
		id, err := r.Lookup(termOf(v))
		if id != 0 {
			ref = nodeRef(id)
		}
		return err
	})
	return ref, err
}

func (qs *quadStore) NameOf(ref cayley.Ref) (v quad.Value, err error) {
	switch ref := ref.(type) {
	case refs.PreFetchedValue:
		return ref.NameOf(), nil
	case nodeRef:
		err = qs.read(func(r *reader) error {
			t, err := r.Term(graph.ID(ref))
			if errors.Is(err, graph.ErrCorrupt) && !r.uses(graph.ID(ref)) {
				return r.probe.Err() // the term was reclaimed after its last quad, and has no name
			}
			v = nativeValue(t)
			return err
		})
	}
	return v, err
}

func asQuad(ref cayley.Ref) (quadRef, error) {
	q, ok := ref.(quadRef)
	if !ok {
		return q, fmt.Errorf("%v does not refer to a quad", ref)
	}
	return q, nil
}

func (qs *quadStore) Quad(ref cayley.Ref) (q quad.Quad, err error) {
	ids, err := asQuad(ref)
	for i := 0; i < len(ids) && err == nil; i++ {
		var v quad.Value
		v, err = qs.NameOf(nodeRef(ids[i]))
		q.Set(quad.Directions[i], v)
	}
	return q, err
}

func (qs *quadStore) QuadDirection(ref cayley.Ref, d quad.Direction) (cayley.Ref, error) {
	ids, err := asQuad(ref)
	if err != nil || ids[position(d)] == graph.DefaultGraph {
		return nil, err
	}
	return nodeRef(ids[position(d)]), nil
}

func (qs *quadStore) QuadIteratorSize(ctx context.Context, d quad.Direction, ref cayley.Ref) (refs.Size, error) {
	costs, err := qs.QuadIterator(d, ref).Stats(ctx)
	return costs.Size, err
}

func (qs *quadStore) Stats(ctx context.Context, exact bool) (stats cayley.Stats, err error) {
	err = qs.read(func(r *reader) error {
		stats.Quads = refs.Size{Value: r.Len(), Exact: true}
		distinct := r.Distinct(0)
		subjects, predicates, graphs := distinct[0], distinct[1], distinct[3]
		stats.Nodes.Value = int64(subjects + predicates + graphs)
		return nil
	})
	if err != nil || !exact {
		return stats, err
	}
	stats.Nodes = refs.Size{Exact: true}
	nodes := qs.NodesAllIterator().Iterate()
	for nodes.Next(ctx) {
		stats.Nodes.Value++
	}
	return stats, errors.Join(nodes.Err(), nodes.Close())
}

func (qs *quadStore) Close() error {
	var err error
	for s := range qs.scans {
		err = errors.Join(err, s.Close())
	}
	err = errors.Join(err, qs.unpin())
	if qs.owned {
		err = errors.Join(err, qs.store.Close())
	}
	return err
}
