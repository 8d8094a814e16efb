package output

import (
	"net/url"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// Some tables spell ids as the tool did whose files they continue: omid:br/0601, W11, a bare PPN. Such a table does not
// join with the answer to a query. So it names those columns, and --iris has them rewritten.

// IDColumns has the columns of a table whose ids are not IRIs, each with the function that rewrites one of its cells.
type IDColumns map[string]func(Cell) Cell

// rewrite changes, in place, a row of a table whose columns have these names.
func (c IDColumns) rewrite(names []string, row []Cell) []Cell {
	for i := range min(len(names), len(row)) {
		withIRI := c[names[i]]
		if withIRI != nil {
			row[i] = withIRI(row[i])
		}
	}
	return row
}

// WithIRIs returns the records with IRIs in some columns of their rows. Their JSON stays as it is.
func (r Records[T]) WithIRIs(columns IDColumns) Records[T] {
	if len(columns) == 0 {
		return r
	}
	row := r.Row
	r.Row = func(value T) []Cell { return columns.rewrite(r.Columns, row(value)) }
	return r
}

// EntityIRI rewrites an OMID or an id of OpenAlex, or a list of them.
func EntityIRI(c Cell) Cell { return c.respelled(entityIRI) }

// EntityIRIs rewrites a text of such ids, with spaces between them, as a list.
func EntityIRIs(c Cell) Cell { return EntityIRI(List(strings.Fields(c.Text), " ")) }

// RecordIRI rewrites the PPN of a catalogue's record or its field 001, or a list of them. The IRI is the one that facts
// about the record have.
func RecordIRI(c Cell) Cell {
	return c.respelled(func(id string) string { return vocab.PPN + url.PathEscape(id) })
}

// TermIRI takes the angle brackets off an IRI in N-Triples. A literal keeps its quotes, so the two still differ.
func TermIRI(c Cell) Cell {
	return c.respelled(func(text string) string {
		if !strings.HasPrefix(text, "<") {
			return text
		}
		return termValue(text)
	})
}

// respelled returns the cell with its text, or each item of its list, replaced. An empty cell stays empty.
func (c Cell) respelled(spell func(string) string) Cell {
	switch {
	case c.items != nil:
		items := slices.Clone(c.items)
		for i, item := range items {
			items[i] = spell(item)
		}
		return List(items, " ")
	case c.Text != "":
		c.Text = spell(c.Text)
	}
	return c
}

// entityIRI tries the two usual spellings first, because tables have a hundred million and the reader of ids is slow.
func entityIRI(id string) string {
	omid, isOMID := strings.CutPrefix(id, "omid:")
	switch {
	case isOMID:
		return vocab.Meta + omid
	case len(id) > 1 && 'A' <= id[0] && id[0] <= 'Z' && leadingDigits(id[1:]) == id[1:]:
		return vocab.OpenAlex + id
	}
	return termValue(id)
}

// termValue returns the IRI that a text stands for, or else the text.
func termValue(text string) string {
	iri, err := ids.IRI(text)
	if err != nil {
		return text
	}
	return iri.Value()
}
