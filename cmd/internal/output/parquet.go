package output

import (
	"errors"
	"io"
	"iter"
	"os"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// A column of Parquet has one type, and a result does not say which until its last row. So the rows are written in two
// passes. The first puts their text aside (spool.go) and narrows down the type of each column (parquet_type.go). The
// second converts them. Memory holds one row group at most.

const (
	// rowGroupBytes is how much text goes into a row group, and batchBytes into one call of the library.
	rowGroupBytes = 64 << 20
	batchBytes    = 256 << 10

	parquetCreator = "stemma"
)

var errParquetOnTerminal = errors.New("a terminal cannot show Parquet; add -o FILE.parquet")

// parquetWriter writes a table as one file of Parquet.
type parquetWriter struct {
	w       io.Writer
	names   []string
	columns []columnType
	rows    int64
	spool   spool
}

func newParquetWriter(w io.Writer, columns []string) rowWriter {
	return &parquetWriter{w: w, names: columns, columns: make([]columnType, len(columns))}
}

// writeParquetSolutions types each column by the datatypes of its literals. What is unbound is null.
func writeParquetSolutions(w io.Writer, vars []string, rows iter.Seq2[[]graph.Term, error]) error {
	cells := make([]Cell, len(vars))
	toCells := func(row []graph.Term) []Cell {
		for i, t := range row {
			cells[i] = typedCell(t)
		}
		return cells[:len(row)]
	}
	return Records[[]graph.Term]{Columns: vars, Values: rows, Row: toCells}.Write(w, Parquet)
}

func typedCell(t graph.Term) Cell {
	switch {
	case t.IsZero():
		return Cell{}
	case t.IsBlank():
		return Cell{Text: t.String(), kind: textKind}
	}
	c := Cell{Text: t.Value(), kind: textKind}
	name, isXSD := strings.CutPrefix(t.Datatype(), vocab.XSD)
	if isXSD && name != "string" && kindOfDatatype[name] != nullKind {
		c.kind = kindOfDatatype[name]
	}
	return c
}

func (p *parquetWriter) write(cells []Cell) error {
	p.rows++
	for i := range p.columns {
		var c Cell
		if i < len(cells) {
			c = cells[i]
		}
		isNull := p.columns[i].admit(c)
		if err := p.spool.add(c, isNull); err != nil {
			return err
		}
	}
	return nil
}

func (p *parquetWriter) discard() { p.spool.discard() }

func (p *parquetWriter) finish() error {
	if isTerminal(p.w) {
		return errParquetOnTerminal
	}
	schema, err := p.schema()
	if err != nil {
		return err
	}
	if err := p.spool.rewind(); err != nil {
		return err
	}
	// Plain values in pages of the first version are what every reader knows.
	file := parquet.NewWriter(p.w, schema,
		parquet.Compression(&parquet.Zstd), parquet.DataPageVersion(1), parquet.CreatedBy(parquetCreator, "", ""))
	var (
		batch     []parquet.Row
		groupSize int
	)
	for p.rows > 0 {
		var size int
		batch, size, err = p.nextBatch(batch[:0])
		if err != nil {
			return err
		}
		if _, err := file.WriteRows(batch); err != nil {
			return err
		}
		groupSize += size
		if groupSize >= rowGroupBytes {
			groupSize = 0
			if err := file.Flush(); err != nil {
				return err
			}
		}
	}
	return file.Close()
}

// nextBatch converts the next rows of the spool, and tells about how many bytes they take.
func (p *parquetWriter) nextBatch(batch []parquet.Row) (_ []parquet.Row, size int, err error) {
	const valueBytes = 8
	for ; p.rows > 0 && size < batchBytes; p.rows-- {
		var row parquet.Row
		if len(batch) < cap(batch) {
			row = batch[:len(batch)+1][len(batch)][:0] // that of the batch before
		}
		for i := range p.columns {
			c, isNull, err := p.spool.next()
			if err != nil {
				return nil, 0, err
			}
			row = p.columns[i].appendValues(row, i, c, isNull)
			size += valueBytes + len(c.Text)
		}
		batch = append(batch, row)
	}
	return batch, size, nil
}

func (p *parquetWriter) schema() (*parquet.Schema, error) {
	if len(p.names) == 0 {
		return nil, errors.New("this answer has no columns, and Parquet needs one; select a variable")
	}
	root := orderedGroup{Group: parquet.Group{}}
	for i, name := range p.names {
		// A Meta CSV file may repeat a name, or have a column without one.
		for name == "" || root.Group[name] != nil {
			name += "_"
		}
		root.Group[name] = p.columns[i].settle()
		root.fields = append(root.fields, parquet.Group{name: root.Group[name]}.Fields()...)
	}
	return parquet.NewSchema("schema", root), nil
}

// orderedGroup keeps its fields in the order of the result. A parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

// isTerminal also knows a terminal that was named as a file.
func isTerminal(w io.Writer) bool {
	file, isFile := w.(*File)
	if isFile && file.file != nil {
		w = file.file
	}
	return Width(w) > 0
}

// IsOwnParquet reports whether a path is a file of Parquet that stemma has written.
func IsOwnParquet(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // only read
	info, err := file.Stat()
	if err != nil {
		return false
	}
	table, err := parquet.OpenFile(file, info.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	return err == nil && strings.HasPrefix(table.Metadata().CreatedBy, parquetCreator)
}
