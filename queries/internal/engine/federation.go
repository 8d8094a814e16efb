package engine

import (
	"bytes"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// foreignLabel starts the label of a blank node that an endpoint sent.
const foreignLabel = "remote"

// foreign keeps the blank nodes of an endpoint apart from all others.
func foreign(t graph.Term, endpoint string) graph.Term {
	if !t.IsBlank() {
		return t
	}
	h := fnv.New32()
	_, _ = h.Write([]byte(endpoint)) // never fails
	return graph.Blank(fmt.Sprintf("%s%x_%s", foreignLabel, h.Sum32(), t.Value()))
}

func isForeign(t graph.Term) bool { return t.IsBlank() && strings.HasPrefix(t.Value(), foreignLabel) }

var errForeignBlank = errors.New(
	"the query joins on a blank node from an endpoint, which SPARQL cannot name in a second request; " +
		"put that part of the pattern in one SERVICE block",
)

// unionMatcher finds quads in the dataset and on all remotes. It asks for many
// keys at once, and sorts the answers so that a quad in two places counts once.
type unionMatcher struct {
	x     *exec
	local *localMatcher
	named bool
}

var positionNames = [4]string{"s", "p", "o", "g"}

func (m *unionMatcher) match(keys []graph.Pattern, found func(int, *graph.Run) (bool, error)) error {
	all := m.x.budget.NewSorter()
	defer all.Close()
	var buf []byte
	add := func(key int, quad graph.Pattern) error {
		buf = appendIDs(appendIDs(buf[:0], []ID{ID(key)}), quad[:])
		return all.Add(buf)
	}
	err := m.local.match(keys, func(key int, run *graph.Run) (bool, error) {
		for i := range run[subject] {
			m.x.fail(add(key, graph.Pattern{run[0][i], run[1][i], run[2][i], run[3][i]}))
		}
		return true, m.x.check()
	})
	if err == nil {
		err = m.askRemotes(keys, add)
	}
	if err != nil {
		return err
	}
	var (
		ids    []ID
		enough = -1
	)
	buf = buf[:0]
	return all.Each(func(record []byte) error {
		ids = readIDs(ids, record)
		if bytes.Equal(record, buf) || int(ids[0]) == enough {
			return nil
		}
		buf = append(buf[:0], record...)
		more, err := found(int(ids[0]), &graph.Run{ids[1:2], ids[2:3], ids[3:4], ids[4:5]})
		if !more {
			enough = int(ids[0])
		}
		return err
	})
}

// askRemotes groups the keys by which positions they fix.
func (m *unionMatcher) askRemotes(keys []graph.Pattern, add func(int, graph.Pattern) error) error {
	var shapes [16][]int
keys:
	for i, key := range keys {
		shape := 0
		for position, id := range key {
			switch t := m.x.terms.term(id); {
			case isForeign(t):
				return errForeignBlank
			case t.IsBlank() || t.IsLiteral() && position != object:
				continue keys
			case id != 0:
				shape |= 1 << position
			}
		}
		shapes[shape] = append(shapes[shape], i)
	}
	for _, numbers := range shapes {
		for chunk := range slices.Chunk(numbers, requestRows) {
			for remote := range m.x.Remotes {
				if err := m.askRemote(remote, keys, chunk, add); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (m *unionMatcher) askRemote(
	remote int, keys []graph.Pattern, chunk []int, add func(int, graph.Pattern) error,
) error {
	var (
		nodes        [4]syntax.Node
		sent, wanted []string
		open         []int
	)
	first := keys[chunk[0]]
	rows := make([][]graph.Term, len(chunk))
	for position, id := range first {
		nodes[position].Var = positionNames[position]
		switch {
		case id == 0 && (position != inGraph || m.named):
			wanted = append(wanted, positionNames[position])
			open = append(open, position)
		case id == 0:
		case !slices.ContainsFunc(chunk, func(i int) bool { return keys[i][position] != id }):
			nodes[position] = syntax.Node{Term: m.x.terms.term(id)}
		default:
			sent = append(sent, positionNames[position])
			for row, i := range chunk {
				rows[row] = append(rows[row], m.x.terms.term(keys[i][position]))
			}
		}
	}
	plain := syntax.GroupOf(&syntax.Triple{S: nodes[subject], P: nodes[predicate], O: nodes[object]})
	var pattern syntax.Pattern = &syntax.Graph{Name: nodes[inGraph], Group: plain}
	switch {
	case first[inGraph] == graph.DefaultGraph:
		pattern = plain
	case first[inGraph] == 0 && !m.named:
		// Some servers show their named graphs in the default graph, and some do not.
		pattern = &syntax.Union{Groups: []*syntax.Group{plain, syntax.GroupOf(pattern)}}
	}
	q := syntax.SelectOf(wanted, pattern)
	q.Distinct = true
	return m.x.ask(m.x.Remotes[remote], &syntax.Query{Select: q}, sent, rows, func(row int, terms []graph.Term) error {
		quad := keys[chunk[row]]
		for i, position := range open {
			quad[position] = m.x.terms.id(foreign(terms[i], strconv.Itoa(remote)))
			if quad[position] == 0 {
				return errors.New("an endpoint left a variable of a triple pattern unbound")
			}
		}
		return add(chunk[row], quad)
	})
}

func (m *unionMatcher) graphs(only ID, visit func(ID) error) error {
	seen := m.x.deduper()
	defer seen.close()
	add := func(g ID) error {
		if seen.first([]ID{g}) {
			return visit(g)
		}
		return nil
	}
	err := m.local.graphs(only, add)
	node := syntax.Node{Term: m.x.terms.term(only)}
	wanted := []string(nil)
	if only == 0 {
		node = syntax.Node{Var: "g"}
		wanted = []string{"g"}
	}
	for i := 0; i < len(m.x.Remotes) && err == nil && (only == 0 || node.Term.IsIRI() && seen.seen.n == 0); i++ {
		anything := &syntax.Triple{S: syntax.Node{Var: "s"}, P: syntax.Node{Var: "p"}, O: syntax.Node{Var: "o"}}
		q := syntax.SelectOf(wanted, &syntax.Graph{Name: node, Group: syntax.GroupOf(anything)})
		q.Distinct = only == 0
		if only != 0 {
			q.Limit = 1
		}
		err = m.x.ask(m.x.Remotes[i], &syntax.Query{Select: q}, nil, nil, func(_ int, terms []graph.Term) error {
			if only != 0 {
				return add(only)
			}
			return add(m.x.terms.id(terms[0]))
		})
	}
	if err != nil {
		return err
	}
	return seen.rest(func(row []ID) error { return visit(row[0]) })
}
