package deposit

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/provenance"
)

// Finding is an OMID in a file that is not simply live.
type Finding struct {
	Row    int    `json:"row"`
	Column string `json:"column"`
	ID     string `json:"id"`
	// Status is merged, deleted, unknown, cycle, "wrong kind" or "several".
	Status string `json:"status"`
	// Replacement is what stands there now, if it was replaced.
	Replacement string `json:"replacement,omitempty"`
	Detail      string `json:"detail"`
}

// RowError is a row that cannot be read, and so could not be passed on as it is.
type RowError struct {
	Line  int
	Cause string
}

func (e *RowError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Rewrite passes on the rows of a file with each merged OMID replaced by its live
// survivor, in the same spelling. All else stays as it is, and found is told of each OMID that is not live.
func Rewrite(
	ctx context.Context,
	archive *provenance.Archive,
	file *metacsv.File,
	write func(cells []string) error,
	found func(Finding) error,
) error {
	var rows []metacsv.Row
	flush := func() error {
		r := &rewriter{fates: map[string]provenance.Resolution{}}
		for fate, err := range archive.Resolve(ctx, slices.Values(entitiesIn(rows))) {
			r.fates[fate.ID] = fate
			if err != nil {
				return err
			}
		}
		for _, row := range rows {
			for i, column := range row.Columns {
				if i < len(row.Cells) && slices.Contains(idColumns, column) {
					row.Cells[i] = r.cell(Finding{Row: row.Number, Column: column}, row.Cells[i])
				}
			}
			if err := write(row.Cells); err != nil {
				return err
			}
		}
		for _, f := range r.findings {
			if err := found(f); err != nil {
				return err
			}
		}
		rows = rows[:0]
		return nil
	}
	err := file.Read(func(row metacsv.Row) error {
		if row.Fault != "" {
			return &RowError{row.Line, row.Fault}
		}
		rows = append(rows, row)
		if len(rows) < 1000 {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// mention is an OMID in a cell. Its kind and number stand from start to end.
type mention struct {
	iri        string
	written    string
	start, end int
}

func mentionsIn(cell string, item metacsv.Item) (mentions []mention) {
	for _, t := range item.IDs {
		written := cell[t.Start:t.End]
		_, iri := t.Entity()
		parsed, err := provenance.ParseID(written)
		if iri == "" && err == nil && strings.HasPrefix(parsed, vocab.Meta) {
			iri = parsed
		}
		short := strings.TrimPrefix(iri, vocab.Meta)
		at := strings.LastIndex(strings.ToLower(written), short)
		if iri != "" && at >= 0 && at+len(short) <= len(written) {
			mentions = append(mentions, mention{iri, written, t.Start + at, t.Start + at + len(short)})
		}
	}
	return mentions
}

func entitiesIn(rows []metacsv.Row) (entities []string) {
	for _, row := range rows {
		for i, column := range row.Columns[:min(len(row.Columns), len(row.Cells))] {
			if !slices.Contains(idColumns, column) {
				continue
			}
			for _, item := range itemsOf(column, row.Cells[i]) {
				for _, m := range mentionsIn(row.Cells[i], item) {
					entities = append(entities, m.iri)
				}
			}
		}
	}
	slices.Sort(entities)
	return slices.Compact(entities)
}

type rewriter struct {
	fates    map[string]provenance.Resolution
	findings []Finding
}

func (r *rewriter) cell(place Finding, cell string) string {
	var (
		b    strings.Builder
		done int
	)
	for _, item := range itemsOf(place.Column, cell) {
		var now []string
		for _, m := range mentionsIn(cell, item) {
			f := place
			f.ID = m.written
			survivor := r.judge(&f, m.iri)
			if survivor != m.iri {
				short := strings.TrimPrefix(survivor, vocab.Meta)
				b.WriteString(cell[done:m.start] + short)
				done = m.end
				f.Replacement = m.written[:len(m.written)-(m.end-m.start)] + short
			}
			if f.Status != "" {
				r.findings = append(r.findings, f)
			}
			if now != nil && !slices.Contains(now, survivor) {
				r.findings = append(r.findings,
					Finding{f.Row, f.Column, f.ID, "several", "", "one entity has several OMIDs"})
			}
			now = append(now, survivor)
		}
	}
	return b.String() + cell[done:]
}

// judge fills in what there is to say of an entity, and returns the one that must stand for it.
func (r *rewriter) judge(f *Finding, entity string) string {
	switch fate := r.fates[entity]; {
	case !strings.HasPrefix(entity, vocab.Meta+kindFor(f.Column)+"/"):
		f.Status, f.Detail = "wrong kind", "this column takes the kind "+kindFor(f.Column)
	case fate.Status == provenance.Deleted:
		f.Status = string(fate.Status)
		f.Detail = "it was deleted"
	case fate.Status == provenance.Unknown:
		f.Status = string(fate.Status)
		f.Detail = "it has neither data nor snapshots"
	case fate.Status != provenance.Merged:
	case fate.Survivor == nil:
		f.Status = string(provenance.Cycle)
		f.Detail = "its merges form a cycle"
	case *fate.SurvivorStatus != provenance.Live:
		f.Status, f.Detail = string(*fate.SurvivorStatus), fmt.Sprintf("it was merged into %s, which is %s",
			*fate.Survivor, *fate.SurvivorStatus)
	case !strings.HasPrefix(*fate.Survivor, vocab.Meta):
		f.Status, f.Detail = string(provenance.Unknown), fmt.Sprintf("it was merged into %s, which has no OMID",
			*fate.Survivor)
	default:
		f.Status = string(fate.Status)
		f.Detail = "it was merged into " + *fate.Survivor
		return *fate.Survivor
	}
	return entity
}
