package web

import (
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// The measures of a drawing, which has what points to an entity on the left, and what it points to on the right.
const (
	drawingWidth = 1060
	boxWidth     = 200
	boxHeight    = 38
	rowHeight    = 48
	mostPerSide  = 9
	centreX      = (drawingWidth - boxWidth) / 2
)

type drawing struct {
	Width, Height int
	Boxes         []box
	// Hidden is the number of neighbours for which there was no room.
	Hidden int64
}

type box struct {
	X, Y        int
	Term        graph.Term
	Name, Label string
	Centre      bool

	// The edge to the centre, and where its predicate stands.
	Path, Predicate, Anchor string
	TextX                   int
	Derived                 bool
}

func clipped(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}

func draw(p *entityPage) (d drawing) {
	var left, right []box
	for _, fact := range p.Referrers {
		left = d.addNeighbour(left, fact.S, fact.P, false)
	}
	for _, g := range p.Graphs {
		for _, fact := range g.Facts {
			right = d.addNeighbour(right, fact.O, fact.P, g.Rule != "")
		}
	}
	rows := max(len(left), len(right))
	if rows == 0 {
		return d
	}
	d.Width = drawingWidth
	d.Height = rows*rowHeight + 12
	middle := d.Height / 2
	for i := range left {
		left[i].placeLeft(middle+offset(i, len(left)), middle)
	}
	for i := range right {
		right[i].placeRight(middle+offset(i, len(right)), middle)
	}
	centre := box{X: centreX, Y: middle - boxHeight/2, Term: p.Entity, Centre: true}
	d.Boxes = slices.Concat(left, right, []box{centre})
	for i, b := range d.Boxes {
		d.Boxes[i].Name = clipped(ids.Plain(b.Term), 28)
		d.Boxes[i].Label = clipped(p.Labels[b.Term], 30)
	}
	return d
}

// addNeighbour returns a side with a box for a neighbour, unless that is a literal or a class, or there is no room.
func (d *drawing) addNeighbour(side []box, neighbour, predicate graph.Term, derived bool) []box {
	isDrawn := slices.ContainsFunc(side, func(b box) bool { return b.Term == neighbour })
	if isDrawn || !neighbour.IsIRI() || predicate.Value() == vocab.RDFType {
		return side
	}
	if len(side) == mostPerSide {
		d.Hidden++
		return side
	}
	return append(side, box{Term: neighbour, Predicate: clipped(ids.Plain(predicate), 26), Derived: derived})
}

// offset returns how far below the middle one of some rows is.
func offset(row, rows int) int { return (2*row + 1 - rows) * rowHeight / 2 }

// placeLeft puts a box at the height y, with an edge that runs straight and then curves to the centre.
func (b *box) placeLeft(y, middle int) {
	b.X = 1
	b.Y = y - boxHeight/2
	b.TextX = boxWidth + 8
	b.Anchor = "start"
	straight := fmt.Sprintf("M%d %dH%d", boxWidth+1, y, centreX-60)
	b.Path = straight + curve(centreX-30, y, middle, centreX)
}

// placeRight puts a box at the height y, with an edge that curves away from the centre and then runs straight.
func (b *box) placeRight(y, middle int) {
	const start = centreX + boxWidth
	b.X = drawingWidth - boxWidth - 1
	b.Y = y - boxHeight/2
	b.TextX = drawingWidth - boxWidth - 14
	b.Anchor = "end"
	b.Path = fmt.Sprintf("M%d %d%sH%d", start, middle, curve(start+20, middle, y, start+40), b.X)
}

// curve returns the part of a path that changes its height around bendX, and ends at toX.
func curve(bendX, fromY, toY, toX int) string {
	return fmt.Sprintf("C%d %d %d %d %d %d", bendX, fromY, bendX, toY, toX, toY)
}
