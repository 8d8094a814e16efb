package web

import (
	"html/template"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/status"
	"github.com/stemma-graph/stemma/loaders"
)

// Meaning is an entry of a legend: a term as a page shows it, and a sentence or two that explain it.
type Meaning struct{ Term, Text string }

// MeaningOfRule says what a rule of an analysis derives.
func (r PageRequest) MeaningOfRule(rule, analysis string) string {
	return r.site.meaningOfRule(rule, analysis)
}

// meaningOfRule looks for the rule's own name before that of its analysis. See Page.Rules.
func (s *Site) meaningOfRule(rule, analysis string) string {
	var known []Meaning
	for _, page := range s.Pages {
		known = append(known, page.Rules...)
	}
	at := slices.IndexFunc(known, func(m Meaning) bool { return m.Term == rule })
	if at >= 0 {
		return known[at].Text
	}
	for _, m := range known {
		start, isOpen := strings.CutSuffix(m.Term, "*")
		if m.Term == analysis || isOpen && strings.HasPrefix(analysis, start) {
			return m.Text
		}
	}
	return "A rule that this release of stemma does not know."
}

var sourceMeanings = map[string]string{
	"meta-rdf":       "OpenCitations Meta, from its RDF dump",
	"meta-csv":       "OpenCitations Meta, from its CSV dump",
	"mapping-tables": "The tables of an earlier mapping",
	"index":          "The citations of the OpenCitations Index",
	"openalex":       "OpenAlex",
	"openaire":       "The OpenAIRE Graph",
	"catalogue":      "Catalogue records, classifications and their mappings",
	"rdf":            "Other RDF",
}

var stateMeanings = []Meaning{
	{loaders.Incomplete, "A part of the source is missing or short, so answers may lack something."},
	{loaders.Mixed, "The source may hold records of more than one release."},
	{loaders.Outgrown, "Its records were selected, by --needed-only, for other PIDs than the store has now."},
	{status.UpToDate, "Nothing that the rule read has changed since it ran."},
	{status.Stale, "Running the rule again may give another result."},
	{status.MayBeStale, "There is no way to tell whether what the rule read has changed."},
}

// legendOfStates explains the doubts and the ages that a status has.
func legendOfStates(st *status.Status) []Meaning {
	var used []string
	for _, source := range st.Sources {
		used = append(used, source.Doubts...)
	}
	for _, state := range st.Rules {
		used = append(used, status.Age(state))
	}
	isUnused := func(m Meaning) bool { return !slices.Contains(used, m.Term) }
	return slices.DeleteFunc(slices.Clone(stateMeanings), isUnused)
}

// Unfold returns what follows a table with a number of rows, inside its own markup of a Page: if the table is long,
// a box to tick for all its rows.
func Unfold(rows int) (template.HTML, error) {
	var markup strings.Builder
	err := templates().ExecuteTemplate(&markup, "unfold", rows)
	return template.HTML(markup.String()), err
}
