package engine

import (
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/words"
)

var errUnboundWords = errors.New(
	"stemma:matches has no words to search for: write them in quotes, " +
		"or bind their variable with VALUES, BIND or a pattern of the same group",
)

// wordMatcher answers the keys of stemma:matches with a quad for each graph in which a label of a subject matches.
//
// It gets candidates from wherever they are cheapest (candidates.go), and holds each against the labels that the query
// itself would see. So the graphs in scope, a View and further sources count as they do for any pattern, and no index
// can change the answer.
type wordMatcher struct {
	x     *execution
	quads matcher

	keys    []graph.Pattern
	queries []*words.Query // by key; nil if it needs no more matches, or can have none
	found   func(int, *graph.Run) (bool, error)
	held    []candidate
	limit   int // of held
	run     graph.Run
}

// candidate is a subject that may match a key.
type candidate struct {
	key     int
	subject ID
}

// labelled is a subject in a graph, or in any if that is 0.
type labelled struct{ subject, graph ID }

func (m *wordMatcher) graphs(only ID, visit func(ID) error) error { return m.quads.graphs(only, visit) }

func (m *wordMatcher) match(keys []graph.Pattern, found func(int, *graph.Run) (bool, error)) error {
	m.keys = keys
	m.found = found
	m.held = m.held[:0]
	m.limit = firstBatchRows
	if err := m.parseQueries(); err != nil {
		return err
	}
	var open []int // the keys without a subject
	for i, key := range keys {
		switch {
		case m.queries[i] == nil:
		case key[subject] == 0:
			open = append(open, i)
		default:
			m.held = append(m.held, candidate{i, key[subject]})
		}
	}
	if err := m.flush(); err != nil || len(open) == 0 {
		return err
	}
	return m.search(open)
}

// parseQueries reads the words of each key. A variable whose value has none matches nothing, as in any other join.
func (m *wordMatcher) parseQueries() error {
	m.queries = m.queries[:0]
	parsed := map[ID]*words.Query{}
	for _, key := range m.keys {
		if key[object] == 0 {
			return errUnboundWords
		}
		q, ok := parsed[key[object]]
		if !ok {
			q, _ = parseWords(m.x.terms.term(key[object]))
			parsed[key[object]] = q
		}
		m.queries = append(m.queries, q)
	}
	return nil
}

// search finds the matches of the keys that leave the subject open.
func (m *wordMatcher) search(open []int) error {
	queries := make([]*words.Query, len(open))
	for i, key := range open {
		queries[i] = m.queries[key]
	}
	seen := m.x.deduper()
	defer seen.close()
	row := make([]ID, 2)
	err := m.x.wordCandidates(queries, func(number int, subject ID) error {
		row[0] = ID(open[number])
		row[1] = subject
		if !seen.first(row) {
			return nil
		}
		return m.hold(row)
	})
	if err == nil {
		err = seen.rest(m.hold)
	}
	if err != nil {
		return err
	}
	return m.flush()
}

// hold takes a key and a subject. The labels of many subjects are read at once, because that may take a request.
func (m *wordMatcher) hold(row []ID) error {
	m.held = append(m.held, candidate{int(row[0]), row[1]})
	if len(m.held) < m.limit {
		return nil
	}
	m.limit = min(4*m.limit, batchRows)
	return m.flush()
}

// flush passes on the held candidates that match.
func (m *wordMatcher) flush() error {
	labels, err := m.readLabels()
	if err != nil {
		return err
	}
	for _, c := range m.held {
		q := m.queries[c.key]
		if q == nil || !m.setRun(c, q, labels[labelled{c.subject, m.keys[c.key][inGraph]}]) {
			continue
		}
		more, err := m.found(c.key, &m.run)
		if err != nil {
			return err
		}
		if !more {
			m.queries[c.key] = nil
		}
	}
	m.held = m.held[:0]
	return m.x.check()
}

// setRun makes the quads of a candidate, and reports whether there are any.
func (m *wordMatcher) setRun(c candidate, q *words.Query, labels []words.Label) bool {
	for position := range m.run {
		m.run[position] = m.run[position][:0]
	}
	quad := m.keys[c.key]
	quad[subject] = c.subject
	for _, label := range labels {
		quad[inGraph] = ID(label.Graph)
		if slices.Contains(m.run[inGraph], quad[inGraph]) || q.Match(label.Text) == 0 {
			continue
		}
		for position, id := range quad {
			m.run[position] = append(m.run[position], id)
		}
	}
	return len(m.run[subject]) > 0
}

// readLabels returns the labels of the held candidates, in the graphs of their keys.
func (m *wordMatcher) readLabels() (map[labelled][]words.Label, error) {
	if len(m.held) == 0 {
		return nil, nil
	}
	patterns := make([]graph.Pattern, len(m.held))
	for i, c := range m.held {
		patterns[i] = graph.Pattern{subject: c.subject, inGraph: m.keys[c.key][inGraph]}
	}
	slices.SortFunc(patterns, compareQuads)
	patterns = slices.Compact(patterns)

	labels := make(map[labelled][]words.Label, len(patterns))
	for _, iri := range words.Predicates() {
		id := m.x.terms.id(graph.IRI(iri))
		for i := range patterns {
			patterns[i][predicate] = id
		}
		err := m.quads.match(patterns, func(i int, run *graph.Run) (bool, error) {
			of := labelled{patterns[i][subject], patterns[i][inGraph]}
			for row, objectID := range run[object] {
				literal := m.x.terms.term(objectID)
				if literal.IsLiteral() {
					label := words.Label{Predicate: iri, Text: literal.Value(), Graph: uint64(run[inGraph][row])}
					labels[of] = append(labels[of], label)
				}
			}
			return true, nil
		})
		if err != nil {
			return nil, err
		}
	}
	for of, literals := range labels {
		labels[of] = words.JoinNames(literals)
	}
	return labels, nil
}
