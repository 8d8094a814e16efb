package eval

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
)

// FoldTag returns t with its language tag, if it has one, in lower case. Terms are the same if these are equal.
func FoldTag(t Term) Term {
	if t.Lang() == "" {
		return t
	}
	return graph.LangString(t.Value(), strings.ToLower(t.Lang()))
}

// freeSubtags is how many subtags Spellings varies on their own. The rest are varied as one.
const freeSubtags = 3

// Spellings returns t, and then t with its language tag in the other cases that data may have: each subtag in small
// letters, in capitals, or with a capital first. A store keeps the case of a tag, although it means nothing.
func Spellings(t Term) []Term {
	spellings := []Term{t}
	if t.Lang() == "" {
		return spellings
	}
	tags := []string{""}
	for _, subtag := range strings.SplitN(strings.ToLower(t.Lang()), "-", freeSubtags+1) {
		capitals := strings.ToUpper(subtag)
		first := min(1, len(subtag))
		var longer []string
		for _, start := range tags {
			longer = append(longer, start+"-"+subtag, start+"-"+capitals, start+"-"+capitals[:first]+subtag[first:])
		}
		tags = longer
	}
	for _, tag := range tags {
		spelling := graph.LangString(t.Value(), tag[1:])
		if !slices.Contains(spellings, spelling) {
			spellings = append(spellings, spelling)
		}
	}
	return spellings
}
