package web

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/rules"
)

// Finding is a sentence with figures, under a label of a word or two.
type Finding struct{ Label, Text string }

// Count is how many things have a term, such as a category or a kind of defect.
type Count struct {
	Term  string
	Count int64
}

// Counts are what the findings of a Page are worded from. Each term comes once.
type Counts []Count

// CountBy counts the solutions of a graph pattern by its variable ?term, in the order of the terms.
func (r PageRequest) CountBy(ctx context.Context, pattern string) (counts Counts, err error) {
	query := "SELECT (STR(?term) AS ?text) (COUNT(*) AS ?count) { " + pattern + " } GROUP BY ?term ORDER BY ?term"
	grid, err := selectFirst(ctx, r.Source, query, maxTallies)
	if err != nil {
		return nil, err
	}
	if grid.More {
		warning.Report(ctx, "findings cut short",
			"the findings count only %d terms, and there are more, so their figures are too low", maxTallies)
	}
	for _, row := range grid.Rows {
		count, err := asCount(row[1])
		if err != nil {
			return nil, err
		}
		if count > 0 { // some servers give one empty group for no solutions
			counts = append(counts, Count{Term: row[0].Value(), Count: count})
		}
	}
	return counts, nil
}

// IfRun returns a sentence if a rule has run, and else "". It tells "nothing was found" from "nothing was looked for".
func (r PageRequest) IfRun(ctx context.Context, rule, sentence string) (string, error) {
	runs, err := rules.Runs(ctx, r.Source)
	if err != nil || !slices.ContainsFunc(runs, func(run rules.Run) bool { return run.Rule == rule }) {
		return "", err
	}
	return sentence, nil
}

// Total adds the counts up.
func (c Counts) Total() (total int64) {
	for _, count := range c {
		total += count.Count
	}
	return total
}

// Of returns the count of a term, which is 0 if it is not there.
func (c Counts) Of(term string) int64 {
	at := slices.IndexFunc(c, func(count Count) bool { return count.Term == term })
	if at < 0 {
		return 0
	}
	return c[at].Count
}

// termsInFinding is the number of terms that a sentence has room for.
const termsInFinding = 4

// Largest lists the largest counts with their shares, and then the sum of the rest. name, if set, spells a term out.
func (c Counts) Largest(name func(term string) string) string {
	sorted := slices.DeleteFunc(slices.Clone(c), func(count Count) bool { return count.Count == 0 })
	slices.SortStableFunc(sorted, func(a, b Count) int { return cmp.Compare(b.Count, a.Count) })
	var parts []string
	for i, count := range sorted {
		if i == termsInFinding-1 && len(sorted) > termsInFinding {
			rest := sorted[i:].Total()
			parts = append(parts, fmt.Sprintf("and %s others (%s)", output.Count(rest, ""), shareOf(rest, c.Total())))
			break
		}
		term := count.Term
		if name != nil {
			term = name(term)
		}
		share := shareOf(count.Count, c.Total())
		parts = append(parts, fmt.Sprintf("%s “%s” (%s)", output.Count(count.Count, ""), term, share))
	}
	return strings.Join(parts, ", ")
}

// Legend explains the terms. It leaves out those whose meaning is "".
func (c Counts) Legend(meaningOf func(term string) string) (legend []Meaning) {
	for _, count := range c {
		text := meaningOf(count.Term)
		if text != "" {
			legend = append(legend, Meaning{Term: count.Term, Text: text})
		}
	}
	return legend
}

// Share writes a part with its percentage of a whole, as in "1,204 (31%)".
func Share(part, whole int64) string {
	return output.Count(part, "") + " (" + shareOf(part, whole) + ")"
}

// shareOf returns a percentage. Only nothing is 0%, and only all is 100%.
func shareOf(part, whole int64) string {
	share := 100 * float64(part) / float64(max(whole, 1))
	switch {
	case part > 0 && share < 1:
		return "under 1%"
	case part < whole && share > 99:
		return "over 99%"
	}
	return fmt.Sprintf("%.0f%%", share)
}
