package decision

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

// The properties of a decision. They are stemma's own, so that no analysis takes a decision for data or provenance.
const (
	subjectProperty = vocab.Stemma + "decidedSubject"
	objectProperty  = vocab.Stemma + "decidedObject"
	timeProperty    = vocab.Stemma + "decidedAt"
	authorProperty  = vocab.Stemma + "decidedBy"
	noteProperty    = vocab.Stemma + "decisionNote"
)

// verdictProperty differs by kind, so that a decision makes only those results stale that it can change.
func verdictProperty(kind Kind) string { return vocab.Stemma + string(kind) + "Verdict" }

// Statements returns the quads that stand for a decision in the graph.
func (d Decision) Statements() []graph.Quad {
	when := d.Time.UTC().Format("2006-01-02T15:04:05.999Z")
	node := d.node
	if node.IsZero() {
		// Each decision has a name of its own, so that those of two stores can be loaded into one.
		digest := sha256.Sum256(fmt.Appendf(nil, "%v %v %q %q %q %q",
			d.Subject, d.Object, d.Verdict, when, d.Author, d.Note))
		node = graph.IRI(fmt.Sprintf("%sdecision_%x", vocab.Stemma, digest[:8]))
	}
	var quads []graph.Quad
	state := func(property string, value graph.Term) {
		if value.Value() != "" {
			quads = append(quads, graph.Quad{S: node, P: graph.IRI(property), O: value, G: graph.IRI(Graph)})
		}
	}
	state(subjectProperty, d.Subject)
	state(objectProperty, d.Object)
	state(verdictProperty(d.Kind()), graph.String(string(d.Verdict)))
	state(authorProperty, graph.String(d.Author))
	state(timeProperty, graph.Typed(when, vocab.XSDDateTime))
	state(noteProperty, graph.String(d.Note))
	return quads
}

// Put returns the update that keeps a decision, in the place of those that were made on the same pair. Apply it to the
// store or the server from which the set was read.
func (s Set) Put(d Decision) (*queries.Update, error) {
	d.node = graph.Term{}
	operations := s.deletions(func(old Decision) bool { return old.Pair == d.Pair })
	var triples strings.Builder
	for _, q := range d.Statements() {
		fmt.Fprintf(&triples, "%v %v %v . ", q.S, q.P, q.O)
	}
	operations = append(operations, fmt.Sprintf("INSERT DATA { GRAPH <%s> { %s} }", Graph, &triples))
	return queries.ParseUpdate(strings.Join(operations, " ;\n"), "")
}

// Clear returns the update that leaves a pair undecided. It also takes back the decisions that merges have brought
// to the pair. It fails if there is nothing to take back.
func (s Set) Clear(p Pair) (*queries.Update, error) {
	operations := s.deletions(func(old Decision) bool { return slices.Contains(old.pairs(), p) })
	if len(operations) == 0 {
		return nil, fmt.Errorf("there is no decision on %v", p)
	}
	return queries.ParseUpdate(strings.Join(operations, " ;\n"), "")
}

func (s Set) deletions(isDeleted func(Decision) bool) (operations []string) {
	for _, d := range s.stored {
		if isDeleted(d) {
			operations = append(operations, fmt.Sprintf("DELETE WHERE { GRAPH <%s> { %v ?p ?o } }", Graph, d.node))
		}
	}
	return operations
}
