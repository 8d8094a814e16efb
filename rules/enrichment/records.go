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

// forSorting leaves most of the memory to the classifications, which do not spill.
func forSorting(env rules.Env) rules.Env {
	env.Memory = cmp.Or(env.Memory, graph.DefaultMemory) / 4
	return env
}

// eachRecord visits the records by PPN. Of one that is in several files, the last copy counts.
func eachRecord(
	ctx context.Context, env rules.Env, files map[string]file, columns []column, visit func(*record) error,
) error {
	var (
		r             record
		in            string
		copies, total int
		last          file
	)
	// Gather gives the rows of the first feed first, which settles the copy.
	feeds := []derive.Feed{{Query: library.Query("bk-records"), Take: func(values []string) {
		number, _ := strconv.Atoi(values[1]) // the loader writes an integer
		if values[0] != last.graph {
			last = files[values[0]]
		}
		rank := last.rank
		if values[0] == in {
			r.number = min(r.number, number)
			copies++
		} else if in == "" || rank > r.file {
			in = values[0]
			r.file = rank
			r.number = number
			copies = 1
		}
	}}}
	for _, c := range columns {
		feeds = append(feeds, derive.Feed{Query: library.Query(c.query), Take: func(values []string) {
			if values[0] == in {
				c.add(&r, values[1])
			}
		}})
	}
	err := derive.Gather(ctx, forSorting(env), feeds, func(iri string) (err error) {
		r.ppn = strings.TrimPrefix(iri, vocab.PPN)
		if in != "" {
			total++
			if copies > 1 {
				derive.Warnf(
					env,
					"repeated record",
					"PPN %s is in %s %d times; the fields of all copies count",
					r.ppn,
					files[in].name,
					copies,
				)
			}
			err = visit(&r)
		}
		in = ""
		r = record{rvk: r.rvk[:0], bkFields: r.bkFields[:0]}
		return err
	})
	if err == nil && total == 0 {
		return errNoRecords
	}
	return err
}

// appendOrder appends what sorts records in the order of input.
func (r *record) appendOrder(b []byte) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(b, uint32(r.file)), uint64(r.number))
}

const orderBytes = 12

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
	sorter := derive.Budget(forSorting(m.env)).NewSorter()
	defer sorter.Close()
	var b []byte
	err = eachRecord(ctx, m.env, m.files, []column{rvkColumn, bkColumn, linkColumn}, func(r *record) error {
		listed := s.PPNs == nil || unseen[r.ppn]
		delete(unseen, r.ppn)
		if !listed || s.Class != "" && !slices.ContainsFunc(r.rvk, isBelow) || !wanted(r) {
			return nil
		}
		// Neither a notation nor a field holds a line break or a zero byte.
		b = append(r.appendOrder(b[:0]), r.ppn...)
		for _, list := range [][]string{r.rvk, r.bkFields} {
			b = append(b, 0)
			for _, text := range list {
				b = append(append(b, text...), '\n')
			}
		}
		return sorter.Add(b)
	})
	if err != nil {
		return err
	}
	for _, ppn := range slices.Sorted(maps.Keys(unseen)) {
		derive.Warnf(m.env, "unknown PPN", "no record here has the PPN %s", ppn)
	}
	var r record
	isBreak := func(c rune) bool { return c == '\n' }
	return sorter.Each(func(entry []byte) error {
		ppn, rest, _ := strings.Cut(string(entry[orderBytes:]), "\x00")
		rvk, bkFields, _ := strings.Cut(rest, "\x00")
		r = record{
			ppn:      ppn,
			rvk:      slices.AppendSeq(r.rvk[:0], strings.FieldsFuncSeq(rvk, isBreak)),
			bkFields: strings.FieldsFunc(bkFields, isBreak),
		}
		return cmp.Or(ctx.Err(), visit(&r))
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
			derive.Warnf(m.env, "no notation", "PPN %s: %.60s has no notation, and the table of PPNs none for its link",
				r.ppn, f.Field)
		} else {
			classes = append(classes, f.class)
		}
	}
	return classes
}
