package defects

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Row is a row of a check's query: the IRI or the text of each bound variable, by its name.
type Row map[string]string

// mostRows is the number of rows that a defect keeps. A placeholder for a DOI can have millions.
const mostRows = 50

// fieldEnd follows each field of a row in a sorter. It sorts before any text, so that a text comes before those that
// start with it.
const fieldEnd = "\x00"

// AppendField appends a text to a record for a sorter.
func AppendField(record []byte, text string) []byte {
	record = append(record, strings.ReplaceAll(text, fieldEnd, "\uFFFD")...)
	return append(record, fieldEnd...)
}

// Fields undoes AppendField.
func Fields(record []byte) []string {
	fields := strings.Split(string(record), fieldEnd)
	return fields[:len(fields)-1]
}

func textOf(t graph.Term) string {
	if t.IsBlank() {
		return t.String()
	}
	return t.Value()
}

// columns returns the variables of the query in the order of the sort: the key, the entity, and the others.
func (c check) columns() []string {
	columns := slices.Clone(c.key)
	for _, variable := range append([]string{"entity"}, checkLibrary.Query(c.queryName()).Vars()...) {
		if !slices.Contains(columns, variable) {
			columns = append(columns, variable)
		}
	}
	return columns
}

// collect runs the query. Its rows are sorted here, so that no server has to.
func (c check) collect(ctx context.Context, source queries.Source, sorter *spill.Sorter) error {
	q := checkLibrary.Query(c.queryName())
	var positions []int
	for _, variable := range c.columns() {
		positions = append(positions, slices.Index(q.Vars(), variable))
	}
	var record []byte
	err := sequence.Drain(source.Select(ctx, q), func(row []graph.Term) error {
		record = record[:0]
		for _, position := range positions {
			record = AppendField(record, textOf(row[position]))
		}
		return sorter.Add(record)
	})
	if err != nil {
		return fmt.Errorf("the check for %s: %w", c.kind, err)
	}
	return nil
}

// eachDefect visits the defects that the collected rows make up.
func (c check) eachDefect(sorter *spill.Sorter, visit func(Defect) error) error {
	columns := c.columns()
	var (
		group    rowGroup
		key      []string
		previous []byte
	)
	finish := func() error {
		if len(group.rows) == 0 {
			return nil
		}
		return visit(Defect{
			Kind: c.kind, Entity: group.rows[0]["entity"], Detail: c.describe(group),
			Query: c.queryName(), Evidence: group.rows,
		})
	}
	err := sorter.Each(func(record []byte) error {
		if bytes.Equal(record, previous) {
			return nil
		}
		previous = append(previous[:0], record...)
		fields := Fields(record)
		if !slices.Equal(fields[:len(c.key)], key) {
			if err := finish(); err != nil {
				return err
			}
			group, key = rowGroup{}, fields[:len(c.key)]
		}
		group.add(columns, fields)
		return nil
	})
	if err != nil {
		return err
	}
	return finish()
}

// rowGroup is the rows of one defect.
type rowGroup struct {
	rows []Row
	// isCut says that there were more than mostRows.
	isCut bool
	// entities counts the different entities in all the rows, of which lastEntity is the last.
	entities   int
	lastEntity string
}

func (g *rowGroup) add(columns, fields []string) {
	entity := fields[slices.Index(columns, "entity")]
	if entity != g.lastEntity {
		g.entities++
		g.lastEntity = entity
	}
	if len(g.rows) == mostRows {
		g.isCut = true
		return
	}
	row := Row{}
	for i, variable := range columns {
		if fields[i] != "" {
			row[variable] = fields[i]
		}
	}
	g.rows = append(g.rows, row)
}

// termVariables are those that hold a term of a vocabulary, which a sentence calls by its last part.
var termVariables = []string{"scheme", "list", "class"}

// values returns the different values of a variable, sorted.
func (g rowGroup) values(variable string) (values []string) {
	for _, row := range g.rows {
		value, isBound := row[variable]
		if slices.Contains(termVariables, variable) {
			value = localName(value)
		}
		if isBound {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func (g rowGroup) list(variable string) string { return inWords(g.values(variable)) }

func (g rowGroup) noteOnCut() string {
	if g.isCut {
		return fmt.Sprintf(" (only the first %d are named)", mostRows)
	}
	return ""
}

// inWords joins items as in "a, b and c".
func inWords(items []string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}

func localName(iri string) string { return iri[strings.LastIndexAny(iri, "/#")+1:] }
