package cli

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/needs"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

type showCmd struct {
	IDs []string `arg:"" name:"id"`
	session.ArchiveFlags
}

func (showCmd) Describe() command.Help {
	return command.Help{
		Summary: "Show the record of a work, a person, an institution or a topic, from any source.",
		Details: "Beside the usual formats there are meta-csv, the rows of OpenCitations Meta, and csl-json, " +
			"which reference managers read.",
		Examples: []string{
			"stemma show 10.5555/stemma.1",
			"stemma show omid:br/0601 omid:br/0602 --format csl-json -o references.json",
		},
		Flags: command.Flags{
			"id": "A DOI or another PID, or its link; an OMID; an id of OpenAlex or OpenAIRE; a PPN; an IRI.",
		},
	}
}

func showFormats() []string { return append(output.Names(output.Rows), output.MetaCSV, output.CSLJSON) }

func (showCmd) Complete(name string, _ analysis.List) []string {
	if name == "format" {
		return showFormats()
	}
	return nil
}

func (c *showCmd) Run(s *session.Session) error {
	format, err := s.ChooseFormat(showFormats()...)
	if err := cmp.Or(err, checkIDs(c.IDs...)); err != nil {
		return err
	}
	keepInData(s, "authors", "details", "topics", "funding", "abstracts")
	archive, engine, err := c.ArchiveAndEngine(s, session.EngineFlags{})
	if err != nil {
		return err
	}
	reader := works.Reader{Source: engine, Archive: archive}
	var records []works.Record
	for _, id := range c.IDs {
		some, err := reader.Read(s.Context(), id)
		if err != nil {
			return argumentError(err)
		}
		if len(some) > 1 {
			s.Warn("shared id", "%d records of one source have %s, and each is shown", len(some), id)
		}
		records = append(records, some...)
	}
	if err := warnOfRecords(s, engine, records, format); err != nil {
		return err
	}
	return s.Write(func(w io.Writer) error { return writeShown(w, format, records) })
}

// warnOfRecords says what the format has no place for, and why a record may lack something.
func warnOfRecords(s *session.Session, engine *queries.Engine, records []works.Record, format string) error {
	var subjects []graph.Term
	for _, r := range records {
		subjects = append(subjects, graph.IRI(r.ID))
		for _, note := range notesOnRecord(r) {
			if format == output.MetaCSV || format == output.CSLJSON {
				s.Warn("state of a record", "%s: %s", shortID(r.ID), note)
			}
		}
		if r.Title == "" && r.Type == "" && !r.Deleted {
			s.Warn(works.MissingCause, "%s is named, but its record is not loaded; load the part of Meta, OpenAlex "+
				"or OpenAIRE that has it", shortID(r.ID))
		}
	}
	if err := needs.WarnOfUnloadedGroups(s.Context(), engine, records); err != nil {
		return err
	}
	return s.WarnIfStale(engine, []queries.Read{{S: subjects, P: titlePredicates, Scope: queries.InAllGraphs}})
}

// titlePredicates stand for the records that show and search read, in the search for sources that are in doubt.
var titlePredicates = []graph.Term{graph.IRI(vocab.DCTerms + "title")}

func notesOnRecord(r works.Record) (notes []string) {
	if r.MergedFrom != "" {
		notes = append(notes, shortID(r.MergedFrom)+" was merged into this record")
	}
	if r.Deleted {
		notes = append(notes, "its source has deleted this record")
	}
	if r.Retracted {
		notes = append(notes, "this work is retracted")
	}
	return notes
}

func shortID(iri string) string {
	omid, isOMID := strings.CutPrefix(iri, vocab.Meta)
	if isOMID {
		return "omid:" + omid
	}
	return ids.Plain(graph.IRI(iri))
}

func writeShown(w io.Writer, format string, records []works.Record) error {
	switch format {
	case output.Table:
		return writeRecordsForReader(w, records)
	case output.MetaCSV:
		return writeMeta(w, output.CSV, metacsv.Columns(), func(write func([]string) error) error {
			return sequence.Drain(output.Each(records...), func(r works.Record) error { return write(r.MetaRow()) })
		})
	case output.CSLJSON:
		var items []works.CSLItem
		for _, r := range records {
			items = append(items, r.CSL())
		}
		return output.WriteJSON(w, output.JSON, items)
	}
	return output.Records[works.Record]{
		Columns: []string{
			"id", "ids", "type", "title", "authors", "date", "venue", "volume", "issue", "pages", "publisher", "same",
			"notes",
		},
		Row:    recordRow,
		Values: output.Each(records...),
	}.Write(w, format)
}

func recordRow(r works.Record) []output.Cell {
	var authors []string
	for _, author := range r.Authors {
		authors = append(authors, string(author.Name))
	}
	notes := notesOnRecord(r)
	if r.Unordered {
		notes = append(notes, "the order of its people is not known")
	}
	return slices.Concat(
		[]output.Cell{{Text: r.ID}, output.List(r.IDs, " ")},
		output.Texts(string(r.Type), string(r.Title)),
		[]output.Cell{output.List(authors, "; ")},
		output.Texts(string(r.Date), string(r.Venue), string(r.Volume), string(r.Issue), string(r.Pages),
			string(r.Publisher)),
		[]output.Cell{output.List(r.Same, " "), output.List(notes, "; ")},
	)
}

// keepInData lets the throw-away store of --data keep the groups of --with that a command is about.
func keepInData(s *session.Session, groups ...string) {
	if len(s.Data) > 0 {
		s.With = append(s.With, groups...)
	}
}
