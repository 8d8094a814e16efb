package web

import (
	"fmt"
	"slices"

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
	var sides [2][]box
	add := func(side int, t, predicate graph.Term, derived bool) {
		switch {
		case !t.IsIRI() || predicate.Value() == vocab.RDFType || slices.ContainsFunc(sides[side], func(b box) bool { return b.Term == t }):
		case len(sides[side]) == mostPerSide:
			d.Hidden++
		default:
			sides[side] = append(sides[side], box{Term: t, Predicate: clipped(short(predicate), 26), Derived: derived})
		}
	}
	for _, f := range p.Referrers {
		add(0, f.S, f.P, false)
	}
	for _, source := range p.Sources {
		for _, f := range source.Facts {
			add(1, f.O, f.P, source.Rule != "")
		}
	}
	rows := max(len(sides[0]), len(sides[1]))
	if rows == 0 {
		return d
	}
	d.Width = drawingWidth
	d.Height = rows*rowHeight + 12
	const centreX = (drawingWidth - boxWidth) / 2
	middle := d.Height / 2
	for side, boxes := range sides {
		for i, b := range boxes {
			y := middle + (2*i+1-len(boxes))*rowHeight/2
			b.Y = y - boxHeight/2
			if side == 0 {
				b.X = 1
				b.TextX = boxWidth + 8
				b.Anchor = "start"
				b.Path = fmt.Sprintf("M%d %dH%dC%d %[2]d %[4]d %d %d %[5]d",
					boxWidth+1, y, centreX-60, centreX-30, middle, centreX)
			} else {
				b.X = drawingWidth - boxWidth - 1
				b.TextX = drawingWidth - boxWidth - 14
				b.Anchor = "end"
				b.Path = fmt.Sprintf("M%d %dC%d %[2]d %[3]d %d %d %[4]dH%[6]d",
					centreX+boxWidth, middle, centreX+boxWidth+20, y, centreX+boxWidth+40, b.X)
			}
			d.Boxes = append(d.Boxes, b)
		}
	}
	d.Boxes = append(d.Boxes, box{X: centreX, Y: middle - boxHeight/2, Term: p.Entity, Centre: true})
	for i, b := range d.Boxes {
		d.Boxes[i].Name, d.Boxes[i].Label = clipped(short(b.Term), 28), clipped(p.Labels[b.Term], 30)
	}
	return d
}
