package neighbours_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/web/neighbours"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func iri(kind string, n int) graph.Term { return graph.IRI(fmt.Sprint("urn:", kind, ":", n)) }

// readers returns a Reader that uses the indexes of a store, and one that asks it queries.
func readers(t *testing.T, quads []graph.Quad) (direct, asking neighbours.Reader) {
	store := Store(t)
	Add(t, store, quads)
	engine := &queries.Engine{Stores: []*graph.Store{store}}
	direct = Must(neighbours.Open(engine))
	t.Cleanup(func() { Check(t, direct.Close()) })
	return direct, Must(neighbours.Open(struct{ queries.Source }{engine}))
}

// lines returns a line for each link, and one more for each named graph that has it.
func lines(groups []neighbours.Group) (all []string) {
	for _, group := range groups {
		for _, link := range group.Links {
			all = append(all, fmt.Sprint(group.Predicate, link.Other))
			for _, name := range link.Graphs {
				all = append(all, fmt.Sprint(group.Predicate, link.Other, name))
			}
		}
	}
	slices.Sort(all)
	return all
}

func TestBothWaysFindTheLinksOfTheData(t *testing.T) {
	random := rand.New(rand.NewPCG(25, 0))
	graphs := []graph.Term{{}, iri("g", 1), iri("g", 2)}
	var quads []graph.Quad
	for range 400 {
		quads = append(quads, graph.Quad{
			S: iri("e", random.IntN(8)), P: iri("p", random.IntN(4)), O: iri("e", random.IntN(10)),
			G: graphs[random.IntN(3)],
		})
	}
	direct, asking := readers(t, quads)
	for n := range 22 {
		entity, incoming := iri("e", n/2), n%2 == 0
		var want []string
		for _, q := range quads {
			if incoming {
				q.S, q.O = q.O, q.S
			}
			if q.S == entity {
				want = append(want, fmt.Sprint(q.P, q.O))
			}
			if q.S == entity && !q.G.IsZero() {
				want = append(want, fmt.Sprint(q.P, q.O, q.G))
			}
		}
		slices.Sort(want)
		want = slices.Compact(want)
		for _, reader := range []neighbours.Reader{direct, asking} {
			groups, isWhole, err := reader.All(t.Context(), entity, incoming, 100)
			Check(t, err)
			pages := paged(t, reader, entity, groups)
			if !isWhole || !slices.Equal(lines(groups), want) || !slices.Equal(lines(pages), want) {
				t.Fatalf("%T, %v, incoming %t: got %q, want %q", reader, entity, incoming, lines(groups), want)
			}
		}
	}
}

// paged reads some groups again, three links at a time.
func paged(t *testing.T, reader neighbours.Reader, entity graph.Term, groups []neighbours.Group) []neighbours.Group {
	var pages []neighbours.Group
	for _, group := range groups {
		for skip := 0; skip < group.Count; skip += 3 {
			pages = append(pages, Must(reader.Page(t.Context(), entity, group.Way, skip, 3)))
		}
	}
	return pages
}

func TestCountingStopsAtItsLimit(t *testing.T) {
	hub, many, few := iri("hub", 0), iri("p", 0), iri("p", 1)
	quads := []graph.Quad{{S: iri("e", 0), P: few, O: hub}}
	for n := range neighbours.MostInStore + 1 {
		quads = append(quads, graph.Quad{S: graph.IRI(fmt.Sprint("https://openalex.org/W", n+1)), P: many, O: hub})
	}
	direct, asking := readers(t, quads)
	way := neighbours.Way{Predicate: many, Incoming: true}
	limits := map[neighbours.Reader]int{direct: neighbours.MostInStore, asking: neighbours.MostElsewhere}
	for reader, limit := range limits {
		group := Must(reader.Page(t.Context(), hub, way, 10, 5))
		if !group.IsCut || group.Count != limit || len(group.Links) != 5 {
			t.Errorf("%T: %+v", reader, group)
		}
		ends, isCut, err := reader.Step(t.Context(), []graph.Term{hub}, way, 7)
		if len(ends) != 7 || !isCut || err != nil {
			t.Errorf("%T: a step gives %v, %t, %v", reader, ends, isCut, err)
		}
		// The many must not hide the few without a word.
		groups, isWhole, err := reader.All(t.Context(), hub, true, 1)
		if isWhole != (reader == direct) || isWhole && len(groups) != 2 || err != nil {
			t.Errorf("%T: %+v, %t, %v", reader, groups, isWhole, err)
		}
	}
}
