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

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// record is what the rules see of a title record.
type record struct {
	ppn          string
	file, number int
	rvk          []string
	bkFields     []string // in PICA Plain
	links        []string // of RVK fields that have no notation
	sources      []string
}

// column is one of the lists of a record, and the query that fills it.
type column struct {
	query string
	add   func(r *record, value string)
}

var (
	rvkColumn = column{"bk-record-classes", func(r *record, iri string) {
		// The loader has normalised it.
		if name, ok := strings.CutPrefix(iri, vocab.RVK); ok {
			class, _ := url.PathUnescape(name)
			r.rvk = append(r.rvk, cmp.Or(class, name))
		}
	}}
	bkColumn = column{
		"bk-record-fields",
		func(r *record, fields string) { r.bkFields = append(r.bkFields, strings.Split(fields, "\n")...) },
	}
	linkColumn   = column{"bk-record-links", func(r *record, link string) { r.links = append(r.links, link) }}
	sourceColumn = column{"bk-record-sources", func(r *record, source string) { r.sources = append(r.sources, source) }}
)

// sortingMemory leaves most of the memory to the classifications, which do not spill.
func sortingMemory(env rules.Env) int64 { return cmp.Or(env.Memory, graph.DefaultMemory) / 4 }

// recordReader puts a record together from the rows about its PPN. Of one that is in several files, the last counts.
type recordReader struct {
	files   map[string]file
	current record
	in      string // the graph of the file that counts, or "" if the PPN has no record
	repeats int    // how often the record is in that file
	last    file   // saves looking up the file of each row
}

// takePlace takes a row of bk-records.rq.
func (rr *recordReader) takePlace(values []string) {
	in := values[0]
	number, _ := strconv.Atoi(values[1]) // the loader writes an integer
	if in != rr.last.graph {
		rr.last = rr.files[in]
	}
	switch {
	case in == rr.in:
		rr.current.number = min(rr.current.number, number)
		rr.repeats++
	case rr.in == "" || rr.last.rank > rr.current.file:
		rr.in = in
		rr.current.file = rr.last.rank
		rr.current.number = number
		rr.repeats = 1
	}
}

// reset makes rr ready for the next PPN, and keeps its buffers.
func (rr *recordReader) reset() {
	rr.in = ""
	rr.current = record{rvk: rr.current.rvk[:0], bkFields: rr.current.bkFields[:0]}
}

// eachRecord visits the records by PPN, with some of their columns filled.
func eachRecord(
	ctx context.Context, env rules.Env, files map[string]file, columns []column, visit func(*record) error,
) error {
	rr := &recordReader{files: files}
	// Gather gives the rows of the first feed first, which settles the file that counts.
	feeds := []derive.Feed{{Source: env.Source, Query: library.Query("bk-records"), Take: rr.takePlace}}
	for _, c := range columns {
		take := func(values []string) {
			if values[0] == rr.in {
				c.add(&rr.current, values[1])
			}
		}
		feeds = append(feeds, derive.Feed{Source: env.Source, Query: library.Query(c.query), Take: take})
	}
	hasRecords := false
	err := derive.Gather(ctx, sortingMemory(env), feeds, func(iri string) error {
		defer rr.reset()
		if rr.in == "" {
			return nil
		}
		hasRecords = true
		rr.current.ppn = strings.TrimPrefix(iri, vocab.PPN)
		if rr.repeats > 1 {
			warning.Report(ctx, "repeated record", "PPN %s is in %s %d times; the fields of all copies count",
				rr.current.ppn, files[rr.in].name, rr.repeats)
		}
		return visit(&rr.current)
	})
	if err == nil && !hasRecords {
		return errNoRecords
	}
	return err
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
func (r *record) read(entry []byte) {
	isBreak := func(c rune) bool { return c == '\n' }
	ppn, rest, _ := strings.Cut(string(entry[orderBytes:]), "\x00")
	rvk, bkFields, _ := strings.Cut(rest, "\x00")
	*r = record{
		ppn:      ppn,
		rvk:      slices.AppendSeq(r.rvk[:0], strings.FieldsFuncSeq(rvk, isBreak)),
		bkFields: strings.FieldsFunc(bkFields, isBreak),
	}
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
	var r record
	return sorter.Each(func(entry []byte) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		r.read(entry)
		return visit(&r)
	})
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
func (m *model) classesOf(r *record, fields []bkField) (classes []string) {
	for _, f := range fields {
		if f.class == "" {
			m.warn("no notation", "PPN %s: %.60s has no notation, and the table of PPNs none for its link",
				r.ppn, f.Field)
		} else {
			classes = append(classes, f.class)
		}
	}
	return classes
}
