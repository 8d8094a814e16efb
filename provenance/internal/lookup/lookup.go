// Package lookup fetches entities and their snapshots from a source, many at a time.
//
// It gives the statements as they are; package provenance says what they mean. There are two ways to them. Any source
// can be asked the SPARQL queries in this package. An embedded store is read through its indexes instead, which is
// several times as fast as planning a query for one entity. Both ways give the same answers, in any order.
package lookup

import (
	"context"
	"errors"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

// Infix stands between an entity's IRI and the number of its snapshot.
const Infix = "/prov/se/"

// The properties of a snapshot.
const (
	SpecializationOf  = vocab.Prov + "specializationOf"
	GeneratedAtTime   = vocab.Prov + "generatedAtTime"
	InvalidatedAtTime = vocab.Prov + "invalidatedAtTime"
	WasDerivedFrom    = vocab.Prov + "wasDerivedFrom"
	WasAttributedTo   = vocab.Prov + "wasAttributedTo"
	HadPrimarySource  = vocab.Prov + "hadPrimarySource"
	Description       = vocab.DCTerms + "description"
	HasUpdateQuery    = "https://w3id.org/oc/ontology/hasUpdateQuery"
)

// IsOwn reports whether a graph, a predicate or a subject is one of stemma's own.
func IsOwn(t graph.Term) bool { return strings.HasPrefix(t.Value(), vocab.Stemma) }

// IsTracked reports whether a quad is of the kind that snapshots track. What stemma makes of a table, and what it
// derives, is not: no update query ever names it. The exception is the citations that the Index's CSV gives, which are
// those of its RDF.
func IsTracked(q graph.Quad) bool {
	if q.G.Value() == indexGraph {
		return q.P.Value() == vocab.RDFType || strings.HasPrefix(q.P.Value(), vocab.CiTO+"hasCit")
	}
	return !IsOwn(q.P) && !IsOwn(q.G)
}

// indexGraph has what was loaded from the Index's CSV and Scholix.
const indexGraph = vocab.Stemma + "index"

// Fact is a statement about a snapshot.
type Fact struct {
	Snapshot  string
	Predicate string
	// Object is an empty string where it is of no use, because decoding it is most of the cost: for rdf:type, and
	// see Options.Brief.
	Object graph.Term
}

// Derivation says that one snapshot derives from another.
type Derivation struct{ Later, Earlier string }

// Options are the settings of a Reader.
type Options struct {
	// Brief leaves out the objects of the facts about agents, primary sources and update queries. That a snapshot
	// has them still shows.
	Brief bool
	// TextIndex, if set, names the index by which servers find update queries. See queries.Endpoint.SearchUpdates.
	TextIndex string
	// NeedsZones says that it matters whether a time was written with a zone. A server that hides that gets a warning.
	NeedsZones bool
}

// needsObject reports whether the facts of a predicate come with their objects.
func (o Options) needsObject(predicate string) bool {
	switch predicate {
	case vocab.RDFType:
		return false
	case WasAttributedTo, HadPrimarySource, HasUpdateQuery:
		return !o.Brief
	}
	return true
}

// part is a store or another source. Its methods have the contracts of the Reader's methods of the same names.
type part interface {
	present(ctx context.Context, entities []string, visit func(entity string)) error
	withData(ctx context.Context, entities []string, visit func(entity string)) error
	quads(ctx context.Context, entities []string, visit func(graph.Quad)) error
	facts(ctx context.Context, snapshots []string, visit func(Fact)) error
	snapshotsOf(ctx context.Context, entities []string, visit func(snapshot string)) error
	numberedSnapshots(ctx context.Context, entities []string, visit func(snapshot string)) error
	derivedFrom(ctx context.Context, snapshots []string, visit func(Derivation)) error
	derivedFromNumbered(ctx context.Context, entities []string, visit func(Derivation)) error
	someEntities(ctx context.Context, limit int, visit func(entity string)) error
	updateQueries(ctx context.Context, objects []graph.Term, visit func(text string) error) error
	close() error
}

// Reader reads one source, for one goroutine. It keeps each store in the state that it first saw, until it is closed.
//
// A look-up is put to each part of the source on its own. None of them joins, so the union of the parts' answers is
// the answer, and a value may be visited more than once. A visitor must not call the Reader.
type Reader struct {
	source queries.Source
	parts  []part
}

// NewReader returns a reader of source. It reads nothing yet.
func NewReader(source queries.Source, opts Options) *Reader {
	var stores []*graph.Store
	others := []queries.Source{source}
	if divisible, ok := source.(queries.Divisible); ok {
		stores, others = divisible.Parts()
	}
	r := &Reader{source: source}
	for _, store := range stores {
		r.parts = append(r.parts, &storePart{store: store, opts: opts})
	}
	for _, other := range others {
		part := &sparqlPart{source: other, opts: opts}
		if served, ok := other.(queries.Served); ok {
			part.server = served.OnlyEndpoint()
		}
		r.parts = append(r.parts, part)
	}
	return r
}

// Close releases the stores.
func (r *Reader) Close() error {
	var err error
	for _, p := range r.parts {
		err = errors.Join(err, p.close())
	}
	return err
}

// inEachPart puts one look-up to all the parts.
func inEachPart[T any](
	ctx context.Context, r *Reader, lookUp func(part, context.Context, []string, func(T)) error,
	iris []string, visit func(T),
) error {
	if len(iris) == 0 {
		return nil
	}
	for _, p := range r.parts {
		if err := lookUp(p, ctx, iris, visit); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Present visits those of the entities that some source describes, a row of a table included.
// Statements with one of stemma's own predicates do not count.
func (r *Reader) Present(ctx context.Context, entities []string, visit func(entity string)) error {
	return inEachPart(ctx, r, part.present, entities, visit)
}

// WithData visits those of the entities that have a quad for which IsTracked holds.
func (r *Reader) WithData(ctx context.Context, entities []string, visit func(entity string)) error {
	return inEachPart(ctx, r, part.withData, entities, visit)
}

// Quads visits all the quads that have one of the entities as their subject. A server shows the triples of its named
// graphs in its default graph too, so a triple that it has in both comes only with its names.
func (r *Reader) Quads(ctx context.Context, entities []string, visit func(graph.Quad)) error {
	return inEachPart(ctx, r, part.quads, entities, visit)
}

// Facts visits all that is said about the snapshots.
func (r *Reader) Facts(ctx context.Context, snapshots []string, visit func(Fact)) error {
	return inEachPart(ctx, r, part.facts, snapshots, visit)
}

// SnapshotsOf visits the snapshots that name one of the entities as theirs.
func (r *Reader) SnapshotsOf(ctx context.Context, entities []string, visit func(snapshot string)) error {
	return inEachPart(ctx, r, part.snapshotsOf, entities, visit)
}

// NumberedSnapshots visits the subjects whose IRIs start with one of the entities and Infix. This finds the stubs,
// which do not name their entity. A store has an index for it; a server has to read everything.
func (r *Reader) NumberedSnapshots(ctx context.Context, entities []string, visit func(snapshot string)) error {
	return inEachPart(ctx, r, part.numberedSnapshots, entities, visit)
}

// DerivedFrom visits the derivations from the snapshots.
func (r *Reader) DerivedFrom(ctx context.Context, snapshots []string, visit func(Derivation)) error {
	return inEachPart(ctx, r, part.derivedFrom, snapshots, visit)
}

// DerivedFromNumbered visits the derivations from any IRI that starts with one of the entities and Infix, described
// or not. A store has an index for it; a server has to read all its derivations.
func (r *Reader) DerivedFromNumbered(ctx context.Context, entities []string, visit func(Derivation)) error {
	return inEachPart(ctx, r, part.derivedFromNumbered, entities, visit)
}

// MaxSample is the highest limit that SomeEntities heeds.
const MaxSample = 1000

// SomeEntities visits the entities that the first limit snapshots of each part name, whichever those are.
func (r *Reader) SomeEntities(ctx context.Context, limit int, visit func(entity string)) error {
	for _, p := range r.parts {
		if err := p.someEntities(ctx, min(limit, MaxSample), visit); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// UpdateQueries visits at least the update queries that have a triple with one of the objects,
// or all update queries if objects is nil. The caller must parse them to be sure.
func (r *Reader) UpdateQueries(ctx context.Context, objects []graph.Term, visit func(text string) error) error {
	for _, p := range r.parts {
		if err := p.updateQueries(ctx, objects, visit); err != nil {
			return err
		}
	}
	return nil
}
