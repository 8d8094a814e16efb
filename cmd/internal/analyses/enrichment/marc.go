package enrichment

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// recordFiles are MARC files that a command reads in place of the loaded records.
type recordFiles struct {
	Records []string `arg:"" optional:"" sep:"none"`
}

func (recordFiles) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"records": "Files of MARC 21 records, read in place of the loaded ones.",
	}}
}

// files returns nil if none are named.
func (f recordFiles) files(s *session.Session) (*marc.Files, error) {
	if len(f.Records) == 0 {
		return nil, nil
	}
	if slices.Contains(f.Records, "-") && slices.Contains(s.Data, "-") {
		return nil, session.Usagef("standard input can be read for the records or for --data, not for both")
	}
	return &marc.Files{Paths: f.Records, Stdin: s.In}, s.WillRead(f.Records...)
}

// marcSyntax is a serialisation of MARC, with what --format and the ending of -o may call it.
type marcSyntax struct {
	format         marc.Format
	names, endings []string
}

var marcSyntaxes = []marcSyntax{
	{marc.ISO2709, []string{"iso2709", "marc", "mrc"}, []string{".mrc", ".marc"}},
	{marc.XML, []string{"marcxml", "xml"}, []string{".xml", ".marcxml"}},
	{marc.MRK, []string{"mrk"}, []string{".mrk", ".mrk8"}},
	{marc.Aleph, []string{"aleph"}, []string{".seq"}},
}

// promisedSyntaxes returns those that --format and the ending of -o promise. It refuses a promise of anything else.
func promisedSyntaxes(s *session.Session) (promised []marcSyntax, err error) {
	if s.Format != "" {
		isCalled := func(syntax marcSyntax) bool { return slices.Contains(syntax.names, strings.ToLower(s.Format)) }
		at := slices.IndexFunc(marcSyntaxes, isCalled)
		if at < 0 {
			return nil, session.Usagef("MARC records are written as they came, not as %s; leave out --format, "+
				"or add --rows for a table", s.Format)
		}
		promised = append(promised, marcSyntaxes[at])
	}
	name := strings.ToLower(s.Output)
	for _, compression := range []string{".gz", ".zst", ".xz"} {
		name = strings.TrimSuffix(name, compression)
	}
	for _, syntax := range marcSyntaxes {
		if slices.Contains(syntax.endings, filepath.Ext(name)) {
			return append(promised, syntax), nil
		}
	}
	if _, err := output.Choose(output.Request{Path: s.Output}, output.Text); err != nil {
		return nil, session.Usagef("cannot write %s: MARC records are written as they came; "+
			"end the name as theirs does, or add --rows for a table", s.Output)
	}
	return promised, nil
}

// acceptSyntax refuses records that are not in the syntax which the output promises.
func acceptSyntax(promised []marcSyntax, format marc.Format) error {
	own := marcSyntaxes[slices.IndexFunc(marcSyntaxes, func(s marcSyntax) bool { return s.format == format })]
	for _, syntax := range promised {
		if syntax.format != format {
			return session.Usagef("it is %s, and is written as that, not as %s; leave out --format, "+
				"and end the name of the output in %s", own.names[0], syntax.names[0], own.endings[0])
		}
	}
	return nil
}

// writeMARC runs an analysis on MARC files, writes their records or else the additions, and sums them up.
func (p *patchOutput) writeMARC(analyse func(enrichment.MARCOutput) (enrichment.Counts, error)) (err error) {
	var counts enrichment.Counts
	if p.asRows {
		err = writeAdditions(p.session, func(row func(enrichment.Addition) error) (err error) {
			counts, err = analyse(enrichment.MARCOutput{Visit: row})
			return err
		})
	} else {
		err = p.session.Write(func(w io.Writer) (err error) {
			accept := func(format marc.Format) error { return acceptSyntax(p.promised, format) }
			counts, err = analyse(enrichment.MARCOutput{Records: w, Accept: accept})
			return err
		})
	}
	if err != nil {
		return err
	}
	summary := fmt.Sprintf("changed %s of %s: added %s (%s inherited) and removed %s",
		output.Count(counts.Patched, ""), output.Count(counts.Selected, "record"),
		output.Count(counts.Added, "field"), output.Count(counts.Inherited, ""), output.Count(counts.Removed, ""))
	if counts.Unchanged > 0 {
		summary += "; " + output.Count(counts.Unchanged, "record") + " could not be read or changed"
	}
	p.session.Tell("%s", summary)
	return nil
}
