package enrichment

import (
	"cmp"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

type bkReviseCmd struct {
	patchFlags
	AllowPartial bool
	Diff         []string `placeholder:"PATH" sep:"none"`
}

func (bkReviseCmd) Describe() command.Help {
	return command.Help{
		Summary: "Bring earlier enrichments up to date with the mappings: in MARC files, or by a PICA Patch.",
		Examples: []string{
			"stemma bk revise -c trust.yaml -o revision.patch",
			"stemma bk revise -c trust.yaml records.mrc -o revised.mrc",
			"stemma bk revise -c trust.yaml --diff last-year.ndjson",
		},
		Flags: command.Flags{
			"allow-partial": "Revise although some of the mappings seem not to be loaded.",
			"diff": "Instead of a patch, list what has changed since these earlier mappings, and the " +
				"records affected. Repeatable.",
		},
	}
}

func (c *bkReviseCmd) Run(s *session.Session, bk *bkCmd) error {
	if len(c.Diff) > 0 {
		return c.diff(s, bk)
	}
	patch, err := c.prepare(s, bk)
	if err != nil {
		return err
	}
	s.NeedsWholeOutput()
	opts := enrichment.ReviseOptions{PatchOptions: patch.options, AllowPartial: c.AllowPartial}
	return s.Analyse(func(env rules.Env) error {
		if opts.Files != nil {
			return patch.writeMARC(func(out enrichment.MARCOutput) (enrichment.Counts, error) {
				return enrichment.ReviseMARC(s.Context(), env, opts, out)
			})
		}
		return patch.write(func(visit func(enrichment.Update) error) (enrichment.Counts, error) {
			return enrichment.Revise(s.Context(), env, opts, visit)
		})
	})
}

func (c *bkReviseCmd) diff(s *session.Session, bk *bkCmd) error {
	if c.Batch != 0 || c.Out != "" {
		return session.Usagef("--diff writes no patch, so there is nothing to cut into batches")
	}
	if _, err := s.RowFormat(); err != nil {
		return err
	}
	opts, err := c.options(s, bk)
	if err != nil {
		return err
	}
	return s.Analyse(func(env rules.Env) error {
		store, err := s.ThrowAway("earlier", c.Diff)
		if err != nil {
			return err
		}
		earlier := s.NewEngine(session.EngineFlags{})
		earlier.Stores = []*graph.Store{store}
		return session.WriteRecordsWithIDs(s, recordColumns, output.Records[enrichment.Difference]{
			Columns: []string{"change", "aspects", "uri", "before", "after", "records"},
			Row: func(d enrichment.Difference) []output.Cell {
				return []output.Cell{
					{Text: d.Change}, output.List(d.Aspects, " "), {Text: cmp.Or(d.After, d.Before).Reference},
					{Text: mappingInWords(d.Before)}, {Text: mappingInWords(d.After)}, output.List(d.Records, " "),
				}
			},
			Values: sequence.Pushed(func(row func(enrichment.Difference) error) error {
				return enrichment.Diff(s.Context(), env, earlier, opts, row)
			}),
		})
	})
}

func mappingInWords(m *enrichment.Mapping) string {
	if m == nil {
		return ""
	}
	text := strings.Join(m.From, "+") + " " + m.Relation.Sign() + " " + strings.Join(m.To, "+")
	if !m.Trusted {
		text += " (not trusted)"
	}
	return text
}
