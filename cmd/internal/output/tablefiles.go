package output

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

// partRows is the usual number of rows in each part of a table that has parts.
const partRows = 10_000

// TableFiles is a Pending table, written as CSV with every field quoted, exactly as it is given.
type TableFiles struct {
	Dir string
	// Name is the name of its one file. Without one it has parts 0.csv, 1.csv and so on.
	Name    string
	Columns []string
	// PartPrefix stands before the number in the name of each part, and PartRows, if set, is its number of rows.
	PartPrefix string
	PartRows   int
	// Parquet makes it one file of Parquet instead, whose columns are text or, of IDs, lists of it. See FirstName.
	Parquet bool
	// IDs are the columns to rewrite as IRIs.
	IDs IDColumns

	files   fileSet
	rows    int       // in the present file
	parquet rowWriter // nil for CSV, and once the file is written
}

// FirstName returns the name of the table's first file, or of its only one.
func (t *TableFiles) FirstName() string {
	name := cmp.Or(t.Name, t.PartPrefix+"0.csv")
	if t.Parquet {
		return strings.TrimSuffix(name, ".csv") + ".parquet"
	}
	return name
}

// PartNames matches the names of the parts.
func (t *TableFiles) PartNames() *regexp.Regexp {
	return regexp.MustCompile("^" + regexp.QuoteMeta(t.PartPrefix) + `[0-9]+\.csv$`)
}

// Create starts the first file, unless that has been done. Call it to learn early whether the table can be written.
func (t *TableFiles) Create() error {
	if len(t.files.names) > 0 {
		return nil
	}
	if err := t.files.create(t.Dir); err != nil {
		return err
	}
	if t.Parquet {
		t.parquet = newParquetWriter(t.files.out, t.Columns)
		return t.files.next(t.FirstName())
	}
	return t.startFile()
}

// Write adds a row. Cells beyond the columns are dropped.
func (t *TableFiles) Write(cells ...string) error {
	if err := t.Create(); err != nil {
		return err
	}
	if t.Parquet {
		return t.parquet.write(t.withIRIs(cells))
	}
	if len(t.IDs) > 0 {
		row := t.withIRIs(cells)
		cells = make([]string, len(row))
		for i, cell := range row {
			cells[i] = cell.Text
		}
	}
	if t.Name == "" && t.rows == cmp.Or(t.PartRows, partRows) {
		if err := t.startFile(); err != nil {
			return err
		}
	}
	t.rows++
	return t.writeLine(cells[:len(t.Columns)])
}

func (t *TableFiles) withIRIs(cells []string) []Cell {
	return t.IDs.rewrite(t.Columns, Texts(cells...))
}

func (t *TableFiles) writeLine(cells []string) error {
	_, err := t.files.out.Write(AppendQuoted(t.files.out.AvailableBuffer(), cells))
	return err
}

// AppendQuoted appends a line of CSV in which each of at least one cell is quoted, exactly as it is given.
func AppendQuoted(line []byte, cells []string) []byte {
	for _, cell := range cells {
		line = append(line, '"')
		line = append(line, strings.ReplaceAll(cell, `"`, `""`)...)
		line = append(line, `",`...)
	}
	line[len(line)-1] = '\n'
	return line
}

func (t *TableFiles) startFile() error {
	name := t.Name
	if name == "" {
		name = t.PartPrefix + strconv.Itoa(len(t.files.names)) + ".csv"
	}
	if err := t.files.next(name); err != nil {
		return err
	}
	t.rows = 0
	return t.writeLine(t.Columns)
}

// Finish implements Pending. A table without rows is its header.
func (t *TableFiles) Finish() error {
	if err := t.Create(); err != nil {
		return err
	}
	if t.parquet != nil {
		if err := t.parquet.finish(); err != nil {
			return err
		}
		t.parquet.discard()
		t.parquet = nil
	}
	return t.files.finish()
}

// Publish implements Pending. It removes the further parts of an earlier, longer table.
func (t *TableFiles) Publish() error {
	if err := t.Finish(); err != nil {
		return err
	}
	if t.Name != "" || t.Parquet {
		return t.files.publish(nil)
	}
	return t.files.publish(t.PartNames())
}

// Discard implements Pending.
func (t *TableFiles) Discard() {
	if t.parquet != nil {
		t.parquet.discard()
	}
	t.files.discard()
}
