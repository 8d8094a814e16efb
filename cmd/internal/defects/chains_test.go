package defects_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/rules"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var chainKinds = []string{
	"self_loop", "multiple_has_next", "dangling_has_next", "no_start_node", "multiple_start_nodes", "cycle",
}

// list has the next roles of each role in one list of people.
type list map[int][]int

// faults says plainly what the queries must find.
func (l list) faults() (kinds []string) {
	starts := maps.Clone(l)
	for role, nexts := range l {
		if len(nexts) > 1 {
			kinds = append(kinds, "multiple_has_next")
		}
		for _, next := range nexts {
			delete(starts, next)
			_, isInList := l[next]
			switch {
			case next == role:
				kinds = append(kinds, "self_loop")
			case !isInList:
				kinds = append(kinds, "dangling_has_next")
			case l.leads(next, role, map[int]bool{}):
				kinds = append(kinds, "cycle")
			}
		}
	}
	if len(l) > 1 && len(starts) == 0 {
		kinds = append(kinds, "no_start_node")
	}
	if len(starts) > 1 {
		kinds = append(kinds, "multiple_start_nodes")
	}
	return kinds
}

func (l list) leads(from, to int, seen map[int]bool) bool {
	if seen[from] {
		return false
	}
	seen[from] = true
	return from == to || slices.ContainsFunc(l[from], func(next int) bool { return l.leads(next, to, seen) })
}

// randomList returns a chain of some roles in any order, in which a few links are then cut or added.
func randomList(r *rand.Rand, first int) list {
	l := list{}
	order := r.Perm(1 + r.IntN(5))
	for i, offset := range order {
		l[first+offset] = nil
		if i > 0 && r.IntN(8) > 0 {
			l[first+order[i-1]] = []int{first + offset}
		}
	}
	for range r.IntN(3) {
		role, next := first+r.IntN(len(order)), first+r.IntN(len(order)+1)
		if !slices.Contains(l[role], next) {
			l[role] = append(l[role], next)
		}
	}
	return l
}

func TestChainsAgreeWithAPlainModel(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var (
		statements strings.Builder
		want       []string
	)
	for resource := 1; resource <= 150; resource++ {
		fmt.Fprintf(&statements, "br:06%d a fabio:Expression .\n", resource)
		for i, kind := range []string{"author", "editor"} {
			l := randomList(r, 17*resource+7*i) // some lists pass from 99 to 100, where the order of texts differs
			for role, nexts := range l {
				fmt.Fprintf(&statements, "br:06%d pro:isDocumentContextFor ar:06%d .\n", resource, role)
				fmt.Fprintf(&statements, "ar:06%d pro:withRole pro:%s .\n", role, kind)
				for _, next := range nexts {
					fmt.Fprintf(&statements, "ar:06%d oco:hasNext ar:06%d .\n", role, next)
				}
			}
			for _, fault := range l.faults() {
				want = append(want, fmt.Sprintf("%s 06%d %s", fault, resource, kind))
			}
		}
	}
	slices.Sort(want)
	want = slices.Compact(want)
	store := Store(t)
	update(t, store, "INSERT DATA { GRAPH br: { "+statements.String()+" } }")
	lastPart := func(iri string) string { return iri[strings.LastIndex(iri, "/")+1:] }
	compare := func(t *testing.T, env rules.Env) {
		var got []string
		outcome, err := defects.Find(t.Context(), env, chainKinds, func(d defects.Defect) error {
			got = append(got, d.Kind+" "+lastPart(d.Entity)+" "+lastPart(d.Evidence[0]["list"]))
			return nil
		})
		Check(t, err)
		slices.Sort(got)
		same(t, slices.Compact(got), want...)
		if len(outcome.Totals) != len(chainKinds) {
			t.Errorf("the data has only %v", outcome.Totals)
		}
	}
	t.Run("store", func(t *testing.T) { compare(t, envOf(store)) })
	t.Run("server", func(t *testing.T) { compare(t, serverWith(t, store)) })
}
