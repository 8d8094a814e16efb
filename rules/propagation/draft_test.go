package propagation_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// standIn takes the place of a cluster, with a store for its table. It shows what the rules do in place at a fraction
// of the cost of Spark.
type standIn struct {
	queries.Source
	t     *testing.T
	store *graph.Store
	// endpoint only says that the table is where graphs are kept. Nothing is sent to it.
	endpoint *queries.Endpoint

	mu      sync.Mutex
	commits int
	// added counts the quads that came from the caller, by graph.
	added map[graph.Term]int
	// written has the digest of each graph as a draft has committed it.
	written map[string]uint64
	// failing, if set, is a graph into which nothing can be inserted.
	failing graph.Term
}

var errStandIn = errors.New("the stand-in was told to fail")

func newStandIn(t *testing.T, store *graph.Store) *standIn {
	return &standIn{
		Source:   local(store).Source,
		t:        t,
		store:    store,
		endpoint: Must(queries.NewEndpoint("http://stand-in.invalid/", queries.Credentials{})),
		added:    map[graph.Term]int{},
		written:  map[string]uint64{},
	}
}

func (c *standIn) env() rules.Env { return rules.Env{Source: c, Endpoint: c.endpoint} }

func (c *standIn) Local() bool { return false }

func (c *standIn) OnCluster() bool { return true }

func (c *standIn) OnlyEndpoint() *queries.Endpoint { return c.endpoint }

// TableParts gives each derived graph a part, and the other quads one that is named by its content.
func (c *standIn) TableParts(context.Context) (parts []quadtable.Part, _ error) {
	for name, fingerprint := range partFingerprints(c.t, c.store) {
		part := quadtable.Part{Name: fmt.Sprint("part-", fingerprint.Digest), Graph: name, Quads: fingerprint.Quads}
		if c.written[name] == fingerprint.Digest {
			part.Basis = "written by a rule"
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// partFingerprints returns the fingerprint of each derived graph of a store, and that of the rest under "".
func partFingerprints(t *testing.T, store *graph.Store) map[string]graph.Fingerprint {
	fingerprints := map[string]graph.Fingerprint{}
	for _, q := range Collect(t, All(store)) {
		name := ""
		if quadtable.IsDerived(q.G) {
			name = q.G.Value()
		}
		digest := xxhash.Sum64(graph.Quad{S: q.S, P: q.P, O: q.O}.Append(nil))
		fingerprints[name] = fingerprints[name].Plus(graph.Fingerprint{Quads: 1, Digest: digest})
	}
	return fingerprints
}

func (c *standIn) NewDraft(_ context.Context, mayCommit bool) (queries.Draft, error) {
	copied := copyOf(c.t, c.store)
	return &storeDraft{Source: local(copied).Source, of: c, store: copied, mayCommit: mayCommit}, nil
}

func copyOf(t *testing.T, store *graph.Store) *graph.Store {
	copied := Store(t)
	Add(t, copied, Collect(t, All(store)))
	return copied
}

// storeDraft is a copy of the stand-in's store.
type storeDraft struct {
	queries.Source
	of        *standIn
	store     *graph.Store
	mayCommit bool
}

// edit deletes some quads of a store and adds others.
func (d *storeDraft) edit(ctx context.Context, store *graph.Store, deleted, added []graph.Quad) error {
	if len(deleted)+len(added) == 0 {
		return nil
	}
	d.of.mu.Lock()
	defer d.of.mu.Unlock()
	tx := Must(store.Begin(ctx))
	w := tx.Writer()
	var err error
	for _, q := range deleted {
		err = errors.Join(err, w.Delete(q))
	}
	for _, q := range added {
		err = errors.Join(err, w.Add(q))
	}
	_, commitErr := tx.Commit(ctx)
	return errors.Join(err, commitErr)
}

func (d *storeDraft) quadsOf(name graph.Term) (quads []graph.Quad) {
	for _, q := range Collect(d.of.t, All(d.store)) {
		if q.G == name {
			quads = append(quads, q)
		}
	}
	return quads
}

func (d *storeDraft) Insert(ctx context.Context, name graph.Term, construct *queries.Query) error {
	if name == d.of.failing {
		return errStandIn
	}
	var quads []graph.Quad
	err := sequence.Drain(d.Triples(ctx, construct), func(q graph.Quad) error {
		quads = append(quads, graph.Quad{S: q.S.Clone(), P: q.P.Clone(), O: q.O.Clone(), G: name})
		return nil
	})
	if err != nil {
		return err
	}
	return d.edit(context.WithoutCancel(ctx), d.store, nil, quads)
}

func (d *storeDraft) Add(ctx context.Context, quads iter.Seq2[graph.Quad, error]) error {
	added := Collect(d.of.t, quads)
	for _, q := range added {
		d.of.added[q.G]++
	}
	return d.edit(ctx, d.store, nil, added)
}

func (d *storeDraft) Drop(ctx context.Context, name graph.Term) error {
	return d.edit(context.WithoutCancel(ctx), d.store, d.quadsOf(name), nil)
}

func (d *storeDraft) Measure(_ context.Context, names ...graph.Term) ([]graph.Fingerprint, error) {
	all := partFingerprints(d.of.t, d.store)
	measured := make([]graph.Fingerprint, len(names))
	for i, name := range names {
		measured[i] = all[name.Value()]
	}
	return measured, nil
}

func (d *storeDraft) Commit(ctx context.Context) error {
	if !d.mayCommit {
		return errors.New("this draft may not be committed")
	}
	d.of.commits++
	before := partFingerprints(d.of.t, d.of.store)
	for name, fingerprint := range partFingerprints(d.of.t, d.store) {
		if fingerprint != before[name] {
			d.of.written[name] = fingerprint.Digest
		}
	}
	return d.edit(ctx, d.of.store, Collect(d.of.t, All(d.of.store)), Collect(d.of.t, All(d.store)))
}

func (d *storeDraft) Close() error { return nil }
