package synthetic

import (
	"fmt"
	"strconv"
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

// events invents the past of an article that has a title now, and an identifier that may have come later. In a file of
// Meta's provenance there are three modifications to seven creations, and most of them change one or two statements.
func (g *generator) events(article, title, identifier graph.Term) []event {
	operation := func(verb string, entity graph.Term, predicate string, object graph.Term) string {
		return fmt.Sprintf("%s DATA { GRAPH %v { %v %v %v . } }",
			verb, graphOf(entity), entity, g.iri(predicate), object)
	}
	events := []event{{what: "created"}}
	if g.IntN(25) == 0 {
		duplicate := g.newOMID("br")
		g.history(duplicate, event{what: "created"},
			event{what: "deleted", update: operation("DELETE", duplicate, "dcterms:title", title)})
		events = append(events, event{what: fmt.Sprintf("merged with '%s'", duplicate.Value()), absorbed: duplicate})
	}
	if g.IntN(6) == 0 {
		update := operation("DELETE", article, "dcterms:title", g.text(8)) + "; " +
			operation("INSERT", article, "dcterms:title", title)
		events = append(events, event{what: "modified", update: update})
	}
	if g.IntN(4) == 0 {
		update := operation("INSERT", article, "datacite:hasIdentifier", identifier)
		events = append(events, event{what: "modified", update: update})
	}
	return events
}

var primarySources = [...]string{
	"https://source.example/0", "https://source.example/1", "https://source.example/2", "https://source.example/3",
}

// timeOf returns the time of an entity's snapshot, counted from 0.
func (g *generator) timeOf(snapshot int) graph.Term {
	if snapshot > 0 {
		later := g.now.Add(time.Duration(snapshot) * 365 * 24 * time.Hour)
		return graph.Typed(later.Format("2006-01-02T15:04:05-07:00"), vocab.XSDDateTime)
	}
	if !g.now.Equal(g.lastNow) {
		g.lastNow = g.now
		g.lastTime = graph.Typed(g.now.Format("2006-01-02T15:04:05"), vocab.XSDDateTime)
	}
	return g.lastTime
}

func snapshotIRI(entity graph.Term, number int) graph.Term {
	return graph.IRI(entity.Value() + "/prov/se/" + strconv.Itoa(number))
}

// history writes the snapshots of an entity, a year apart.
func (g *generator) history(entity graph.Term, events ...event) {
	if g.NoProvenance {
		return
	}
	in := graph.IRI(entity.Value() + "/prov/")
	for i, e := range events {
		s := snapshotIRI(entity, i+1)
		g.emit(s, "rdf:type", g.iri("prov:Entity"), in)
		g.emit(s, "prov:specializationOf", entity, in)
		g.emit(s, "prov:generatedAtTime", g.timeOf(i), in)
		g.emit(s, "prov:wasAttributedTo", graph.IRI(vocab.Meta+"prov/pa/1"), in)
		g.emit(s, "prov:hadPrimarySource", graph.IRI(primarySources[g.venueRank.Uint64()%4]), in)
		description := "The entity '" + entity.Value() + "' has been " + e.what + "."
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
			g.emit(s, "prov:invalidatedAtTime", g.timeOf(i), in)
		} else if i+1 < len(events) {
			g.emit(s, "prov:invalidatedAtTime", g.timeOf(i+1), in)
		}
	}
}
