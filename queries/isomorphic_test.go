package queries_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

type row = []graph.Term

func quadRows(quads []graph.Quad) (rows []row) {
	for i, q := range quads {
		if !slices.Contains(quads[:i], q) {
			rows = append(rows, row{q.S, q.P, q.O, q.G})
		}
	}
	return rows
}

// isomorphic reports whether two bags of rows are equal but for the labels of blank nodes.
func isomorphic(got, want []row, ordered bool, same func(a, b graph.Term) bool) bool {
	used := make([]bool, len(want))
	var match func(i int, labels map[graph.Term]graph.Term) bool
	match = func(i int, labels map[graph.Term]graph.Term) bool {
		if i == len(got) {
			return true
		}
		for j := range want {
			if used[j] || ordered && j != i {
				continue
			}
			if next, ok := unify(got[i], want[j], labels, same); ok {
				used[j] = true
				if match(i+1, next) {
					return true
				}
				used[j] = false
				if !slices.ContainsFunc(got[i], graph.Term.IsBlank) {
					return false // any other equal row would do no better
				}
			}
		}
		return false
	}
	return len(got) == len(want) && match(0, map[graph.Term]graph.Term{})
}

func unify(
	a, b row, labels map[graph.Term]graph.Term, same func(a, b graph.Term) bool,
) (map[graph.Term]graph.Term, bool) {
	for k := range a {
		switch to, known := labels[a[k]]; {
		case !a[k].IsBlank() || !b[k].IsBlank():
			if !same(a[k], b[k]) {
				return nil, false
			}
		case known && to != b[k] || !known && slices.Contains(slices.Collect(maps.Values(labels)), b[k]):
			return nil, false
		case !known:
			labels = maps.Clone(labels)
			labels[a[k]] = b[k]
		}
	}
	return labels, true
}

func identical(a, b graph.Term) bool { return a == b }

func show(rows []row) string {
	var b strings.Builder
	for _, r := range rows[:min(len(rows), 40)] {
		fmt.Fprintln(&b, r)
	}
	return strings.ReplaceAll(b.String(), vocab.XSD, "")
}

func requireRows(t *testing.T, got, want []row, ordered bool, same func(a, b graph.Term) bool) {
	t.Helper()
	if !isomorphic(got, want, ordered, same) {
		t.Fatalf("got %d rows:\n%swant %d:\n%s", len(got), show(got), len(want), show(want))
	}
}
