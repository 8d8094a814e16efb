package enrichment

import (
	"cmp"
	"context"
	"math"
	"net/url"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// loadedRecord is what the store has of a record.
type loadedRecord struct {
	// in is the graph of the file that counts, and repeats how often the record is in it.
	in      string
	repeats int
	// lacksFields says that an earlier release has loaded it, which kept no classFields.
	lacksFields bool

	rvk                   []string
	bkFields, classFields []string // in PICA Plain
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
	classFieldColumn = column{
		query:     "bk-record-class-fields",
		predicate: vocab.Stemma + "classFields",
		add:       func(r *record, fields string) { r.classFields = appendLines(r.classFields, fields) },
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
		r.lacksFields = !p.last.keepsFields
	}
}

// eachLoadedRecord visits the PICA records in no useful order, with some of their columns filled, and then perhaps the
// MARC records.
func eachLoadedRecord(
	ctx context.Context, env rules.Env, files map[string]file, columns []column, withMARC bool,
	visit func(*record) error,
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
	if err == nil && withMARC {
		err = eachLoadedMARC(ctx, env.Source, take)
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
		defer func() { r = record{} }()
		if r.in == "" {
			return nil
		}
		r.ppn = strings.TrimPrefix(iri, vocab.PPN)
		return visit(&r)
	})
}

// marcRank puts the loaded MARC records behind those of all files.
const marcRank = math.MaxInt32

// eachLoadedMARC visits the loaded records in MARC 21. The store does not know their order.
func eachLoadedMARC(ctx context.Context, source queries.Source, visit func(*record) error) error {
	for row, err := range source.Select(ctx, library.Query("bk-marc-records")) {
		if err != nil {
			return err
		}
		r := record{ppn: marcID(row[1].Clone().Value(), row[0].Clone().Value()), isMARC: true, file: marcRank}
		r.lacksFields = row[2].IsZero()
		r.classFields = appendLines(nil, row[2].Clone().Value())
		if err := visit(&r); err != nil {
			return err
		}
	}
	return nil
}
