package web

import (
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// The measures of a picture, in pixels.
const (
	nodeWidth  = 230
	lineHeight = 15
	nodeGap    = 14
	// An edge bends between two columns, and then runs straight under its text.
	edgeBend, edgeStraight = 50, 140
	margin                 = 10
)

// mostLines is the number of values that a box lists.
const mostLines = 8

// picture is some statements as boxes and arrows. A box is a resource, and lists its classes and literals. The boxes
// stand in columns, by their distance from those that nothing points to.
type picture struct {
	Width, Height int
	Nodes         []*node
	Edges         []edge
}

type node struct {
	X, Y, Height int
	Term         graph.Term
	Title        string
	Lines        []nodeLine

	targets []*node
	// sources are the nodes that point to it, each with the predicates by which it does.
	sources    []*node
	predicates map[*node]string
	isPlaced   bool
}

type nodeLine struct {
	Y           int
	Label, Text string
}

type edge struct {
	Path, Predicate string
	TextX, TextY    int
}

// pictureOf draws rows that start with a subject, a predicate and an object. It is nil if there are none.
func pictureOf(grid Grid) *picture {
	if len(grid.Rows) == 0 {
		return nil
	}
	p := &picture{}
	p.addStatements(grid)
	left := margin
	columns := p.columns()
	if slices.ContainsFunc(columns[0], func(n *node) bool { return len(n.sources) > 0 }) {
		left += edgeBend + edgeStraight
	}
	for i, column := range columns {
		p.place(column, left+i*(nodeWidth+edgeBend+edgeStraight))
	}
	for _, n := range p.Nodes {
		p.drawEdgesTo(n)
	}
	return p
}

func (p *picture) addStatements(grid Grid) {
	nodes := map[graph.Term]*node{}
	nodeOf := func(t graph.Term) *node {
		if nodes[t] == nil {
			nodes[t] = newNode(t, grid.Names[t])
			p.Nodes = append(p.Nodes, nodes[t])
		}
		return nodes[t]
	}
	for _, row := range grid.Rows {
		subject, predicate, object := nodeOf(row[0]), ids.Plain(row[1]), row[2]
		switch {
		case row[1].Value() == vocab.RDFType:
			subject.addLine("a", ids.Plain(object))
		case object.IsLiteral():
			subject.addLine(predicate, object.Value())
		default:
			subject.link(nodeOf(object), predicate)
		}
	}
}

func newNode(t graph.Term, name string) *node {
	const longest = 30
	n := &node{Term: t, Title: clipped(ids.Plain(t), longest), predicates: map[*node]string{}}
	if name != "" {
		n.addLine(n.Title, "")
		n.Title = clipped(name, longest)
	}
	return n
}

func (n *node) addLine(label, text string) {
	const longest = 36
	label = clipped(label, longest-8)
	text = clipped(text, longest-len([]rune(label)))
	switch {
	case len(n.Lines) > mostLines:
		return
	case len(n.Lines) == mostLines:
		label, text = "and more in the table", ""
	}
	n.Lines = append(n.Lines, nodeLine{Y: lineY(len(n.Lines) + 1), Label: label, Text: text})
}

// lineY returns the baseline of a line of a box, of which the title is the first.
func lineY(line int) int { return 17 + line*lineHeight }

func (n *node) link(target *node, predicate string) {
	if target.predicates[n] != "" {
		target.predicates[n] += ", " + predicate
		return
	}
	target.predicates[n] = predicate
	target.sources = append(target.sources, n)
	n.targets = append(n.targets, target)
}

// columns searches breadth first: from the nodes that nothing points to, and then from each that lies on a cycle.
func (p *picture) columns() (columns [][]*node) {
	search := func(level []*node) {
		for depth := 0; len(level) > 0; depth++ {
			var next []*node
			for _, n := range level {
				if n.isPlaced {
					continue
				}
				n.isPlaced = true
				if depth == len(columns) {
					columns = append(columns, nil)
				}
				columns[depth] = append(columns[depth], n)
				next = append(next, n.targets...)
			}
			level = next
		}
	}
	search(slices.DeleteFunc(slices.Clone(p.Nodes), func(n *node) bool { return len(n.sources) > 0 }))
	for _, n := range p.Nodes {
		search([]*node{n})
	}
	return columns
}

// place stacks a column. No box stands higher than the first that points to it, which keeps the edges short.
func (p *picture) place(column []*node, x int) {
	y := margin
	for _, n := range column {
		if len(n.sources) > 0 && n.sources[0].X < x {
			y = max(y, n.sources[0].Y)
		}
		n.X, n.Y = x, y
		n.Height = lineY(max(len(n.Lines), len(n.sources)-1)) + 9
		y += n.Height + nodeGap
	}
	p.Width = x + nodeWidth + margin
	p.Height = max(p.Height, y)
}

// drawEdgesTo lets each edge end at a line of its own on the left of a box, so that their texts stand apart.
func (p *picture) drawEdgesTo(n *node) {
	straightFrom := n.X - edgeStraight
	for i, source := range n.sources {
		startX, startY := source.X+nodeWidth, source.Y+lineY(0)-2
		if source.X >= n.X { // the edge leads back, so it leaves at the bottom on the left
			startX, startY = source.X, source.Y+source.Height-4
		}
		endY := n.Y + lineY(i) - 2
		bend := curve(straightFrom-edgeBend/2, startY, endY, straightFrom)
		path := fmt.Sprintf("M%d %d%sH%d", startX, startY, bend, n.X)
		predicate := clipped(n.predicates[source], 24)
		p.Edges = append(p.Edges, edge{Path: path, Predicate: predicate, TextX: n.X - 9, TextY: endY - 3})
	}
}

// curve returns the part of a path that changes its height around bendX, and ends at toX.
func curve(bendX, fromY, toY, toX int) string {
	return fmt.Sprintf("C%d %d %d %d %d %d", bendX, fromY, bendX, toY, toX, toY)
}
