package deposit

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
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

// rowsPerBatch is the number of rows whose OMIDs are looked up at once.
const rowsPerBatch = 1000

// Rewrite passes on the rows of a file with each merged OMID replaced by its live survivor, in the same spelling. All
// else stays as it is, and found is told of each OMID that is not live.
//
// The warnings of a provenance.Resolution are reported for each place that has its OMID, also if that is live: to
// archive.Warn, or else to the handler of ctx.
func Rewrite(
	ctx context.Context,
	archive *provenance.Archive,
	file *metacsv.File,
	write func(cells []string) error,
	found func(Finding) error,
) error {
	ctx = warning.WithFunc(ctx, archive.Warn)
	var rows []metacsv.Row
	err := file.Read(func(row metacsv.Row) error {
		if row.Fault != "" {
			return &RowError{row.Line, row.Fault}
		}
		rows = append(rows, row)
		if len(rows) < rowsPerBatch {
			return nil
		}
		batch := rows
		rows = nil
		return rewriteRows(ctx, archive, batch, write, found)
	})
	if err != nil {
		return err
	}
	return rewriteRows(ctx, archive, rows, write, found)
}

func rewriteRows(
	ctx context.Context,
	archive *provenance.Archive,
	rows []metacsv.Row,
	write func(cells []string) error,
	found func(Finding) error,
) error {
	r := &rewriter{resolutions: map[string]provenance.Resolution{}}
	for resolution, err := range archive.Resolve(ctx, slices.Values(entitiesIn(rows))) {
		if err != nil {
			return err
		}
		r.resolutions[resolution.ID] = resolution
	}
	for _, row := range rows {
		for _, i := range idCells(row) {
			row.Cells[i] = r.rewriteCell(ctx, row.Number, row.Columns[i], row.Cells[i])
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
	return nil
}

// idCells returns the indexes of the cells of a row that may hold identifiers.
func idCells(row metacsv.Row) (indexes []int) {
	for i, column := range row.Columns {
		if i < len(row.Cells) && slices.Contains(idColumns, column) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// mention is an OMID in a cell. Its kind and number stand from start to end.
type mention struct {
	iri        string
	written    string
	start, end int
}

// mentionsIn returns the OMIDs of one item of a cell, in order.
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

// entitiesIn returns the distinct entities that some rows mention.
func entitiesIn(rows []metacsv.Row) (entities []string) {
	for _, row := range rows {
		for _, i := range idCells(row) {
			for _, item := range itemsOf(row.Columns[i], row.Cells[i]) {
				for _, m := range mentionsIn(row.Cells[i], item) {
					entities = append(entities, m.iri)
				}
			}
		}
	}
	slices.Sort(entities)
	return slices.Compact(entities)
}

// rewriter rewrites the cells of one batch of rows.
type rewriter struct {
	resolutions map[string]provenance.Resolution
	findings    []Finding
}

func (r *rewriter) rewriteCell(ctx context.Context, row int, column, cell string) string {
	var rewritten strings.Builder
	copied := 0 // bytes of cell
	for _, item := range itemsOf(column, cell) {
		var entities []string // that the item names once it is rewritten
		for _, m := range mentionsIn(cell, item) {
			resolution := r.resolutions[m.iri]
			for _, text := range resolution.Warnings {
				warning.Report(ctx, "doubtful id", "row %d, %s: %s: %s", row, column, m.written, text)
			}
			f := Finding{Row: row, Column: column, ID: m.written}
			f.Status, f.Detail = judge(resolution, column)
			entity := m.iri
			if f.Status == string(provenance.Merged) {
				entity = *resolution.Survivor
				short := strings.TrimPrefix(entity, vocab.Meta)
				rewritten.WriteString(cell[copied:m.start] + short)
				copied = m.end
				scheme := m.written[:len(m.written)-(m.end-m.start)]
				f.Replacement = scheme + short
			}
			if f.Status != "" {
				r.findings = append(r.findings, f)
			}
			if entities != nil && !slices.Contains(entities, entity) {
				r.findings = append(r.findings, Finding{
					Row: row, Column: column, ID: m.written, Status: "several", Detail: "one entity has several OMIDs",
				})
			}
			entities = append(entities, entity)
		}
	}
	return rewritten.String() + cell[copied:]
}

// judge returns the status and the detail of the finding for an OMID in a column, or "" if it is simply live.
// The status is merged only if the survivor can take its place.
func judge(r provenance.Resolution, column string) (status, detail string) {
	switch {
	case !strings.HasPrefix(r.ID, vocab.Meta+kindFor(column)+"/"):
		return "wrong kind", "this column takes the kind " + kindFor(column)
	case r.Status == provenance.Live:
		return "", ""
	case r.Status == provenance.Deleted:
		return string(r.Status), "it was deleted"
	case r.Status == provenance.Unknown:
		return string(r.Status), "it has neither data nor snapshots"
	case r.Survivor == nil:
		return string(provenance.Cycle), "its merges form a cycle"
	}
	detail = "it was merged into " + *r.Survivor
	switch {
	case *r.SurvivorStatus != provenance.Live:
		return string(*r.SurvivorStatus), fmt.Sprintf("%s, which is %s", detail, *r.SurvivorStatus)
	case !strings.HasPrefix(*r.Survivor, vocab.Meta):
		return string(provenance.Unknown), detail + ", which has no OMID"
	}
	return string(provenance.Merged), detail
}
