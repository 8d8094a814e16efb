package lookup_test

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/provenance/internal/lookup"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// queriesOnly hides the optional interfaces of a source, so that it can only be asked in SPARQL.
type queriesOnly struct{ queries.Source }

// dataset is random data and provenance, with the IRIs to ask about. Some of those are not in use.
type dataset struct {
	quads               []graph.Quad
	entities, snapshots []string
}

func pick[T any](random *rand.Rand, from ...T) T { return from[random.IntN(len(from))] }

func randomDataset(random *rand.Rand) (d dataset) {
	// The ids of OMIDs are made in another way than those of other IRIs, and 4 must not be taken for 43.
	for _, base := range []string{vocab.Meta + "br/060", "https://example.org/ra/"} {
		for _, number := range []string{"1", "2", "4", "43", "44", "5", "6", "7"} {
			entity := base + number
			d.entities = append(d.entities, entity)
			for _, suffix := range []string{"1", "2", "3", "250", "70000"} {
				d.snapshots = append(d.snapshots, entity+lookup.Infix+suffix)
			}
			d.snapshots = append(d.snapshots, entity+"/version")
		}
	}
	for i := range 25 {
		d.quads = append(d.quads, graph.Quad{
			S: graph.IRI(pick(random, d.entities...)),
			P: graph.IRI(pick(random, vocab.DCTerms+"title", vocab.Stemma+"ids")),
			O: graph.String(fmt.Sprint("text ", i)),
			G: pick(random, graph.Term{}, graph.IRI(vocab.Meta+"br/"), graph.IRI(vocab.Stemma+"metaCSV")),
		})
	}
	for range 120 {
		entity := graph.IRI(pick(random, d.entities...))
		update := fmt.Sprintf("INSERT DATA { <urn:s> <urn:p> %v }", entity)
		fact := pick(random,
			graph.Quad{P: graph.IRI(vocab.RDFType), O: graph.IRI(vocab.Prov + "Entity")},
			graph.Quad{P: graph.IRI(lookup.SpecializationOf), O: entity},
			graph.Quad{P: graph.IRI(lookup.WasDerivedFrom), O: graph.IRI(pick(random, d.snapshots...))},
			graph.Quad{P: graph.IRI(lookup.WasAttributedTo), O: graph.IRI("urn:agent")},
			graph.Quad{P: graph.IRI(lookup.GeneratedAtTime), O: graph.Typed("2020-01-01T00:00:00Z", vocab.XSDDateTime)},
			graph.Quad{P: graph.IRI(lookup.HasUpdateQuery), O: graph.String(update)},
		)
		fact.S = graph.IRI(pick(random, d.snapshots...))
		fact.G = pick(random, graph.Term{}, graph.IRI("urn:provenance"))
		d.quads = append(d.quads, fact)
	}
	return d
}

// distinct returns what a look-up visits, as sorted texts.
func distinct[T any](t *testing.T, lookUp func(context.Context, []string, func(T)) error, iris []string) []string {
	found := map[string]bool{}
	Check(t, lookUp(t.Context(), iris, func(value T) { found[fmt.Sprint(value)] = true }))
	return slices.Sorted(maps.Keys(found))
}

// answers puts every look-up that has two ways to a source.
func answers(t *testing.T, source queries.Source, opts lookup.Options, d dataset) map[string][]string {
	r := lookup.NewReader(source, opts)
	defer func() { Check(t, r.Close()) }()
	someEntities := func(ctx context.Context, _ []string, visit func(string)) error {
		return r.SomeEntities(ctx, lookup.MaxSample, visit)
	}
	// More update queries may be visited than were asked for, so only the right ones are compared.
	updateQueries := func(ctx context.Context, objects []string, visit func(string)) error {
		var terms []graph.Term
		for _, iri := range objects {
			terms = append(terms, graph.IRI(iri))
		}
		return r.UpdateQueries(ctx, terms, func(text string) error {
			if objects == nil || slices.Contains(objects, Must(queries.ParseEdits(text))[0].Quad.O.Value()) {
				visit(text)
			}
			return nil
		})
	}
	entities := d.entities[1:]
	return map[string][]string{
		"Present":             distinct(t, r.Present, entities),
		"WithData":            distinct(t, r.WithData, entities),
		"Quads":               distinct(t, r.Quads, entities),
		"Facts":               distinct(t, r.Facts, d.snapshots[1:]),
		"SnapshotsOf":         distinct(t, r.SnapshotsOf, entities),
		"NumberedSnapshots":   distinct(t, r.NumberedSnapshots, entities),
		"DerivedFrom":         distinct(t, r.DerivedFrom, d.snapshots[1:]),
		"DerivedFromNumbered": distinct(t, r.DerivedFromNumbered, entities),
		"SomeEntities":        distinct(t, someEntities, nil),
		"all UpdateQueries":   distinct(t, updateQueries, nil),
		"some UpdateQueries":  distinct(t, updateQueries, d.entities[2:12]),
	}
}

func TestIndexesAndQueriesGiveTheSameAnswers(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 15))
		d := randomDataset(random)
		stores := []*graph.Store{Store(t), Store(t)}
		split := random.IntN(len(d.quads))
		Add(t, stores[0], d.quads[:split])
		Add(t, stores[1], d.quads[split:])
		engine := &queries.Engine{Stores: stores}
		opts := lookup.Options{Brief: seed%2 == 1}

		direct := answers(t, engine, opts, d)
		for name, want := range answers(t, queriesOnly{engine}, opts, d) {
			if len(want) == 0 {
				t.Errorf("seed %d: %s finds nothing, so nothing is tested", seed, name)
			}
			if !slices.Equal(direct[name], want) {
				t.Errorf("seed %d: %s\nfrom the indexes %q\nfrom the queries %q", seed, name, direct[name], want)
			}
		}
	}
}
