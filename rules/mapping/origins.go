package mapping

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// Buckets counts resources without and with an identifier.
type Buckets struct {
	OMIDOnly  int64 `json:"omid_only"`
	OtherPIDs int64 `json:"other_pids"`
}

func (b Buckets) total() int64 { return b.OMIDOnly + b.OtherPIDs }

// Origins counts unmapped resources. Its JSON is Counts, with the larger first.
type Origins struct {
	// Counts goes by type, and then by the combination of sources, sorted and joined by spaces.
	Counts map[string]map[string]Buckets
	// WithoutSource is the number of those that are not counted, for having no snapshot or no source.
	WithoutSource int64
}

func (o *Origins) add(m Missed) {
	if len(m.Sources) == 0 {
		o.WithoutSource++
		return
	}
	if o.Counts[m.Type] == nil {
		o.Counts[strings.Clone(m.Type)] = map[string]Buckets{}
	}
	key := strings.Join(m.Sources, " ")
	b := o.Counts[m.Type][key]
	if m.OMIDOnly {
		b.OMIDOnly++
	} else {
		b.OtherPIDs++
	}
	o.Counts[m.Type][key] = b
}

func sum(combinations map[string]Buckets) (n int64) {
	for _, b := range combinations {
		n += b.total()
	}
	return n
}

// descending returns the keys of m, those with the greater total first.
func descending[V any](m map[string]V, total func(V) int64) []string {
	return slices.SortedFunc(maps.Keys(m), func(a, b string) int {
		return cmp.Or(cmp.Compare(total(m[b]), total(m[a])), cmp.Compare(a, b))
	})
}

// Line is the count of one type and one combination of sources.
type Line struct {
	Type    string
	Sources string
	Buckets
}

// Lines returns the counts in the order of the JSON.
func (o Origins) Lines() (lines []Line) {
	for _, kind := range descending(o.Counts, sum) {
		for _, sources := range descending(o.Counts[kind], Buckets.total) {
			lines = append(lines, Line{kind, sources, o.Counts[kind][sources]})
		}
	}
	return lines
}

// MarshalJSON implements json.Marshaler.
func (o Origins) MarshalJSON() ([]byte, error) {
	b := []byte("{")
	lines := o.Lines()
	for i, line := range lines {
		if i == 0 || line.Type != lines[i-1].Type {
			b = append(graph.String(line.Type).Append(b), ":{"...)
		}
		counts, err := derive.Marshal(line.Buckets)
		if err != nil {
			return nil, err
		}
		b = graph.String(line.Sources).Append(b)
		b = append(b, ':')
		b = append(b, counts...)
		switch {
		case i == len(lines)-1:
			b = append(b, '}')
		case line.Type != lines[i+1].Type:
			b = append(b, "},"...)
		default:
			b = append(b, ',')
		}
	}
	return append(b, '}'), nil
}

// Share is one source's part in the unmapped resources of one type. A resource
// counts for each of its sources, so the shares of a type can exceed 1.
type Share struct {
	Type      string  `json:"type"`
	Source    string  `json:"source"`
	Resources int64   `json:"resources"`
	Of        int64   `json:"of"`
	Share     float64 `json:"share"`
}

// Shares returns the shares, the larger first.
func (o Origins) Shares() (shares []Share) {
	for _, kind := range descending(o.Counts, sum) {
		bySource := map[string]int64{}
		all := sum(o.Counts[kind])
		for combination, b := range o.Counts[kind] {
			for source := range strings.SplitSeq(combination, " ") {
				bySource[source] += b.total()
			}
		}
		for _, source := range descending(bySource, func(n int64) int64 { return n }) {
			shares = append(shares,
				Share{kind, source, bySource[source], all, float64(bySource[source]) / float64(all)})
		}
	}
	return shares
}
