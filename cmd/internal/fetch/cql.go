package fetch

import (
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/notation"
)

var (
	plainTerm   = regexp.MustCompile(`^[A-Za-z0-9.]+$`)
	escapeTerm  = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `*`, `\*`, `?`, `\?`, `^`, `\^`)
	sourceBreak = regexp.MustCompile(`[/:.<>-]+`)
	keywords    = []string{"and", "or", "not", "prox", "sortby"}
)

// Clause returns the CQL that finds any of some values in an index. A value is only ever text.
func Clause(index string, values ...string) string {
	clauses := make([]string, len(values))
	for i, value := range values {
		if !plainTerm.MatchString(value) || slices.Contains(keywords, strings.ToLower(value)) {
			value = `"` + escapeTerm.Replace(value) + `"`
		}
		clauses[i] = index + "=" + value
	}
	return strings.Join(clauses, " or ")
}

// BySource returns the CQL for the records that name a label or a mapping in $A.
func BySource(source string) string {
	return Clause("pica.seq", strings.TrimSpace(sourceBreak.ReplaceAllString(source, " ")))
}

// ByGroups returns the CQL for the two-letter groups of the RVK that a span touches, or "". The index is no finer.
func ByGroups(span notation.Span) string {
	var groups []string
	for first := 'A'; first <= 'Z'; first++ {
		for second := 'A'; second <= 'Z'; second++ {
			name := string(first) + string(second)
			if group, _ := notation.SpanOf(name); group.Start <= span.End && span.Start <= group.End {
				groups = append(groups, name)
			}
		}
	}
	return Clause("pica.rvk", groups...)
}
