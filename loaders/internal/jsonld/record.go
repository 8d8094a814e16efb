package jsonld

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// scope is what a record inherits from what is around it.
type scope struct {
	graph   graph.Term
	context *activeContext // nil or without terms if there is none
	// isTop says that nothing is around it, not even an array.
	isTop bool
}

func (s scope) hasContext() bool { return s.context != nil && s.context.terms != nil }

// record is a JSON value that describes nodes.
type record struct {
	text   string
	line   int
	offset int64 // in the document
	serial int   // counts the records of the document
	scope  scope
	cut    cut

	isInShortDocument bool
}

// cut is a @graph that is too large for memory. In the text of its record an empty array stands for it.
type cut struct {
	at     int   // the offset of that array
	length int64 // of the graph in the document, or 0 if nothing is cut out
	lines  int   // the line breaks in the graph
}

const cutGraph = "[]"

func (r *record) offsetInDocument(at int) int64 {
	if r.cut.length > 0 && at > r.cut.at {
		return r.offset + int64(at-len(cutGraph)) + r.cut.length
	}
	return r.offset + int64(at)
}

// read reads a record of any shape. If a graph was cut out of it, read returns the scope of that graph, or nil if a
// fault keeps the graph from being read.
func (r *Reader) read(sink Sink, rec record) (*scope, error) {
	c := r.convert(&rec)
	if c.err != nil {
		return nil, c.err
	}
	if err := reportProblems(sink, &rec, c.problems); err != nil {
		return nil, err
	}
	for _, key := range c.passedOver {
		sink.PassedOver(key)
	}
	isFault := func(p problem) bool {
		return p.cause == invalidJSON || p.cause == invalidText || p.cause == invalidJSONLD
	}
	if len(c.quads) == 0 && rec.cut.length == 0 && !slices.ContainsFunc(c.problems, isFault) {
		sink.Empty()
	}
	return c.cutScope, emitAll(sink, c.quads, c.nodes)
}

func (r *Reader) convert(rec *record) *converter {
	x := &expander{reader: r, record: rec}
	c := &converter{expander: x}
	if offset, cause := input.CheckSplitJSON(rec.text); cause != "" {
		x.drop(offset, invalidJSON, "%s", cause)
		return c
	}
	value := gjson.Parse(rec.text)
	if rec.scope.isTop && !value.IsObject() {
		x.drop(0, invalidJSONLD, "expected a node object, found %.40s", rec.text)
		return c
	}
	hasContext := rec.scope.hasContext() || strings.Contains(rec.text, `"@context"`)
	offset, cause := input.CheckText(rec.text)
	if cause != "" && hasContext {
		// Under a context, any string may become part of any other.
		x.drop(offset, invalidText, "%s", cause)
		return c
	}
	x.hasBadText = cause != ""
	x.sortsKeys = hasContext && rec.isInShortDocument

	pos := withoutKey(cmp.Or(rec.scope.context, r.initialContext()))
	nodes := property{values: x.expand(nil, pos, value)}
	if x.needsCorpusAliases && hasContext {
		*x = expander{reader: r, record: rec, sortsKeys: x.sortsKeys, usesCorpusAliases: true}
		nodes.values = x.expand(nil, pos, value)
	}
	// A document that is nothing but a @graph is the default graph.
	if rec.scope.isTop && len(nodes.values) == 1 && nodes.values[0].isGraph() && !nodes.values[0].hasID {
		nodes = nodes.values[0].properties[0]
	}
	c.graph(nodes, rec.scope.graph)
	return c
}

// reportProblems reports the problems of a record in the order of its lines.
func reportProblems(sink Sink, rec *record, problems []problem) error {
	slices.SortStableFunc(problems, func(a, b problem) int { return cmp.Compare(a.at, b.at) })
	line, countedTo := rec.line, 0
	for _, p := range problems {
		line += strings.Count(rec.text[countedTo:p.at], "\n")
		if countedTo <= rec.cut.at && rec.cut.at < p.at {
			line += rec.cut.lines
		}
		countedTo = p.at
		if err := sink.Bad(line, p.cause, p.detail); err != nil {
			return err
		}
	}
	return nil
}

func emitAll(sink Sink, quads []graph.Quad, nodes int) error {
	for _, q := range quads {
		if err := sink.Quad(q); err != nil {
			return err
		}
	}
	sink.Nodes(nodes)
	return nil
}
