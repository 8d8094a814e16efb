package cli

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries/sequence"
)

type changesCmd struct {
	pastQueryFlags
	Predicate []string `placeholder:"IRI" sep:"none" help:"Show only the quads with this predicate, such as dcterms:title. Repeatable."`
}

func (c *changesCmd) Run(s *session) error {
	for i, name := range c.Predicate {
		t := parameter("", name)
		c.Predicate[i] = t.Value()
		if !t.IsIRI() {
			return usagef("--predicate: %q is not an IRI or a prefixed name", name)
		}
	}
	p, err := c.prepare(s)
	if err != nil {
		return err
	}
	var n int64
	deltas := counting(p.Changes(s.ctx, p.query, p.options, c.Predicate...), &n)
	err = s.write(func(w io.Writer) error {
		if p.format != output.JSON && p.format != output.JSONL {
			return writeDeltas(w, p.format, deltas)
		}
		return writeObject(w, p.format, deltas, func(out *bufio.Writer, d provenance.Delta) error {
			key, err := output.Marshal(d.Entity)
			value, failed := output.Marshal(d)
			_, _ = fmt.Fprintf(out, "%s: %s", key, value) // Flush returns the error
			return cmp.Or(err, failed)
		})
	})
	if err == nil {
		s.tell("%s with snapshots in that time", output.Count(n, "entity"))
	}
	return err
}

func writeDeltas(w io.Writer, format string, deltas iter.Seq2[provenance.Delta, error]) error {
	rows := sequence.Pushed(func(emit func([]string) error) error {
		for d, err := range deltas {
			for _, row := range deltaRows(d, format) {
				if err == nil {
					err = emit(row)
				}
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	columns := []string{"entity", "time", "change", "predicate", "object", "graph"}
	if format == output.Table {
		columns = columns[:5]
	}
	return output.Records[[]string]{
		Columns: columns,
		Values:  rows,
		Row:     func(row []string) []output.Cell { return output.Texts(row[:len(columns)]...) },
	}.Write(w, format)
}

func deltaRows(d provenance.Delta, format string) (rows [][]string) {
	entity := listed(format, d.Entity)
	event := func(t provenance.Time, what, object string) {
		if !t.IsZero() {
			rows = append(rows, []string{entity, t.String(), what, "", object, ""})
		}
	}
	event(d.Created, "created", "")
	for _, change := range d.Changes {
		quads := slices.Concat(change.Deletions, change.Additions)
		for i, row := range differenceRows(change.Difference, entity, change.Time.String()) {
			rows = append(rows, row)
			if format == output.Table {
				row[3], row[4] = shortTerm(quads[i].P), shortTerm(quads[i].O)
			}
		}
	}
	for _, m := range d.Merges {
		if m.Survivor == d.Entity {
			event(m.Time, "absorbed", listed(format, m.Absorbed...))
		} else {
			event(m.Time, "merged into", listed(format, m.Survivor))
		}
	}
	event(d.Deleted, "deleted", "")
	slices.SortStableFunc(rows, func(a, b []string) int { return strings.Compare(a[1], b[1]) })
	return rows
}
