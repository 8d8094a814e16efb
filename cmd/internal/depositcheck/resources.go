package depositcheck

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/cespare/xxhash/v2"
)

// This file finds the id cells that stand for one resource. Identifiers that share a cell are one resource, and so,
// step by step, are all cells of a table that share an identifier. A sort brings the mentions of each identifier
// together, so that no identifier has to stay in memory, and the cells are joined in disjoint sets.

// idCell returns the number of an id cell within its table, from 0. side is the index of its column in idColumns.
func (t *checkedTable) idCell(row, side int) int { return (row-1)*len(t.kind.idColumns()) + side }

// mentionBytes is the end of a record of Result.ids: the table, the cell, and 1 if the identifier is well formed.
const mentionBytes = keyBytes + 1

// addIDs notes the words of an id cell.
func (r *Result) addIDs(table *checkedTable, cell int, text string) {
	add := func(word string, isWellFormed byte) {
		// The hash decides most comparisons, which identifiers with their long common starts would not.
		record := binary.BigEndian.AppendUint64(r.buffer[:0], xxhash.Sum64String(word))
		r.buffer = append(appendKey(appendText(record, word), table.position, cell), isWellFormed)
		r.err = cmp.Or(r.err, r.ids.Add(r.buffer))
	}
	for token := range strings.SplitSeq(text, " ") {
		if isID(token, resourceSchemes) {
			add(token, 1)
			continue
		}
		for _, word := range strings.FieldsFunc(token, isSpace) {
			add(word, 0)
		}
	}
}

// cellSets are disjoint sets of cells. Each cell leads to one with a lower number, and the lowest stands for its set.
type cellSets []int32

func newCellSets(cells int) cellSets {
	sets := make(cellSets, cells)
	for i := range sets {
		sets[i] = int32(i)
	}
	return sets
}

func (s cellSets) find(cell int) int {
	for int(s[cell]) != cell {
		s[cell] = s[s[cell]] // halves the way for the next time
		cell = int(s[cell])
	}
	return cell
}

func (s cellSets) join(a, b int) {
	a, b = s.find(a), s.find(b)
	s[max(a, b)] = int32(min(a, b))
}

// cellState has what is known of an id cell.
type cellState uint8

const (
	// hasWord is for a cell that is not blank.
	hasWord cellState = 1 << iota
	// isRepeated is for a cell that shares a well-formed identifier with another of its table.
	isRepeated
	// isInBothTables is for a cell with a word that the other table has too, and then for the first cell of its set.
	isInBothTables
)

// resources are the sets of one table's id cells. As in oc_validator, only well-formed identifiers make a duplicate,
// but any word ties the two tables together.
type resources struct {
	byID, byWord cellSets
	states       []cellState
}

const bytesPerCell = 4 + 4 + 1

func (r *Result) newResources() ([]resources, error) {
	var all []resources
	needed := int64(0)
	for _, table := range r.tables {
		cells := table.idCell(table.count+1, 0)
		needed += int64(cells) * bytesPerCell
		if cells > math.MaxInt32 || needed > r.options.Memory/2 {
			return nil, fmt.Errorf("%s has too many rows to compare within --memory; raise it, or split the deposit",
				table.name)
		}
		all = append(all, resources{newCellSets(cells), newCellSets(cells), make([]cellState, cells)})
	}
	return all, nil
}

// joinCells joins the cells that share an identifier.
func (r *Result) joinCells(all []resources) error {
	const none = -1
	var word []byte
	var lastWithWord, lastWithID [2]int // by table
	err := r.ids.Each(func(record []byte) error {
		start := len(record) - mentionBytes
		if !bytes.Equal(record[:start], word) {
			word = append(word[:0], record[:start]...)
			lastWithWord, lastWithID = [2]int{none, none}, [2]int{none, none}
		}
		table, isWellFormed := record[start], record[len(record)-1] == 1
		cell := int(binary.BigEndian.Uint32(record[start+1:]))
		own := all[table]
		own.states[cell] |= hasWord
		if last := lastWithWord[table]; last != none {
			own.byWord.join(last, cell)
		}
		lastWithWord[table] = cell
		if other := lastWithWord[1-table]; other != none {
			own.states[cell] |= isInBothTables
			all[1-table].states[other] |= isInBothTables
		}
		if !isWellFormed {
			return nil
		}
		if last := lastWithID[table]; last != none && last != cell {
			own.byID.join(last, cell)
			own.states[last] |= isRepeated
			own.states[cell] |= isRepeated
		}
		lastWithID[table] = cell
		return nil
	})
	for _, own := range all {
		for cell, state := range own.states {
			own.states[own.byWord.find(cell)] |= state & isInBothTables
		}
	}
	return err
}

// checkResources makes the checks that span rows.
func (r *Result) checkResources(ctx context.Context) error {
	all, err := r.newResources()
	if err != nil {
		return err
	}
	if err := r.joinCells(all); err != nil {
		return err
	}
	r.ids.Close()
	for i, table := range r.tables {
		if err := r.checkGroups(ctx, table, all[i]); err != nil {
			return err
		}
	}
	return nil
}
