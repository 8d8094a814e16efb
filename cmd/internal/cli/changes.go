package cli

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries/sequence"
)

type changesCmd struct {
	pastQueryFlags
	Predicate []string `placeholder:"IRI" sep:"none"`
}

func (changesCmd) Describe() command.Help {
	return command.Help{
		Summary: "List what happened to the entities that a query selects.",
		Examples: []string{
			"stemma changes 'SELECT * { ?br a fabio:JournalArticle }' --from 2023-01-01 --predicate dcterms:title",
		},
		Flags: command.Flags{
			"predicate": "Show only the quads with this predicate, such as dcterms:title. Repeatable.",
		},
	}
}

func (c *changesCmd) Run(s *session.Session) error {
	for i, name := range c.Predicate {
		iri, err := flagIRI("--predicate", name)
		if err != nil {
			return err
		}
		c.Predicate[i] = iri
	}
	p, err := c.prepare(s)
	if err != nil {
		return err
	}
	var n int64
	deltas := counting(p.Changes(s.Context(), p.query, p.options, c.Predicate...), &n)
	err = s.Write(func(w io.Writer) error {
		if p.format != output.JSON && p.format != output.JSONL {
			return writeDeltas(w, p.format, objectColumn(s, p.format), deltas)
		}
		return writeObject(w, p.format, deltas, func(out *bufio.Writer, d provenance.Delta) error {
			key, err := output.Marshal(d.Entity)
			value, failed := output.Marshal(d)
			_, _ = fmt.Fprintf(out, "%s: %s", key, value) // Flush returns the error
			return cmp.Or(err, failed)
		})
	})
	if err == nil {
		s.Tell("%s with snapshots in that time", output.Count(n, "entity"))
	}
	return err
}

func writeDeltas(
	w io.Writer, format string, idColumns output.IDColumns, deltas iter.Seq2[provenance.Delta, error],
) error {
	columns := []string{"entity", "time", "change", "predicate", "object"}
	if format != output.Table {
		columns = append(columns, "graph")
	}
	return output.Records[[]string]{
		Columns: columns,
		Row:     func(row []string) []output.Cell { return timedCells(columns, row) },
		Values: sequence.Pushed(func(emit func([]string) error) error {
			return sequence.Drain(deltas, func(d provenance.Delta) error {
				return sequence.Drain(output.Each(deltaRows(d, format)...), emit)
			})
		}),
	}.WithIRIs(idColumns).Write(w, format)
}

func deltaRows(d provenance.Delta, format string) (rows [][]string) {
	entity := idCell(format, d.Entity)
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
				row[3] = ids.Short(quads[i].P)
				row[4] = ids.Short(quads[i].O)
			}
		}
	}
	for _, m := range d.Merges {
		if m.Survivor == d.Entity {
			event(m.Time, "absorbed", idCell(format, m.Absorbed...))
		} else {
			event(m.Time, "merged into", idCell(format, m.Survivor))
		}
	}
	event(d.Deleted, "deleted", "")
	slices.SortStableFunc(rows, func(a, b []string) int { return strings.Compare(a[1], b[1]) })
	return rows
}
