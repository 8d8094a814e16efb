package comparison

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/rules"
)

// properties are the predicates of the rule's facts, in the namespace of stemma.
var properties = []string{
	"grade", "origin", "target", "pairGrade", "noEvidence", "publisherScore", "datesMatch",
	"titleRatio", "titlePartialRatio", "titleTokenSortRatio", "titleTokenSetRatio",
	"matchProbability", "matchEvidence",
}

// addPairFacts states the grade and the probability of a link. A score that rests on missing data is left out, so
// that none is taken for disagreement.
func addPairFacts(run *rules.Derivation, resource, record string, r *Result) (err error) {
	pair := graph.IRI(vocab.Stemma + "pair_" + strings.TrimPrefix(resource, vocab.Meta+"br/") + "_" + record)
	say := func(property string, value graph.Term) {
		err = cmp.Or(err, run.Add(pair, vocab.Stemma+property, value))
	}
	score := func(n int) graph.Term { return graph.Typed(strconv.Itoa(n), vocab.XSDInteger) }
	say("origin", graph.IRI(resource))
	say("target", graph.IRI(vocab.OpenAlex+record))
	say("pairGrade", graph.String(string(r.Grade.Code)))
	// It is no xsd:decimal, because Virtuoso fails on one in the query for the evidence.
	say("matchProbability", graph.Typed(strconv.FormatFloat(r.Match.Probability, 'f', -1, 64), vocab.XSDDouble))
	say("matchEvidence", graph.String(r.Match.Reasons()))
	if !r.lacks(titleCheck) {
		say("titleRatio", score(r.Title.Ratio))
		say("titlePartialRatio", score(r.Title.Partial))
		say("titleTokenSortRatio", score(r.Title.TokenSort))
		say("titleTokenSetRatio", score(r.Title.TokenSet))
	}
	if !r.lacks(publisherCheck) {
		say("publisherScore", score(r.Publishers.Score))
	}
	if !r.lacks(dateCheck) {
		say("datesMatch", graph.Typed(strconv.FormatBool(r.Dates), vocab.XSDBoolean))
	}
	for _, check := range r.NoEvidence {
		say("noEvidence", graph.String(check))
	}
	return err
}
