package cli

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/provenance"
)

type mergesCmd struct {
	Resolve resolveCmd   `cmd:"" help:"Follow ids through their merges, to what they are today." example:"stemma merges resolve omid:br/0607 meta:br/0608\nstemma merges resolve -f ids.txt --format jsonl"`
	List    mergeListCmd `cmd:"" help:"List every survivor with all that was merged into it." example:"stemma merges list -o merges.csv"`
	Rewrite rewriteCmd   `cmd:"" help:"Replace the merged ids in a Meta CSV file by their survivors." example:"stemma merges rewrite deposit.csv -o current.csv"`
}

type resolveCmd struct {
	IDs  []string `arg:"" name:"id" optional:"" help:"omid:br/0601, meta:br/0601 or a full IRI."`
	File string   `short:"f" placeholder:"FILE" help:"Read ids from a file, one to a line; - is standard input."`
	archiveFlags

	listed bool // the file has an id
}

func (c *resolveCmd) Run(s *session) error {
	if len(c.IDs) == 1 && c.IDs[0] == "-" && c.File == "" {
		c.IDs, c.File = nil, "-"
	}
	if len(c.IDs) == 0 && c.File == "" {
		return usagef("give at least one id, or -f FILE")
	}
	if err := entities(c.IDs); err != nil {
		return err
	}
	archive, err := c.archive(s)
	if err != nil {
		return err
	}
	if c.File == "" {
		return c.resolve(s, archive, strings.NewReader(""))
	}
	return s.open(c.File, func(r io.Reader) error { return c.resolve(s, archive, r) })
}

// ids returns the arguments and then the ids in a list. A fault ends them, and is put in failed.
func (c *resolveCmd) ids(list io.Reader, failed *error) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, iri := range c.IDs {
			if !yield(iri) {
				return
			}
		}
		for iri, err := range loaders.List(list, provenance.ParseID) {
			c.listed = true
			if err != nil {
				*failed = fmt.Errorf("%s, %w", c.File, err)
			}
			if err != nil || !yield(iri) {
				return
			}
		}
	}
}

func (c *resolveCmd) resolve(s *session, archive *provenance.Archive, list io.Reader) error {
	format, err := s.format(output.RecordFormats...)
	if err != nil {
		return err
	}
	values := func(yield func(provenance.Resolution, error) bool) {
		var failed error
		for r, err := range archive.Resolve(s.ctx, c.ids(list, &failed)) {
			for _, warning := range r.Warnings {
				s.warn("%s", warning)
			}
			if err = cmp.Or(failed, err); !yield(r, err) || err != nil {
				return
			}
		}
		if failed != nil {
			yield(provenance.Resolution{}, failed)
		} else if c.File != "" && !c.listed {
			s.warn("%s lists no id", c.File)
		}
	}
	return writeRecords(s, output.Records[provenance.Resolution]{
		Columns: []string{"id", "status", "chain", "survivor", "survivor_status", "merged_at"}, Values: values,
		Row: func(r provenance.Resolution) []output.Cell {
			var survivor, times []string
			if r.Survivor != nil {
				survivor = []string{*r.Survivor}
			}
			for _, step := range r.Steps {
				times = append(times, step.Time.String())
			}
			status := *cmp.Or(r.SurvivorStatus, new(provenance.Status))
			return output.Texts(
				listed(format, r.ID),
				string(r.Status),
				listed(format, r.Chain...),
				listed(format, survivor...),
				string(status),
				listed(format, times...),
			)
		},
	})
}

// listed joins values in one cell: in a table one to a line and with OMIDs short.
func listed(format string, values ...string) string {
	if format != output.Table {
		return strings.Join(values, "; ")
	}
	return strings.ReplaceAll(strings.Join(values, "\n"), "https://w3id.org/oc/meta/", "omid:")
}

type mergeListCmd struct{ archiveFlags }

func (c *mergeListCmd) Run(s *session) error {
	format, err := s.format(output.RecordFormats...)
	if err != nil {
		return err
	}
	archive, err := c.archive(s)
	if err != nil {
		return err
	}
	var survivors, merged, deleted int64
	values := func(yield func(provenance.Merge, error) bool) {
		for m, err := range archive.Merges(s.ctx) {
			if m.SurvivorStatus == provenance.Cycle {
				s.warn("nothing survives of %s and %s: their merges form a cycle",
					m.Survivor, strings.Join(m.Merged, ", "))
				continue
			}
			survivors++
			merged += int64(len(m.Merged))
			if m.SurvivorStatus == provenance.Deleted {
				deleted++
			}
			if !yield(m, err) {
				return
			}
		}
	}
	err = writeRecords(s, output.Records[provenance.Merge]{
		Columns: []string{"surviving_entity", "merged_entities"}, Values: values,
		Row: func(m provenance.Merge) []output.Cell {
			return output.Texts(listed(format, m.Survivor), listed(format, m.Merged...))
		},
	})
	if err == nil {
		s.tell("%s merged into %s, of which %s deleted since",
			output.Count(merged, "entity"), output.Count(survivors, "survivor"), output.Count(deleted, ""))
	}
	return err
}
