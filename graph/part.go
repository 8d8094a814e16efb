package graph

import "github.com/stemma-graph/stemma/graph/internal/index"

// Part is a stretch of the scan of a pattern. The parts of a scan can be read side by side with Cursor.SeekPart, each
// by a cursor of its own. One after another, they give what Cursor.Seek does. The copies of a triple are in one part.
type Part struct {
	pattern Pattern
	order   index.Order
	bounds  index.Bounds
}

// FirstPart returns the start of the scan of a pattern, for which about so many quads are read. It ends a scan.
func (c *Cursor) FirstPart(p Pattern, quads int) Part {
	part := Part{pattern: p, order: c.choose(p)}
	// Without a predicate, the quads of an object are found by a few seeks, where cutting would visit every block.
	if p[index.O] == 0 || p[index.P] != 0 && part.order != index.GSPO {
		c.cut(&part, quads)
	}
	return part
}

// NextPart returns the part that follows another, and false if that was the last. It ends a scan.
func (c *Cursor) NextPart(before Part, quads int) (Part, bool) {
	if before.bounds.To == (index.Tuple{}) {
		return Part{}, false
	}
	part := before
	part.bounds.From = before.bounds.To
	c.cut(&part, quads)
	return part, true
}

// cut sets the end of a part.
func (c *Cursor) cut(part *Part, quads int) {
	pattern := part.order.Tuple(index.Tuple(part.pattern))
	part.bounds.To = c.cursors.in(part.order).BoundAfter(pattern, part.bounds.From, quads)
}
