package cli

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance"
)

type historyCmd struct {
	IDs []string `arg:"" name:"id"`
	intervalFlags
	Metadata bool
	Related  bool
	Follow   []provenance.Relation `enum:"objects,merged,reverse" placeholder:"RELATION"`
	Depth    int                   `placeholder:"N"`
	session.ArchiveFlags
}

func (historyCmd) Describe() command.Help {
	return command.Help{
		Summary: "Show every version of Meta entities.",
		Examples: []string{
			"stemma history omid:br/0601",
			"stemma history omid:br/0601 --at 2023-01-01 --related --format json",
		},
		Flags: command.Flags{
			"id":       idHelp,
			"metadata": "Add what the snapshots say, and which versions are uncertain.",
			"related":  "Add the entities that it points to, absorbed or is pointed to by, as they were at its times.",
			"follow":   "Only these of the related: objects, merged, reverse.",
			"depth":    "Follow relations for N steps; by default to their end.",
		},
	}
}

func (c *historyCmd) Run(s *session.Session) error {
	format, err := s.ReportFormat()
	in, wrong := c.interval()
	if err := cmp.Or(err, wrong, checkIDs(c.IDs...)); err != nil {
		return err
	}
	if c.Related && c.Follow == nil {
		c.Follow = []provenance.Relation{provenance.Objects, provenance.Absorbed, provenance.Referrers}
	}
	archive, err := c.Archive(s)
	if err != nil {
		return err
	}
	entities, err := metaEntities(s.Context(), archive.Source, c.IDs...)
	if err != nil {
		return err
	}
	opts := provenance.HistoryOptions{Interval: in, Related: c.Follow, Depth: c.Depth}
	histories, err := archive.History(s.Context(), entities, opts)
	if err != nil {
		return err
	}
	for _, h := range histories {
		if h.Versions == nil && h.Snapshots != nil {
			s.Tell("%s has no version in that time", h.Entity)
		}
	}
	return s.Write(func(w io.Writer) error {
		switch format {
		case output.Table:
			return writeLog(w, histories, !in.From.IsZero())
		case output.JSON, output.JSONL:
			return c.writeJSON(w, format, histories)
		}
		return writeVersions(w, format, objectColumn(s, format), histories)
	})
}

// byEntity is a JSON object of entities, each an object of times or snapshots.
type byEntity[T any] map[string]map[string]T

func (b byEntity[T]) set(entity, key string, value T) {
	if b[entity] == nil {
		b[entity] = map[string]T{}
	}
	b[entity][key] = value
}

func (c *historyCmd) writeJSON(w io.Writer, format string, histories []provenance.History) error {
	all := struct {
		History   byEntity[provenance.Quads]    `json:"history"`
		Uncertain byEntity[[]string]            `json:"uncertain"`
		Selected  byEntity[provenance.Snapshot] `json:"metadata"`
		Others    byEntity[provenance.Snapshot] `json:"other_metadata"`
	}{
		History:   byEntity[provenance.Quads]{},
		Uncertain: byEntity[[]string]{},
		Selected:  byEntity[provenance.Snapshot]{},
		Others:    byEntity[provenance.Snapshot]{},
	}
	for _, h := range histories {
		all.History[h.Entity] = map[string]provenance.Quads{}
		for _, v := range h.Versions {
			all.History.set(h.Entity, v.Time.String(), v.Quads)
			if v.Doubts != nil {
				all.Uncertain.set(h.Entity, v.Time.String(), v.Doubts)
			}
		}
		for _, snapshot := range h.Snapshots {
			to := all.Others
			if slices.ContainsFunc(h.Versions, func(v provenance.Version) bool { return v.Snapshot == snapshot.IRI }) {
				to = all.Selected
			}
			to.set(h.Entity, snapshot.IRI, snapshot)
		}
	}
	if c.Metadata {
		return output.WriteJSON(w, format, all)
	}
	return output.WriteJSON(w, format, all.History)
}

// quadTexts is the predicate, object and graph of a quad in a row.
func quadTexts(q graph.Quad) []string { return []string{q.P.Value(), q.O.String(), q.G.Value()} }

// objectColumn returns the column of quadTexts that --iris rewrites.
func objectColumn(s *session.Session, format string) output.IDColumns {
	return s.IDColumns(format, output.IDColumns{"object": output.TermIRI})
}

func writeRows(w io.Writer, format string, idColumns output.IDColumns, columns []string, rows [][]string) error {
	return output.Records[[]string]{
		Columns: columns,
		Values:  output.Each(rows...),
		Row:     func(row []string) []output.Cell { return timedCells(columns, row) },
	}.WithIRIs(idColumns).Write(w, format)
}

func writeVersions(w io.Writer, format string, idColumns output.IDColumns, histories []provenance.History) error {
	var rows [][]string
	for _, h := range histories {
		for _, v := range h.Versions {
			quads := v.Quads
			if len(quads) == 0 {
				quads = provenance.Quads{{}} // a state without quads keeps a row
			}
			before := []string{h.Entity, v.Time.String()}
			after := []string{v.Snapshot, strings.Join(v.Doubts, "; ")}
			for _, q := range quads {
				rows = append(rows, slices.Concat(before, quadTexts(q), after))
			}
		}
	}
	columns := []string{"entity", "time", "predicate", "object", "graph", "snapshot", "uncertain"}
	return writeRows(w, format, idColumns, columns, rows)
}

// writeLog writes histories as git log -p does, newest first.
// If they are cut, the oldest version shows what it kept too.
func writeLog(w io.Writer, histories []provenance.History, cut bool) error {
	p := output.NewPatch(w)
	for _, h := range histories {
		for i, v := range slices.Backward(h.Versions) {
			at := slices.IndexFunc(h.Snapshots, func(s provenance.Snapshot) bool { return s.IRI == v.Snapshot })
			snapshot := h.Snapshots[at]
			p.Heading("snapshot " + idCell(output.Table, v.Snapshot))
			p.Field("Date", v.Time.String())
			p.Field("Agent", orZero(snapshot.Agent))
			p.Field("Source", orZero(snapshot.Source))
			p.Field("Related", string(h.Relation))
			p.Field("Uncertain", strings.Join(v.Doubts, ", "))
			p.Message(orZero(snapshot.Description))
			for _, q := range v.Quads {
				if i == 0 && (cut || h.Relation != "") && !slices.Contains(v.Additions, q) {
					p.Line(' ', shortStatement(q))
				}
			}
			writeDifference(p, v.Difference)
		}
	}
	return p.Flush()
}
