package web

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/status"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

// homePage is the status, with links that lead somewhere in this data. It reads the statistics and a few quads from the
// start of an index, so its cost does not grow with the store.
type homePage struct {
	frame
	overview
	Queries  []example
	Entities []sampleEntity
	Names    Names
}

type sampleEntity struct {
	Caption string
	Term    graph.Term
}

func (b *workbench) home(w http.ResponseWriter, r *protocol.Request) error {
	o, err := b.overview(r.Context())
	if err != nil {
		return err
	}
	page := homePage{overview: o, Queries: b.queriesToTry(o.Held)}
	page.Entities, page.Names, err = b.entitiesToTry(r.Context())
	if err != nil {
		return err
	}
	page.frame = b.frame(r, "Overview")
	return render(w, http.StatusOK, "home", page)
}

// IsEmpty reports whether there is a store, and nothing in it.
func (p homePage) IsEmpty() bool {
	return p.WordIndex != nil && len(p.Sources)+len(p.Rules)+len(p.Notes) == 0
}

// queriesToTry returns the named queries that take no parameter, and whose input is loaded.
func (b *workbench) queriesToTry(held status.Holdings) []example {
	return slices.DeleteFunc(b.examples(), func(e example) bool {
		return e.Variable != "" || !held.Meets(queries.BankNeed(e.Name))
	})
}

// kindsToTry has the patterns whose subjects are offered. Each is a range of an index.
var kindsToTry = []struct{ caption, predicate, class string }{
	{"A resource of Meta", vocab.RDFType, vocab.Fabio + "Expression"},
	{"An entity that has changed", "https://w3id.org/oc/ontology/hasUpdateQuery", ""},
	{"A resource that is mapped to OpenAlex", vocab.Stemma + "mappedTo", ""},
	{"A work of OpenAlex", vocab.RDFType, vocab.Stemma + "Work"},
	{"A product of OpenAIRE", vocab.RDFType, vocab.OAF + "Product"},
	{"A catalogue record", vocab.Stemma + "recordNumber", ""},
	{"A class", vocab.SKOS + "prefLabel", ""},
}

// candidatesPerKind is the number of subjects among which one with a name is looked for.
const candidatesPerKind = 8

// entitiesToTry returns an entity of each kind that the first store has, if possible one with a name.
func (b *workbench) entitiesToTry(ctx context.Context) (samples []sampleEntity, names Names, err error) {
	if len(b.engine.Stores) == 0 {
		return nil, nil, nil
	}
	candidates := make([][]graph.Term, len(kindsToTry))
	err = session.WithSnapshot(b.engine.Stores[0], func(snapshot *graph.Snapshot) (err error) {
		for i, kind := range kindsToTry {
			candidates[i], err = firstSubjects(ctx, snapshot, kind.predicate, kind.class)
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	names, err = NamesOf(ctx, b.engine, slices.Concat(candidates...))
	isTaken := map[graph.Term]bool{}
	for i, kind := range kindsToTry {
		free := slices.DeleteFunc(candidates[i], func(t graph.Term) bool { return isTaken[t] })
		if len(free) == 0 {
			continue
		}
		named := slices.IndexFunc(free, func(t graph.Term) bool { return names[t] != "" })
		chosen := free[max(named, 0)]
		isTaken[chosen] = true
		samples = append(samples, sampleEntity{Caption: kind.caption, Term: chosen})
	}
	return samples, names, err
}

// firstSubjects returns the IRIs among the first subjects that have a predicate, and a class unless that is "".
// A snapshot stands for its entity.
func firstSubjects(ctx context.Context, snapshot *graph.Snapshot, predicate, class string) ([]graph.Term, error) {
	pattern := graph.Quad{P: graph.IRI(predicate)}
	if class != "" {
		pattern.O = graph.IRI(class)
	}
	var subjects []graph.Term
	read := 0
	for q, err := range snapshot.Quads(ctx, pattern) {
		if err != nil {
			return nil, err
		}
		if q.S.IsIRI() {
			entity, _, _ := strings.Cut(q.S.Clone().Value(), "/prov/se/")
			subjects = append(subjects, graph.IRI(entity))
		}
		read++
		if read == candidatesPerKind {
			break
		}
	}
	return subjects, nil
}
