package engine

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	servers "github.com/stemma-graph/stemma/queries/internal/remote"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// foreignLabel starts the label of a blank node that an endpoint sent.
const foreignLabel = "remote"

// foreignTerm keeps the blank nodes of an endpoint apart from all others.
func foreignTerm(t graph.Term, endpoint string) graph.Term {
	if !t.IsBlank() {
		return t
	}
	h := fnv.New32()
	_, _ = h.Write([]byte(endpoint)) // never fails
	return graph.Blank(fmt.Sprintf("%s%x_%s", foreignLabel, h.Sum32(), t.Value()))
}

func (x *execution) isForeign(t graph.Term) bool {
	return t.IsBlank() && strings.HasPrefix(t.Value(), foreignLabel) && !x.isOneTable()
}

func (x *execution) isTable(remote int) bool {
	return x.IsTable != nil && remote < x.Endpoints && x.IsTable(remote)
}

// isOneTable reports whether a quad table is all the data. Its blank nodes are then terms like any others.
func (x *execution) isOneTable() bool {
	return len(x.Remotes) == 1 && x.isTable(0) && x.Dataset == emptyDataset{}
}

var errForeignBlank = errors.New(
	"the query joins on a blank node from an endpoint, which SPARQL cannot name in a second request; " +
		"put that part of the pattern in one SERVICE block",
)

// unionMatcher finds quads in the dataset and on all remotes. It asks for many
// keys at once, and sorts the answers so that a quad in two places counts once.
type unionMatcher struct {
	x     *execution
	local *localMatcher
	named bool // the caller looks at the graphs of the quads
}

var positionNames = [4]string{"s", "p", "o", "g"}

func (m *unionMatcher) match(keys []graph.Pattern, found func(int, *graph.Run) (bool, error)) error {
	all := m.x.budget.NewSorter()
	defer all.Close()
	var buf []byte
	add := func(key int, quad graph.Pattern) error {
		quad[inGraph] = cmp.Or(quad[inGraph], graph.DefaultGraph)
		buf = appendIDs(buf[:0], []ID{ID(key)})
		buf = appendIDs(buf, quad[:])
		return all.Add(buf)
	}
	err := m.local.match(keys, func(key int, run *graph.Run) (bool, error) {
		for i := range run[subject] {
			m.x.fail(add(key, quadAt(run, i)))
		}
		return true, m.x.check()
	})
	if err != nil {
		return err
	}
	if err := m.askRemotes(keys, add); err != nil {
		return err
	}

	var (
		ids      []ID
		previous []byte
	)
	finishedKey := -1
	return all.Each(func(encoded []byte) error {
		ids = readIDs(ids, encoded)
		key := int(ids[0])
		if bytes.Equal(encoded, previous) || key == finishedKey {
			return nil
		}
		previous = append(previous[:0], encoded...)
		more, err := found(key, &graph.Run{ids[1:2], ids[2:3], ids[3:4], ids[4:5]})
		if !more {
			finishedKey = key
		}
		return err
	})
}

// askRemotes groups the keys by their shape, because one request can carry only keys that fix the same positions.
func (m *unionMatcher) askRemotes(keys []graph.Pattern, add func(int, graph.Pattern) error) error {
	var byShape [1 << 4][]int
	for i, key := range keys {
		shape, canMatch, err := m.shapeOf(key)
		if err != nil {
			return err
		}
		if canMatch {
			byShape[shape] = append(byShape[shape], i)
		}
	}
	for _, numbers := range byShape {
		for remote := range m.x.Remotes {
			size := requestRows
			if m.x.isTable(remote) {
				size = max(size, len(numbers))
			}
			for chunk := range slices.Chunk(numbers, size) {
				if err := m.askRemote(remote, keys, chunk, add); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// shapeOf returns a bit for each position that a key fixes. No endpoint can match a blank node from here, or a literal
// that is not the object.
func (m *unionMatcher) shapeOf(key graph.Pattern) (shape int, canMatch bool, err error) {
	for position, id := range key {
		switch t := m.x.terms.term(id); {
		case m.x.isForeign(t):
			return 0, false, errForeignBlank
		case t.IsBlank() && !m.x.isOneTable() || t.IsLiteral() && position != object:
			return 0, false, nil
		case id != 0:
			shape |= 1 << position
		}
	}
	return shape, true, nil
}

// quadRequest asks an endpoint for the quads of some keys that have one shape.
type quadRequest struct {
	nodes  [4]syntax.Node // by position: a variable, or the term that all the keys share
	sent   []string       // the variables in which the keys differ
	rows   [][]graph.Term // by key: the values of sent
	wanted []string       // the variables that the keys leave open
	open   []int          // the positions of wanted
}

func (m *unionMatcher) newRequest(keys []graph.Pattern, chunk []int) *quadRequest {
	r := &quadRequest{rows: make([][]graph.Term, len(chunk))}
	for position, id := range keys[chunk[0]] {
		variable := positionNames[position]
		r.nodes[position].Var = variable
		differs := func(i int) bool { return keys[i][position] != id }
		switch {
		case id == 0 && position == inGraph && !m.named && m.x.View == nil:
			// Any graph will do, and neither the caller nor a View asks which.
		case id == 0:
			r.wanted = append(r.wanted, variable)
			r.open = append(r.open, position)
		case !slices.ContainsFunc(chunk, differs) && !m.x.terms.term(id).IsBlank(): // in a pattern that is a variable
			r.nodes[position] = syntax.Node{Term: m.x.terms.term(id)}
		default:
			r.sent = append(r.sent, variable)
			for row, i := range chunk {
				r.rows[row] = append(r.rows[row], m.x.terms.term(keys[i][position]))
			}
		}
	}
	return r
}

// askRemote asks one remote for the keys whose numbers are in chunk.
func (m *unionMatcher) askRemote(
	remote int, keys []graph.Pattern, chunk []int, add func(int, graph.Pattern) error,
) error {
	r := m.newRequest(keys, chunk)
	plain := syntax.GroupOf(&syntax.Triple{S: r.nodes[subject], P: r.nodes[predicate], O: r.nodes[object]})
	var pattern syntax.Pattern = &syntax.Graph{Name: r.nodes[inGraph], Group: plain}
	switch graphID := keys[chunk[0]][inGraph]; {
	case graphID == graph.DefaultGraph:
		pattern = plain
	case graphID == 0 && !m.named:
		// Some servers show their named graphs in the default graph, and some do not.
		pattern = &syntax.Union{Groups: []*syntax.Group{plain, syntax.GroupOf(pattern)}}
	}
	q := &syntax.Query{Select: syntax.SelectOf(r.wanted, pattern)}
	q.Select.Distinct = true
	findQuads := func(add func(int, graph.Pattern) error) error {
		return m.x.ask(m.x.Remotes[remote], q, r.sent, r.rows, func(row int, terms []graph.Term) error {
			quad, err := m.filled(keys[chunk[row]], r.open, terms, remote)
			if err != nil {
				return err
			}
			return add(chunk[row], quad)
		})
	}
	mayRepeat := !m.named && slices.Contains(r.open, inGraph) && remote < m.x.Endpoints
	if !mayRepeat {
		return findQuads(add)
	}
	hides, err := m.x.HidesNamedGraphs(remote)
	switch {
	case err != nil:
		return err
	case hides:
		return findQuads(add)
	}
	return m.withoutUnnamedCopies(findQuads, add)
}

// filled returns a key with the terms of a remote in its open positions. The graph stays 0 for a match in its default
// graph.
func (m *unionMatcher) filled(key graph.Pattern, open []int, terms []graph.Term, from int) (graph.Pattern, error) {
	for i, position := range open {
		isDefault := position == inGraph && from < m.x.Endpoints && servers.NamesDefaultGraph(terms[i])
		switch {
		case isDefault:
			key[inGraph] = graph.DefaultGraph
			continue
		case position == inGraph && terms[i].IsZero() && !m.named:
			continue
		}
		key[position] = m.x.remoteID(from, terms[i])
		if key[position] == 0 {
			return key, errors.New("an endpoint left a variable of a triple pattern unbound")
		}
	}
	return key, nil
}

// withoutUnnamedCopies passes on the quads of a server whose default graph shows its named graphs. A triple that it
// gives both with a graph and without one is taken to be in that graph only, or else a View could not hide it.
func (m *unionMatcher) withoutUnnamedCopies(
	find func(add func(int, graph.Pattern) error) error, add func(int, graph.Pattern) error,
) error {
	all := m.x.budget.NewSorter()
	defer all.Close()
	var buf []byte
	err := find(func(key int, quad graph.Pattern) error {
		// The copy without a graph sorts last.
		isUnnamed := ID(0)
		if quad[inGraph] == 0 {
			isUnnamed = 1
		}
		buf = appendIDs(buf[:0], []ID{ID(key), quad[subject], quad[predicate], quad[object], isUnnamed, quad[inGraph]})
		return all.Add(buf)
	})
	if err != nil {
		return err
	}
	var (
		ids  []ID
		last [4]ID // the key and the triple
	)
	return all.Each(func(encoded []byte) error {
		ids = readIDs(ids, encoded)
		isCopy := ids[5] == 0 && [4]ID(ids) == last
		last = [4]ID(ids)
		if isCopy {
			return nil
		}
		return add(int(ids[0]), graph.Pattern{ids[1], ids[2], ids[3], ids[5]})
	})
}

func (m *unionMatcher) graphs(only ID, visit func(ID) error) error {
	if only != 0 {
		exists, err := m.hasGraph(only)
		if err != nil || !exists {
			return err
		}
		return visit(only)
	}
	seen := m.x.deduper()
	defer seen.close()
	add := func(g ID) error {
		if seen.first([]ID{g}) {
			return visit(g)
		}
		return nil
	}
	if err := m.local.graphs(0, add); err != nil {
		return err
	}
	names := syntax.SelectOf([]string{"g"}, anythingIn(syntax.Node{Var: "g"}))
	names.Distinct = true
	for _, remote := range m.x.Remotes {
		err := m.x.askUnbound(remote, &syntax.Query{Select: names}, func(terms []graph.Term) error {
			return add(m.x.terms.id(terms[0]))
		})
		if err != nil {
			return err
		}
	}
	return seen.rest(func(row []ID) error { return visit(row[0]) })
}

// hasGraph asks the dataset and then the remotes, until one has the graph.
func (m *unionMatcher) hasGraph(id ID) (exists bool, err error) {
	err = m.local.graphs(id, func(ID) error {
		exists = true
		return nil
	})
	name := m.x.terms.term(id)
	oneQuad := syntax.SelectOf(nil, anythingIn(syntax.Node{Term: name}))
	oneQuad.Limit = 1
	for _, remote := range m.x.Remotes {
		if err != nil || exists || !name.IsIRI() {
			break
		}
		err = m.x.askUnbound(remote, &syntax.Query{Select: oneQuad}, func([]graph.Term) error {
			exists = true
			return nil
		})
	}
	return exists, err
}

// anythingIn returns GRAPH name { ?s ?p ?o }.
func anythingIn(name syntax.Node) *syntax.Graph {
	anything := &syntax.Triple{S: syntax.Node{Var: "s"}, P: syntax.Node{Var: "p"}, O: syntax.Node{Var: "o"}}
	return &syntax.Graph{Name: name, Group: syntax.GroupOf(anything)}
}
