package lookup

import (
	"context"
	"embed"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
)

//go:embed sparql/*.rq
var files embed.FS

var library = queries.NewLibrary(files)

// Queries returns the queries that this package runs.
func Queries() []queries.Named { return library.Named() }

// sparqlPart answers through queries, and so works on any source.
type sparqlPart struct {
	source queries.Source
	opts   Options
	// server is the source if that is one endpoint, and else nil.
	server *queries.Endpoint
	// zonesChecked says that checkZones has seen a time.
	zonesChecked bool
}

func (p *sparqlPart) close() error { return nil }

func iriTerms(iris []string) []graph.Term {
	terms := make([]graph.Term, len(iris))
	for i, iri := range iris {
		terms[i] = graph.IRI(iri)
	}
	return terms
}

// stems returns the texts with which the IRIs of the entities' numbered snapshots start.
func stems(entities []string) []graph.Term {
	terms := make([]graph.Term, len(entities))
	for i, entity := range entities {
		terms[i] = graph.String(entity + Infix)
	}
	return terms
}

// iriRows returns a visitor of rows that passes on the first column, if it is an IRI.
func iriRows(visit func(iri string)) func(row []graph.Term) error {
	return func(row []graph.Term) error {
		if row[0].IsIRI() {
			visit(row[0].Value())
		}
		return nil
	}
}

// derivationRows returns a visitor of the rows ?later ?earlier.
func derivationRows(visit func(Derivation)) func(row []graph.Term) error {
	return func(row []graph.Term) error {
		if row[0].IsIRI() {
			visit(Derivation{Later: row[0].Value(), Earlier: row[1].Value()})
		}
		return nil
	}
}

func (p *sparqlPart) present(ctx context.Context, entities []string, visit func(entity string)) error {
	return library.Each(ctx, p.source, "entities-present", "entity", iriTerms(entities), iriRows(visit))
}

// withData reads the quads, because only they show whether a triple of the default graph is in a named one too.
func (p *sparqlPart) withData(ctx context.Context, entities []string, visit func(entity string)) error {
	return p.quads(ctx, entities, func(q graph.Quad) {
		if IsTracked(q) {
			visit(q.S.Value())
		}
	})
}

func (p *sparqlPart) quads(ctx context.Context, entities []string, visit func(graph.Quad)) error {
	var inDefaultGraph []graph.Quad
	inNamedGraph := map[graph.Quad]bool{}
	err := library.Each(ctx, p.source, "entity-data", "entity", iriTerms(entities), func(row []graph.Term) error {
		triple := graph.Quad{S: row[0], P: row[1], O: row[2]}
		if row[3].IsZero() {
			inDefaultGraph = append(inDefaultGraph, triple)
			return nil
		}
		inNamedGraph[triple] = true
		if p.server == nil || !queries.NamesDefaultGraph(row[3]) {
			triple.G = row[3]
		}
		visit(triple)
		return nil
	})
	if err != nil {
		return err
	}
	for _, triple := range inDefaultGraph {
		if !inNamedGraph[triple] {
			visit(triple)
		}
	}
	return nil
}

func (p *sparqlPart) facts(ctx context.Context, snapshots []string, visit func(Fact)) error {
	return library.Each(ctx, p.source, "snapshot-facts", "snapshot", iriTerms(snapshots), func(row []graph.Term) error {
		fact := Fact{Snapshot: row[0].Value(), Predicate: row[1].Value(), Object: graph.String("")}
		if p.opts.needsObject(fact.Predicate) {
			fact.Object = row[2]
		}
		visit(fact)
		if fact.Predicate == GeneratedAtTime {
			return p.checkZones(ctx, row[2])
		}
		return nil
	})
}

// checkZones warns, by the first time that it is shown, if the server has lost which times had no zone.
func (p *sparqlPart) checkZones(ctx context.Context, time graph.Term) error {
	if p.server == nil || !p.opts.NeedsZones || p.zonesChecked {
		return nil
	}
	p.zonesChecked = true
	rewrites, err := p.server.RewritesZones(ctx, time)
	if rewrites {
		warning.Report(ctx, "zones lost", "%v gives every time in UTC, also one that was loaded without a zone; "+
			"such a time cannot be read in another zone, nor found by an audit", p.server)
	}
	return err
}

func (p *sparqlPart) snapshotsOf(ctx context.Context, entities []string, visit func(snapshot string)) error {
	return library.Each(ctx, p.source, "snapshots-of", "entity", iriTerms(entities), iriRows(visit))
}

func (p *sparqlPart) numberedSnapshots(ctx context.Context, entities []string, visit func(snapshot string)) error {
	return library.Each(ctx, p.source, "snapshots-under", "stem", stems(entities), iriRows(visit))
}

func (p *sparqlPart) derivedFrom(ctx context.Context, snapshots []string, visit func(Derivation)) error {
	return library.Each(ctx, p.source, "derived-from", "earlier", iriTerms(snapshots), derivationRows(visit))
}

func (p *sparqlPart) derivedFromNumbered(ctx context.Context, entities []string, visit func(Derivation)) error {
	return library.Each(ctx, p.source, "derived-from-under", "stem", stems(entities), derivationRows(visit))
}

func (p *sparqlPart) someEntities(ctx context.Context, limit int, visit func(entity string)) error {
	for row, err := range p.source.Select(ctx, library.Query("some-entities")) {
		if err != nil {
			return err
		}
		if row[0].IsIRI() {
			visit(row[0].Value())
		}
		limit--
		if limit <= 0 {
			break
		}
	}
	return nil
}
