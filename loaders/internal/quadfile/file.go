package quadfile

import (
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/parquetfile"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

const rowsPerBatch = 512

var (
	columnNames = [4]string{"s", "p", "o", "g"}
	errNotQuads = errors.New("it is not a file of a quad table, which has just the columns s, p, o and g")
)

// file is a Parquet file of quads.
type file struct {
	groups  []parquetfile.Group
	columns [4]parquetfile.Column
}

// row is the cells of a quad.
type row [4]string

func openFile(d *input.Document) (*file, error) {
	in, err := d.RandomAccess()
	if err != nil {
		return nil, err
	}
	opened, err := parquetfile.Open(in)
	if err != nil {
		return nil, damaged(err)
	}
	f := &file{groups: opened.Groups}
	for i, name := range columnNames {
		at := slices.IndexFunc(opened.Columns, func(c parquetfile.Column) bool { return c.Path == name })
		if at < 0 || len(opened.Columns) != len(columnNames) {
			return nil, errNotQuads
		}
		f.columns[i] = opened.Columns[at]
	}
	return f, nil
}

func damaged(cause error) error {
	return fmt.Errorf("the Parquet file is cut short or damaged: %w; copy it again", cause)
}

// readFile reads the rows on this worker, and has all workers add them.
func readFile(d *sink.Document, w *input.Worker) error {
	f, err := openFile(d.Document)
	if err != nil {
		return err
	}
	d.KeepBlankLabels()
	for _, group := range f.groups {
		err := f.eachBatch(group, func(before int64, rows []row) error {
			return w.Go(func(w *input.Worker) error { return addRows(d, w, before, rows) })
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// eachBatch visits the rows of a group, with the number of the rows of the file before them.
func (f *file) eachBatch(group parquetfile.Group, visit func(before int64, rows []row) error) (err error) {
	var cursors []*parquetfile.Cursor
	for _, column := range f.columns {
		cursor := group.Cursor(column)
		defer func() { err = errors.Join(err, cursor.Close()) }()
		cursors = append(cursors, cursor)
	}
	for done := int64(0); done < group.Rows; done += rowsPerBatch {
		rows := make([]row, min(group.Rows-done, rowsPerBatch))
		for column, cursor := range cursors {
			err := cursor.Read(len(rows), func(i int, _ parquetfile.Position, cell string) { rows[i][column] = cell })
			if err != nil {
				return damaged(err)
			}
		}
		if err := visit(group.RowsBefore+done, rows); err != nil {
			return err
		}
	}
	return nil
}

func addRows(d *sink.Document, w *input.Worker, before int64, rows []row) error {
	for i, cells := range rows {
		q, err := cells.quad()
		if err != nil {
			err = d.Bad(0, "invalid row", fmt.Sprintf("row %d: %v", before+int64(i)+1, err))
		} else {
			d.Loaded(w, "rows")
			err = d.Add(w, q)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r row) quad() (q graph.Quad, err error) {
	for i, term := range []*graph.Term{&q.S, &q.P, &q.O, &q.G} {
		if !utf8.ValidString(r[i]) {
			return q, fmt.Errorf("the column %s is not UTF-8", columnNames[i])
		}
		*term, err = quadtable.Decode(r[i])
		if err != nil {
			return q, fmt.Errorf("in the column %s, %w", columnNames[i], err)
		}
	}
	if q.S.IsZero() || q.S.IsLiteral() || !q.P.IsIRI() || q.O.IsZero() || q.G.IsLiteral() {
		return q, fmt.Errorf("%.200q is not a legal RDF statement", q.String())
	}
	return q, nil
}
