package cli

import (
	"bufio"
	"cmp"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// patchFlags belong to bk enrich and bk revise.
type patchFlags struct {
	Mode       string `enum:"missing,all" default:"missing" help:"missing: only the records without any BK class. all: the others too."`
	LeavesOnly bool   `help:"Add no BK class that has subclasses."`
	Batch      int    `placeholder:"N" help:"Cut the patch into files of N records, in the folder of --out."`
	Out        string `placeholder:"DIR" help:"The folder for the batches."`
	Rows       bool   `help:"Instead of a patch, list each addition with the way from the record's class to the mapping."`
	selectionFlags
}

// patcher makes the updates of a patch.
type patcher func(rules.Env, enrichment.PatchOptions, func(enrichment.Update) error) (enrichment.Counts, error)

var batchEndings = map[pica.Format]string{pica.Plain: ".patch", pica.Normalized: ".dat", pica.JSON: ".ndjson"}

func (f patchFlags) options(s *session) (opts enrichment.PatchOptions, err error) {
	opts = enrichment.PatchOptions{All: f.Mode == "all", LeavesOnly: f.LeavesOnly}
	opts.Selection, err = f.selection(s)
	return opts, err
}

func (f patchFlags) format(s *session) (pica.Format, error) {
	switch {
	case f.Batch < 0 || (f.Batch > 0) != (f.Out != ""):
		return "", usagef("batches need both --batch N, with N above 0, and --out DIR")
	case f.Batch > 0 && (f.Rows || s.Output != ""):
		return "", usagef("--batch writes patches into --out, so it goes with neither --rows nor -o")
	case f.Rows:
		_, err := s.format(output.RecordFormats...)
		return "", err
	case s.Format == "" && strings.HasSuffix(strings.TrimSuffix(s.Output, ".gz"), batchEndings[pica.Normalized]):
		return pica.Normalized, nil
	}
	// PICA JSON has a record to a line under either name.
	format, err := s.format(string(pica.Plain), string(pica.Normalized), output.JSON, output.JSONL)
	if format == output.JSONL {
		return pica.JSON, err
	}
	return pica.Format(format), err
}

func (f patchFlags) run(s *session, bk *bkCmd, flags analysisFlags, patch patcher) error {
	format, err := f.format(s)
	if err != nil {
		return err
	}
	opts, err := f.options(s)
	if err != nil {
		return err
	}
	return bk.run(s, flags, func(env rules.Env, trust enrichment.Options) error {
		var n enrichment.Counts
		opts.Options = trust
		err := f.write(s, format, func(visit func(enrichment.Update) error) (err error) {
			n, err = patch(env, opts, visit)
			return err
		})
		if err == nil {
			s.tell(
				"the patch changes %s of %s: it adds %s (%s inherited) and removes %s",
				output.Count(n.Patched, ""),
				output.Count(n.Selected, "record"),
				output.Count(n.Added, "field"),
				output.Count(n.Inherited, ""),
				output.Count(n.Removed, ""),
			)
		}
		return err
	})
}

func (f patchFlags) write(s *session, format pica.Format, updates func(func(enrichment.Update) error) error) error {
	if f.Rows {
		return writeAdditions(s, updates)
	}
	patches := func(write func([]byte) error) error {
		var b []byte
		return updates(func(u enrichment.Update) (err error) {
			if b, err = u.Patch.Append(b[:0], format); err != nil {
				return err
			}
			return write(b)
		})
	}
	if f.Batch > 0 {
		return output.WriteBatches(f.Out, batchEndings[format], f.Batch, patches)
	}
	return s.write(func(w io.Writer) error {
		out := bufio.NewWriterSize(w, 64<<10)
		if err := patches(func(b []byte) error { _, err := out.Write(b); return err }); err != nil {
			return err
		}
		return out.Flush()
	})
}

func writeAdditions(s *session, updates func(func(enrichment.Update) error) error) error {
	return writeRecords(s, output.Records[enrichment.Addition]{
		Columns: []string{"ppn", "bk", "path", "relation", "mapping", "place"},
		Row: func(a enrichment.Addition) []output.Cell {
			return output.Texts(a.PPN, a.BK, strings.Join(a.Path, " < "), string(a.Relation), a.Mapping, a.Place)
		},
		Values: sequence.Pushed(func(row func(enrichment.Addition) error) error {
			return updates(func(u enrichment.Update) (err error) {
				for i := 0; i < len(u.Additions) && err == nil; i++ {
					err = row(u.Additions[i])
				}
				return err
			})
		}),
	})
}

type bkEnrichCmd struct {
	patchFlags
	analysisFlags
}

func (c *bkEnrichCmd) Run(s *session, bk *bkCmd) error {
	return c.run(
		s,
		bk,
		c.analysisFlags,
		func(env rules.Env, opts enrichment.PatchOptions, visit func(enrichment.Update) error) (enrichment.Counts, error) {
			return enrichment.Enrich(s.ctx, env, opts, visit)
		},
	)
}

type bkReviseCmd struct {
	patchFlags
	AllowPartial bool     `help:"Revise although some of the mappings seem not to be loaded."`
	Diff         []string `placeholder:"PATH" sep:"none" help:"Instead of a patch, list what has changed since these earlier mappings, and the records affected. Repeatable."`
}

func (c *bkReviseCmd) Run(s *session, bk *bkCmd) error {
	if len(c.Diff) > 0 {
		return c.diff(s, bk)
	}
	return c.run(
		s,
		bk,
		onlyReading,
		func(env rules.Env, opts enrichment.PatchOptions, visit func(enrichment.Update) error) (enrichment.Counts, error) {
			return enrichment.Revise(s.ctx, env,
				enrichment.ReviseOptions{PatchOptions: opts, AllowPartial: c.AllowPartial}, visit)
		},
	)
}

func (c *bkReviseCmd) diff(s *session, bk *bkCmd) error {
	if c.Batch != 0 || c.Out != "" {
		return usagef("--diff writes no patch, so there is nothing to cut into batches")
	}
	opts, err := c.options(s)
	if err != nil {
		return err
	}
	return bk.run(s, onlyReading, func(env rules.Env, trust enrichment.Options) error {
		store, err := s.throwAway("earlier", c.Diff)
		if err != nil {
			return err
		}
		earlier := s.newEngine(engineFlags{})
		earlier.Stores = []*graph.Store{store}
		opts.Options = trust
		return writeRecords(s, output.Records[enrichment.Difference]{
			Columns: []string{"change", "aspects", "uri", "before", "after", "records"},
			Row: func(d enrichment.Difference) []output.Cell {
				return output.Texts(d.Change, strings.Join(d.Aspects, " "), cmp.Or(d.After, d.Before).Reference,
					mappingInWords(d.Before), mappingInWords(d.After), strings.Join(d.Records, " "))
			},
			Values: sequence.Pushed(func(row func(enrichment.Difference) error) error {
				return enrichment.Diff(s.ctx, env, earlier, opts, row)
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
