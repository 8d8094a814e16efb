// Package cayleystore presents a stemma store as a Cayley graph.QuadStore, so
// that Cayley's paths, schema and Gizmo work on it. Importing the package
// registers the back end under Name.
package cayleystore

import (
	"context"
	"errors"
	"fmt"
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
// open. While it is in use, write to the store only through it.
func New(s *graph.Store) cayley.QuadStore { return &quadStore{store: s, scans: map[*scanner]bool{}} }

type quadStore struct {
	store *graph.Store
	owned bool

	mu      sync.Mutex
	present *reader // for single look-ups; dropped by every write
	// Cayley does not close every iterator that it opens, and Pebble insists.
	scans map[*scanner]bool
}

// nodeRef and quadRef are the two kinds of Cayley reference.
type (
	nodeRef graph.ID
	quadRef graph.Pattern
)

func (r nodeRef) Key() any { return r }
func (r quadRef) Key() any { return r }

func position(d quad.Direction) int { return int(d - quad.Subject) }

// read runs f on the present state of the store.
func (qs *quadStore) read(f func(*reader) error) (err error) {
	qs.mu.Lock()
	defer qs.mu.Unlock()
	if qs.present == nil {
		if qs.present, err = newReader(qs.store); err != nil {
			return err
		}
	}
	return f(qs.present)
}

func (qs *quadStore) forget() error {
	qs.mu.Lock()
	defer qs.mu.Unlock()
	r := qs.present
	qs.present = nil
	if r == nil {
		return nil
	}
	return r.close()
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
		stats.Nodes.Value = int64(distinct[0] + distinct[1] + distinct[3])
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
	err := qs.forget()
	for s := range qs.scans {
		err = errors.Join(err, s.Close())
	}
	if qs.owned {
		err = errors.Join(err, qs.store.Close())
	}
	return err
}
