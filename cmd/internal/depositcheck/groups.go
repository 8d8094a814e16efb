package depositcheck

import (
	"bytes"
	"cmp"
	"context"
	"fmt"

	"github.com/stemma-graph/stemma/graph/spill"
)

// groupKind says what the cells of a group have in common.
type groupKind byte

const (
	// sameRow is for rows about one resource, or one pair of resources.
	sameRow groupKind = iota
	// absentResource is for the cells of a resource that the other table does not have.
	absentResource
)

// groupBytes is the start of a record that names its group: the kind, and the first cells of up to two sets.
const groupBytes = 1 + 2*numberBytes

// grouping brings together the cells of a table that make one finding.
type grouping struct {
	result *Result
	table  *checkedTable
	resources
	members *spill.Sorter
}

// keptRow is what rowCheck.keep has kept of a row. It is valid as long as its record.
type keptRow struct {
	number, sheetRow int
	ids              [2][]byte
	// cells has all cells, if they were kept.
	cells recordReader
}

func (t *checkedTable) eachKept(ctx context.Context, visit func(keptRow) error) error {
	return t.rows.Each(func(record []byte) error {
		in := recordReader{record}
		kept := keptRow{number: in.number(), sheetRow: in.number()}
		for side := range t.kind.idColumns() {
			kept.ids[side] = in.bytes()
		}
		kept.cells = in
		return cmp.Or(visit(kept), ctx.Err())
	})
}

func (r *Result) checkGroups(ctx context.Context, table *checkedTable, sets resources) error {
	g := grouping{result: r, table: table, resources: sets, members: r.newBudget(ctx).NewSorter()}
	defer g.members.Close()
	err := table.eachKept(ctx, func(kept keptRow) error {
		g.addIfRepeated(kept)
		if len(r.tables) > 1 {
			g.addIfAbsent(kept)
		}
		return r.err
	})
	if err != nil {
		return err
	}
	return g.reportGroups()
}

// add puts one id cell of a row into a group.
func (g *grouping) add(kind groupKind, setA, setB int, kept keptRow, side int) {
	r := g.result
	record := appendNumber(appendNumber(append(r.buffer[:0], byte(kind)), setA), setB)
	record = appendNumber(appendNumber(appendNumber(record, kept.number), kept.sheetRow), side)
	r.buffer = append(record, kept.ids[side]...)
	r.err = cmp.Or(r.err, g.members.Add(r.buffer))
}

// addIfRepeated adds a row that may say the same as another. It also finds a resource that cites itself.
func (g *grouping) addIfRepeated(kept keptRow) {
	first := g.table.idCell(kept.number, 0)
	last := g.table.idCell(kept.number+1, 0) - 1
	if g.states[first]&g.states[last]&isRepeated == 0 {
		return
	}
	setA, setB := g.byID.find(first), g.byID.find(last)
	g.add(sameRow, setA, setB, kept, 0)
	if first != last && setA == setB {
		c := rowCheck{result: g.result, table: g.table, row: row{number: kept.number, sheetRow: kept.sheetRow}}
		c.reportCells(selfCitation, citationIDs, fmt.Sprintf("%.80q cites itself", kept.ids[0]))
	}
}

func (g *grouping) addIfAbsent(kept keptRow) {
	for side := range g.table.kind.idColumns() {
		cell := g.table.idCell(kept.number, side)
		set := g.byWord.find(cell)
		if g.states[cell]&hasWord != 0 && g.states[set]&isInBothTables == 0 {
			g.add(absentResource, set, 0, kept, side)
		}
	}
}

func (g *grouping) reportGroups() error {
	var group, firstCell []byte
	var places []place
	finish := func() {
		if len(places) > 0 {
			g.report(groupKind(group[0]), firstCell, places)
		}
		places = places[:0]
	}
	err := g.members.Each(func(record []byte) error {
		in := recordReader{record[groupBytes:]}
		member := place{row: in.number(), sheetRow: in.number(), column: g.table.kind.idColumns()[in.number()]}
		if !bytes.Equal(record[:groupBytes], group) {
			finish()
			group = append(group[:0], record[:groupBytes]...)
			firstCell = append(firstCell[:0], in.rest...)
		}
		places = append(places, member)
		return g.result.err
	})
	finish()
	return err
}

// report makes the finding for a group, if it is one. ids is the text of its first cell.
func (g *grouping) report(kind groupKind, ids []byte, places []place) {
	add := func(label Label, format string, args ...any) {
		g.result.add(g.table, label, fmt.Sprintf(format, args...), places)
	}
	rows := len(places)
	switch {
	case kind == absentResource && g.table.kind == Metadata:
		add(missingCitations, "%.80q is in no citation, as written here", ids)
	case kind == absentResource:
		add(missingMetadata, "%.80q has no row in the metadata, as written here", ids)
	case rows > 1 && g.table.kind == Metadata:
		add(duplicateBR, "%d rows share identifiers, and so are one resource; the first has %.80q", rows, ids)
	case rows > 1:
		var bothEnds []place
		for _, citing := range places {
			bothEnds = append(bothEnds, citing, place{citing.row, citing.sheetRow, "cited_id"})
		}
		places = bothEnds
		add(duplicateCitation, "%d rows have the same citation from %.80q", rows, ids)
	}
}
