package openalex

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/openalex/jsonscan"
	"github.com/stemma-graph/stemma/loaders/internal/parquetfile"
)

// rowsPerBatch is how many records are filled at once, a column at a time.
const rowsPerBatch = 128

func openParquet(d *input.Document) (*parquetfile.File, error) {
	in, err := d.RandomAccess()
	if err != nil {
		return nil, err
	}
	file, err := parquetfile.Open(in)
	if err != nil {
		return nil, damagedParquet(err)
	}
	return file, nil
}

func damagedParquet(cause error) error {
	return fmt.Errorf("the Parquet file is cut short or damaged: %w; download it again", cause)
}

// recogniseParquet reports whether a Parquet document has ids of OpenAlex among its first rows. One that cannot be
// read counts if the user has named it or it lies in a snapshot, so that the load fails with the cause.
func recogniseParquet(d *input.Document) bool {
	isPart := isPartition(pathOf(d.Place).folder)
	file, err := openParquet(d)
	if err != nil {
		return isPart || d.Named
	}
	column := slices.IndexFunc(file.Columns, func(c parquetfile.Column) bool { return c.Path == idKey.path })
	first := slices.IndexFunc(file.Groups, func(g parquetfile.Group) bool { return g.Rows > 0 })
	if column < 0 || first < 0 {
		return column >= 0 && isPart
	}
	hasID := false
	cursor := file.Groups[first].Cursor(file.Columns[column])
	err = cursor.Read(int(min(file.Groups[first].Rows, rowsPerBatch)), func(_ int, _ position, id string) {
		hasID = hasID || strings.Contains(id, "openalex.org/")
	})
	if errors.Join(err, cursor.Close()) != nil {
		return isPart || d.Named
	}
	return hasID
}

// parquetColumn is a column that is read.
type parquetColumn struct {
	parquetfile.Column
	key *key
	set setter
}

// parquetReader reads a Parquet document, each row group on one worker.
type parquetReader struct {
	family   *Family
	document *document
	columns  []parquetColumn
	// has are the fields that the file has columns for, and day is its partition's date if it has no column for that.
	has fieldSet
	day string

	mu      sync.Mutex
	waiting []parquetfile.Group
	reading sync.WaitGroup
	err     error
}

func (f *Family) readParquet(d *document, w *input.Worker) error {
	file, err := openParquet(d.Document.Document)
	if err != nil {
		return err
	}
	d.hasRows = true
	p := &parquetReader{family: f, document: d, waiting: file.Groups}
	p.chooseColumns(w, file)
	if !slices.ContainsFunc(p.columns, func(c parquetColumn) bool { return c.key == idKey }) {
		return errors.New("it has no column id, as a Parquet file of OpenAlex has")
	}
	// The file may be read only until this returns. So the other workers are merely invited: one that comes late finds
	// no group left, and this one waits only for groups that are being read.
	for range min(len(f.workers), len(file.Groups)) - 1 {
		p.fail(w.Go(p.readGroups))
	}
	p.fail(p.readGroups(w))
	p.reading.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.err
}

func (p *parquetReader) chooseColumns(w *input.Worker, file *parquetfile.File) {
	d := p.document
	wanted := p.family.wanted
	if e, isKnown := entityOf(pathOf(d.Place).entity); isKnown && d.isSnapshot {
		wanted &= e.fields() | 1<<venueISSNField
	}
	for _, column := range file.Columns {
		name, _, _ := strings.Cut(column.Path, ".")
		if top := recordKey.below[name]; top != nil && !top.isIncidental {
			p.has |= top.fields
		}
		k, set := setterOfColumn(column.Path)
		if k != nil && k.fields&wanted != 0 {
			p.columns = append(p.columns, parquetColumn{column, k, set})
		} else if column.Path != "ids.openalex" {
			d.PassedOver(w, column.Path)
		}
	}
	isRead := slices.ContainsFunc(p.columns, func(c parquetColumn) bool { return c.key == invertedIndexKey })
	hasColumn := slices.ContainsFunc(file.Columns, func(c parquetfile.Column) bool {
		return strings.HasPrefix(c.Path, invertedIndexKey.path)
	})
	if wanted.has(abstractField) && hasColumn && !isRead {
		d.Warn(0, "invalid abstract", "the abstracts are left out: abstract_inverted_index is not a column of text")
		p.has &^= 1 << abstractField
	}
	if !p.has.has(updatedField) && d.isSnapshot {
		// A partitioned table keeps this column in the names of its folders.
		p.day = dayIn(strings.TrimPrefix(pathOf(d.Place).folder, partitionPrefix))
		p.has |= 1 << updatedField
	}
}

// setterOfColumn returns the key that a column stands for and what takes its values, or nil.
func setterOfColumn(path string) (*key, setter) {
	switch path {
	case "ids.key":
		return idKeys, func(r *Record, at position, text string) { element(&r.idMap, at[0]).key = text }
	case "ids.value":
		return idKeys, func(r *Record, at position, text string) { element(&r.idMap, at[0]).value = text }
	}
	k := recordKey.find(path)
	switch {
	case k == nil:
		return nil, nil
	case k.set != nil:
		return k, k.set
	}
	// A tool that has converted the table may have written an object or a list as JSON.
	return k, func(r *Record, at position, text string) {
		in := jsonReader{Scanner: jsonscan.New(text), record: r, wanted: anyField}
		in.readValue(k, at, 0)
		if !in.IsDone() {
			r.warnOfKind(k, "it is not an object")
		}
	}
}

// readGroups reads row groups until none is left. Its errors go to fail.
func (p *parquetReader) readGroups(w *input.Worker) error {
	for group := p.next(); group != nil; group = p.next() {
		p.fail(p.readGroup(w, group))
		p.reading.Done()
	}
	return nil
}

func (p *parquetReader) next() *parquetfile.Group {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.waiting) == 0 || p.err != nil {
		return nil
	}
	group := &p.waiting[0]
	p.waiting = p.waiting[1:]
	p.reading.Add(1)
	return group
}

// fail keeps the first error.
func (p *parquetReader) fail(err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.err == nil {
		p.err = err
	}
}

func (p *parquetReader) readGroup(w *input.Worker, group *parquetfile.Group) (err error) {
	var cursors []*parquetfile.Cursor
	defer func() {
		for _, cursor := range cursors {
			err = errors.Join(err, cursor.Close())
		}
	}()
	for _, column := range p.columns {
		cursors = append(cursors, group.Cursor(column.Column))
	}
	batch := make([]Record, min(group.Rows, rowsPerBatch))
	for done := int64(0); done < group.Rows; done += int64(len(batch)) {
		// A worker refuses new tasks once the load has failed or was interrupted.
		if err := w.Go(func(*input.Worker) error { return nil }); err != nil {
			return err
		}
		batch = batch[:min(group.Rows-done, rowsPerBatch)]
		firstRow := int(group.RowsBefore+done) + 1
		isLast := done+int64(len(batch)) == group.Rows
		if err := p.fill(batch, cursors, isLast); err != nil {
			return damagedParquet(fmt.Errorf("from row %d on, %w", firstRow, err))
		}
		for i := range batch {
			if err := p.addRow(w, &batch[i], firstRow+i); err != nil {
				return err
			}
		}
	}
	return nil
}

// fill reads the next rows into some records.
func (p *parquetReader) fill(batch []Record, cursors []*parquetfile.Cursor, isLast bool) error {
	for i := range batch {
		batch[i].reset()
		batch[i].has = p.has
		batch[i].filled = p.has &^ (1 << publishedByField)
		batch[i].updated = p.day
	}
	for i, column := range p.columns {
		err := cursors[i].Read(len(batch), func(row int, at position, text string) {
			if !utf8.ValidString(text) {
				text = batch[row].mend(column.key, text, "a byte is not UTF-8")
			}
			if text != "" {
				column.set(&batch[row], at, text)
			}
		})
		if err == nil && isLast {
			err = cursors[i].CheckEnd()
		}
		if err != nil {
			return fmt.Errorf("in the column %s: %w", column.Path, err)
		}
	}
	return nil
}

func (p *parquetReader) addRow(w *input.Worker, r *Record, row int) error {
	start := p.document.BeginRecord(w)
	err := p.family.addRecord(p.document, w, r, row, r.finish())
	p.document.EndRecord(w, start)
	return err
}
