package meta

import (
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// groupsIn returns those of some groups that a row has facts of.
func groupsIn(row table.Row, among scholarly.Groups) (groups scholarly.Groups) {
	if among.Has(scholarly.Authors) && (row.HasText("author") || row.HasText("editor")) {
		groups |= scholarly.Authors
	}
	if among.Has(scholarly.Details) && (row.HasText("volume") || row.HasText("issue") || row.HasText("page") ||
		strings.HasSuffix(row.Get("publisher"), "]")) {
		groups |= scholarly.Details
	}
	return groups
}

// agentKind is the kind of record of what rows say of an agent. Its classes add up, since a publisher in one row can be
// an author in another.
var agentKind = &source.RecordKind{
	Source: source.MetaCSV,
	Name:   "agents",
	Scope: graph.RecordScope{
		Groups: []graph.Group{source.MetaCSVGroup},
		Only: []graph.Term{
			graph.IRI(scholarly.Name), graph.IRI(scholarly.Identifier), graph.IRI(vocab.Stemma + "wikidata"),
		},
	},
	Auxiliary: true,
}

// agentOf returns the agent that an item names by its OMID or else by its ORCID, or zero.
func agentOf(item metacsv.Item) graph.Term {
	for _, t := range item.IDs {
		if kind, iri := t.Entity(); kind == "ra" {
			return graph.IRI(iri)
		}
	}
	for _, t := range item.IDs {
		if t.Scheme == "orcid" {
			return scholarly.AgentWithORCID(t.Value)
		}
	}
	return graph.Term{}
}

// sayRole states the agents of a column as the groups have them: authors and editors in their order, and publishers.
func (f *Family) sayRole(
	d *sink.Document, w *input.Worker, s *sink.Statements, resource graph.Term, role role, items []metacsv.Item,
) error {
	isPublisher := role.ordered == scholarly.Role{}
	group, class := scholarly.Authors, scholarly.AuthorClass
	if isPublisher {
		group, class = scholarly.Details, scholarly.PublisherClass
	}
	if !f.with.Has(group) {
		return nil
	}
	for i, item := range items {
		agent := agentOf(item)
		var node graph.Term
		if isPublisher {
			s.Say(resource, scholarly.PublishedBy, agent)
		} else {
			node = role.ordered.Say(s, resource, i+1, item.Name, agent)
		}
		if agent.IsZero() {
			// Other ids make no agent, so they stay with the authorship.
			sayExternalIDs(s, node, item)
			continue
		}
		scholarly.SayAgent(s, agent, class, item.Name)
		sayExternalIDs(s, agent, item)
		if err := d.Replace(w, agentKind, agent); err != nil {
			return err
		}
	}
	return nil
}

// sayExternalIDs gives the ids of an item, other than OMIDs, to a subject that may be zero.
func sayExternalIDs(s *sink.Statements, subject graph.Term, item metacsv.Item) {
	for _, t := range item.IDs {
		switch {
		case t.IsOMID() || subject.IsZero():
		case t.Scheme == "wikidata":
			scholarly.SayPID(s, subject, t.PID)
		default:
			// A DOI in this place must not make the agent pass for a work.
			s.Say(subject, scholarly.Identifier, graph.String(t.String()))
		}
	}
}

// sayDetails states where in its venue a resource stands.
func sayDetails(s *sink.Statements, resource graph.Term, row table.Row) {
	s.Say(resource, scholarly.Volume, graph.String(metacsv.ParseItem(row.Get("volume")).Name))
	s.Say(resource, scholarly.Issue, graph.String(metacsv.ParseItem(row.Get("issue")).Name))
	first, last := splitPages(row.Get("page"))
	s.Say(resource, scholarly.StartingPage, graph.String(first))
	s.Say(resource, scholarly.EndingPage, graph.String(last))
}

// splitPages reads first-last. Pages may have dashes of their own, as in 3-1-3-12, so it parts them at the middle one.
// If there is no such dash, the whole cell is the first page.
func splitPages(cell string) (first, last string) {
	type dash struct{ start, end int }
	var dashes []dash
	for i, r := range cell {
		if !unicode.Is(unicode.Pd, r) {
			continue
		}
		next := dash{i, i + len(string(r))}
		if n := len(dashes); n > 0 && dashes[n-1].end == i {
			next.start = dashes[n-1].start
			dashes = slices.Delete(dashes, n-1, n)
		}
		dashes = append(dashes, next)
	}
	if len(dashes)%2 == 0 {
		return cell, ""
	}
	middle := dashes[len(dashes)/2]
	return strings.TrimSpace(cell[:middle.start]), strings.TrimSpace(cell[middle.end:])
}
