package synthetic

import (
	"fmt"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// event is what a snapshot records.
type event struct {
	what     string
	update   string
	absorbed graph.Term
}

// events invents the past of an article that has a title now.
func (g *generator) events(article, title graph.Term) []event {
	operation := func(verb string, entity, title graph.Term) string {
		return fmt.Sprintf("%s DATA { GRAPH %v { %v %v %v . } }",
			verb, graphOf(entity), entity, g.iri("dcterms:title"), title)
	}
	events := []event{{what: "created"}}
	if g.IntN(25) == 0 {
		duplicate := g.newOMID("br")
		g.history(duplicate, event{what: "created"},
			event{what: "deleted", update: operation("DELETE", duplicate, title)})
		events = append(events, event{what: fmt.Sprintf("merged with '%s'", duplicate.Value()), absorbed: duplicate})
	}
	if g.IntN(4) == 0 {
		update := operation("DELETE", article, g.text(8)) + "; " + operation("INSERT", article, title)
		events = append(events, event{what: "modified", update: update})
	}
	return events
}

func snapshotIRI(entity graph.Term, number int) graph.Term {
	return graph.IRI(fmt.Sprint(entity.Value(), "/prov/se/", number))
}

// history writes the snapshots of an entity, a year apart.
func (g *generator) history(entity graph.Term, events ...event) {
	if g.NoProvenance {
		return
	}
	in := graph.IRI(entity.Value() + "/prov/")
	at := func(i int) graph.Term {
		layout := "2006-01-02T15:04:05"
		if i > 0 {
			layout += "-07:00"
		}
		return graph.Typed(g.now.Add(time.Duration(i)*365*24*time.Hour).Format(layout), vocab.XSDDateTime)
	}
	for i, e := range events {
		s := snapshotIRI(entity, i+1)
		g.emit(s, "rdf:type", g.iri("prov:Entity"), in)
		g.emit(s, "prov:specializationOf", entity, in)
		g.emit(s, "prov:generatedAtTime", at(i), in)
		g.emit(s, "prov:wasAttributedTo", graph.IRI(vocab.Meta+"prov/pa/1"), in)
		g.emit(s, "prov:hadPrimarySource", graph.IRI(fmt.Sprint("https://source.example/", g.venueRank.Uint64()%4)), in)
		description := fmt.Sprintf("The entity '%s' has been %s.", entity.Value(), e.what)
		g.emit(s, "dcterms:description", graph.String(description), in)
		if i > 0 {
			g.emit(s, "prov:wasDerivedFrom", snapshotIRI(entity, i), in)
		}
		if !e.absorbed.IsZero() {
			g.emit(s, "prov:wasDerivedFrom", snapshotIRI(e.absorbed, 1), in)
		}
		if e.update != "" {
			g.emit(s, "oco:hasUpdateQuery", graph.String(e.update), in)
		}
		if e.what == "deleted" {
			g.emit(s, "prov:invalidatedAtTime", at(i), in)
		} else if i+1 < len(events) {
			g.emit(s, "prov:invalidatedAtTime", at(i+1), in)
		}
	}
}
