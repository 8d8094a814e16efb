package enrichment

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// record is what the rules see of a title record.
type record struct {
	ppn string
	// in is the graph of the file that counts, file its rank, and repeats how often the record is in it.
	in                    string
	file, number, repeats int
	rvk                   []string
	bkFields              []string // in PICA Plain
	links                 []string // of RVK fields that have no notation
	sources               []string
}

// column is one of the lists of a record, and the query that fills it with the objects of a predicate.
type column struct {
	query, predicate string
	// needsFile says that the query looks only into the graphs of loaded files.
	needsFile bool
	add       func(r *record, value string)
}

var (
	rvkColumn = column{
		query:     "bk-record-classes",
		predicate: subjectProperty,
		needsFile: true,
		add: func(r *record, iri string) {
			// The loader has normalised it.
			if name, ok := strings.CutPrefix(iri, vocab.RVK); ok {
				class, _ := url.PathUnescape(name)
				r.rvk = append(r.rvk, cmp.Or(class, name))
			}
		},
	}
	bkColumn = column{
		query:     "bk-record-fields",
		predicate: vocab.Stemma + "bkFields",
		add:       func(r *record, fields string) { r.bkFields = append(r.bkFields, strings.Split(fields, "\n")...) },
	}
	linkColumn = column{
		query:     "bk-record-links",
		predicate: vocab.Stemma + "rvkLink",
		add:       func(r *record, link string) { r.links = append(r.links, link) },
	}
	sourceColumn = column{
		query:     "bk-record-sources",
		predicate: vocab.Stemma + "subjectSource",
		add:       func(r *record, source string) { r.sources = append(r.sources, source) },
	}
)

// sortingMemory leaves most of the memory to the queries, the classifications and the mappings.
func sortingMemory(env rules.Env) int64 { return memoryOf(env) / 4 }

// placeReader finds where a record stands. Of one that is in several files, the last counts.
type placeReader struct {
	files map[string]file
	last  file // saves looking up the file of each row
}

// take takes the values of a row of bk-records.rq.
func (p *placeReader) take(r *record, in, numberText string) {
	number, _ := strconv.Atoi(numberText) // the loader writes an integer
	if in != p.last.graph {
		p.last = p.files[in]
	}
	switch {
	case in == r.in:
		r.number = min(r.number, number)
		r.repeats++
	case r.in == "" || p.last.rank > r.file || p.last.rank == r.file && in < r.in:
		r.in = in
		r.file = p.last.rank
		r.number = number
		r.repeats = 1
	}
}

// eachRecord visits the records in no useful order, with some of their columns filled.
func eachRecord(
	ctx context.Context, env rules.Env, files map[string]file, columns []column, visit func(*record) error,
) error {
	asked := []*queries.Query{library.Query("bk-records")}
	for _, c := range columns {
		asked = append(asked, library.Query(c.query))
	}
	store, err := derive.StoreOf(ctx, env.Source, asked...)
	if err != nil {
		return err
	}
	hasRecords := false
	take := func(r *record) error {
		hasRecords = true
		if r.repeats > 1 {
			warning.Report(ctx, "repeated record", "PPN %s is in %s %d times; the fields of all copies count",
				r.ppn, files[r.in].name, r.repeats)
		}
		return visit(r)
	}
	if store != nil {
		err = eachStoredRecord(ctx, store, memoryOf(env), files, columns, take)
	} else {
		err = eachQueriedRecord(ctx, env, files, columns, take)
	}
	if err == nil && !hasRecords {
		return errNoRecords
	}
	return err
}

// eachQueriedRecord visits the records of any source.
func eachQueriedRecord(
	ctx context.Context, env rules.Env, files map[string]file, columns []column, visit func(*record) error,
) error {
	var r record
	places := placeReader{files: files}
	takePlace := func(values []string) { places.take(&r, values[0], values[1]) }
	// Gather gives the rows of the first feed first, which settles the file that counts.
	feeds := []derive.Feed{{Source: env.Source, Query: library.Query("bk-records"), Take: takePlace}}
	for _, c := range columns {
		take := func(values []string) {
			if values[0] == r.in {
				c.add(&r, values[1])
			}
		}
		feeds = append(feeds, derive.Feed{Source: env.Source, Query: library.Query(c.query), Take: take})
	}
	return derive.Gather(ctx, sortingMemory(env), feeds, func(iri string) error {
		defer func() { r = record{rvk: r.rvk[:0], bkFields: r.bkFields[:0]} }()
		if r.in == "" {
			return nil
		}
		r.ppn = strings.TrimPrefix(iri, vocab.PPN)
		return visit(&r)
	})
}

// orderBytes is the length of what sorts the scratch forms of records in the order of input.
const orderBytes = 4 + 8

// appendTo appends the scratch form of r: its file and number, its PPN, and after a zero byte each, its RVK classes and
// its BK fields, one to a line. Neither a notation nor a field holds a line break or a zero byte.
func (r *record) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, uint32(r.file))
	b = binary.BigEndian.AppendUint64(b, uint64(r.number))
	b = append(b, r.ppn...)
	for _, list := range [...][]string{r.rvk, r.bkFields} {
		b = append(b, 0)
		for _, text := range list {
			b = append(b, text...)
			b = append(b, '\n')
		}
	}
	return b
}

// read sets r from its scratch form.
func (r *record) read(entry string) {
	ppn, rest, _ := strings.Cut(entry[orderBytes:], "\x00")
	rvk, bkFields, _ := strings.Cut(rest, "\x00")
	*r = record{ppn: ppn, rvk: appendLines(r.rvk[:0], rvk), bkFields: appendLines(r.bkFields[:0], bkFields)}
}

// appendLines appends the lines of a text that are not empty.
func appendLines(lines []string, text string) []string {
	for text != "" {
		var line string
		line, text, _ = strings.Cut(text, "\n")
		if line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// Selection narrows a task to some records. The zero value takes all.
type Selection struct {
	// Class takes the records in an RVK class or below it.
	Class string `json:"class,omitempty"`
	// PPNs, unless it is nil, takes only these.
	PPNs []string `json:"-"`
}

func parseClass(text string) (string, notation.Span, error) {
	class, ok := notation.Normalize(member(text))
	if !ok {
		class, ok = notation.Normalize(strings.ToUpper(text))
	}
	if !ok {
		return "", notation.Span{}, fmt.Errorf("%q is not an RVK notation, such as WE or 'QP 300 - QP 390'", text)
	}
	span, _ := notation.SpanOf(class)
	return class, span, nil
}

// below returns a test for the classes at or under one, by the tree or by their notation.
func (m *model) below(text string) (func(class string) bool, error) {
	top, span, err := parseClass(text)
	return func(class string) bool {
		own, _ := notation.SpanOf(class)
		return span.Contains(own) || slices.Contains(m.rvk.path(class), top)
	}, err
}

// inOrder visits the selected records that are wanted, in the order of input.
func (m *model) inOrder(ctx context.Context, s Selection, wanted func(*record) bool, visit func(*record) error) error {
	var r record
	err := m.batchesInOrder(ctx, s, wanted, func(batch list) error {
		for entry := range batch.items {
			r.read(entry)
			if err := visit(&r); err != nil {
				return err
			}
		}
		return m.scratch.failure()
	})
	return cmp.Or(m.scratch.failure(), err)
}

// batchesInOrder is inOrder for the scratch forms of some records at a time.
func (m *model) batchesInOrder(
	ctx context.Context, s Selection, wanted func(*record) bool, visit func(batch list) error,
) error {
	isBelow, err := m.below(s.Class)
	if s.Class != "" && err != nil {
		return err
	}
	unseen := map[string]bool{}
	for _, ppn := range s.PPNs {
		unseen[ppn] = true
	}
	sorter := derive.Budget(sortingMemory(m.env)).NewSorter()
	defer sorter.Close()
	var b []byte
	err = eachRecord(ctx, m.env, m.files, []column{rvkColumn, bkColumn, linkColumn}, func(r *record) error {
		listed := s.PPNs == nil || unseen[r.ppn]
		delete(unseen, r.ppn)
		if !listed || s.Class != "" && !slices.ContainsFunc(r.rvk, isBelow) || !wanted(r) {
			return nil
		}
		b = r.appendTo(b[:0])
		return sorter.Add(b)
	})
	if err != nil {
		return err
	}
	for _, ppn := range slices.Sorted(maps.Keys(unseen)) {
		m.warn("unknown PPN", "no record here has the PPN %s", ppn)
	}
	const batchBytes = 32 << 10
	var batch []byte
	err = sorter.Each(func(entry []byte) error {
		batch = appendItem(batch, entry)
		if len(batch) < batchBytes {
			return nil
		}
		full := list(batch)
		batch = batch[:0]
		return cmp.Or(ctx.Err(), visit(full))
	})
	if err != nil {
		return err
	}
	return visit(list(batch))
}

// bkField is a 045Q with its class, which is "" if neither the field nor its link gives one.
type bkField struct {
	pica.Field
	class string
}

func (m *model) fieldsOf(r *record) ([]bkField, error) {
	fields := make([]bkField, len(r.bkFields))
	for i, line := range r.bkFields {
		f, err := pica.ParseField(line)
		if err != nil {
			return nil, fmt.Errorf("the BK fields of PPN %s were changed after they were loaded: %w", r.ppn, err)
		}
		fields[i] = bkField{f, cmp.Or(notation.InField(f), m.bk.byPPN[f.Value('9')])}
	}
	return fields, nil
}

// classesOf returns the classes of some fields, and reports those that have none.
func (m *model) classesOf(r *record, fields []bkField) []string {
	classes, unclassified := splitFields(fields)
	m.warnOfUnclassified(r.ppn, unclassified)
	return classes
}

// splitFields returns the classes of some fields, and the fields that have none.
func splitFields(fields []bkField) (classes []string, unclassified []pica.Field) {
	for _, f := range fields {
		if f.class == "" {
			unclassified = append(unclassified, f.Field)
		} else {
			classes = append(classes, f.class)
		}
	}
	return classes, unclassified
}

func (m *model) warnOfUnclassified(ppn string, fields []pica.Field) {
	for _, f := range fields {
		m.warn("no notation", "PPN %s: %.60s has no notation, and the table of PPNs none for its link", ppn, f)
	}
}
