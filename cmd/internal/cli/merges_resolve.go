package cli

import (
	"cmp"
	"fmt"
	"io"
	"iter"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

type resolveCmd struct {
	IDs  []string `arg:"" name:"id" optional:""`
	File string   `short:"f" placeholder:"FILE"`
	session.ArchiveFlags
}

func (resolveCmd) Describe() command.Help {
	return command.Help{
		Summary: "Follow ids through their merges, to what they are today.",
		Examples: []string{
			"stemma merges resolve omid:br/0607 meta:br/0608",
			"stemma merges resolve -f ids.txt --format jsonl",
		},
		Flags: command.Flags{
			"id":   idHelp,
			"file": "Read ids from a file, one to a line; - is standard input.",
		},
	}
}

func (c *resolveCmd) Run(s *session.Session) error {
	if len(c.IDs) == 1 && c.IDs[0] == "-" && c.File == "" {
		c.IDs, c.File = nil, "-"
	}
	if len(c.IDs) == 0 && c.File == "" {
		return session.Usagef("give at least one id, or -f FILE")
	}
	format, err := s.RowFormat()
	if err := cmp.Or(err, checkIDs(c.IDs...), s.WillRead(c.File)); err != nil {
		return err
	}
	archive, err := c.Archive(s)
	if err != nil {
		return err
	}
	named, err := metaEntities(s.Context(), archive.Source, c.IDs...)
	if err != nil {
		return err
	}
	entities := sequence.Pushed(func(visit func(iri string) error) error {
		if err := sequence.Drain(output.Each(named...), visit); err != nil || c.File == "" {
			return err
		}
		return s.Open(c.File, func(list io.Reader) error { return c.readList(s, archive.Source, list, visit) })
	})
	return session.WriteRecords(s, output.Records[provenance.Resolution]{
		Columns: []string{"id", "status", "chain", "survivor", "survivor_status", "merged_at"},
		Row:     func(r provenance.Resolution) []output.Cell { return resolutionRow(format, r) },
		Values: sequence.Pushed(func(row func(provenance.Resolution) error) error {
			return resolve(s, archive, entities, row)
		}),
	})
}

// readList visits the entities of the ids in a list. One PID that names none, or several, must not end a long list,
// so it gets a warning.
func (c *resolveCmd) readList(
	s *session.Session, source queries.Source, list io.Reader, visit func(iri string) error,
) error {
	checked := func(text string) (string, error) { return text, ids.Check(text) }
	texts, fault := untilError(loaders.List(list, checked))
	isEmpty := true
	reader := ids.Reader{Source: source, MetaOnly: true}
	err := sequence.Drain(reader.Each(s.Context(), texts), func(match ids.Match) error {
		isEmpty = false
		switch {
		case match.Err != nil:
			s.Warn("unknown id", "%s: %v; it has no row", c.File, match.Err)
		case len(match.Entities) > 1:
			s.Warn("shared id", "%s: %d entities have %s; each has a row", c.File, len(match.Entities), match.Text)
		}
		for _, entity := range match.Entities {
			if err := visit(entity.Value()); err != nil {
				return err
			}
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case fault() != nil:
		return fmt.Errorf("%s, %w", c.File, fault())
	case isEmpty:
		s.Warn("empty file", "%s lists no id", c.File)
	}
	return nil
}

// untilError returns the values before the first error. Once they have been read, fault returns that error.
func untilError(values iter.Seq2[string, error]) (good iter.Seq[string], fault func() error) {
	var first error
	good = func(yield func(string) bool) {
		for value, err := range values {
			first = err
			if err != nil || !yield(value) {
				return
			}
		}
	}
	return good, func() error { return first }
}

func resolve(
	s *session.Session, archive *provenance.Archive, entities iter.Seq2[string, error],
	row func(provenance.Resolution) error,
) error {
	iris, fault := untilError(entities)
	err := sequence.Drain(archive.Resolve(s.Context(), iris), func(r provenance.Resolution) error {
		if fault() != nil {
			return fault()
		}
		for _, text := range r.Warnings {
			s.Warn("doubtful merge", "%s", text)
		}
		return row(r)
	})
	return cmp.Or(fault(), err)
}

func resolutionRow(format string, r provenance.Resolution) []output.Cell {
	var times []string
	for _, step := range r.Steps {
		times = append(times, step.Time.String())
	}
	return []output.Cell{
		{Text: idCell(format, r.ID)},
		{Text: string(r.Status)},
		idsOf(format, r.Chain),
		{Text: idCell(format, orZero(r.Survivor))},
		{Text: string(orZero(r.SurvivorStatus))},
		listOf(format, times).AsTime(),
	}
}
