package curation

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/metaexport"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/mapping"
)

// ExportCmd is meta export.
type ExportCmd struct {
	IDs       []string `arg:"" name:"id" optional:""`
	File      string   `short:"f" placeholder:"FILE"`
	Query     string   `xor:"query" placeholder:"TEXT"`
	QueryFile string   `xor:"query" placeholder:"FILE"`
	At        string   `placeholder:"TIME"`
	OpenAlex  string   `name:"openalex" enum:"auto,single,all,none" default:"auto" placeholder:"WHICH"`
	Out       string   `placeholder:"DIR"`
	session.ArchiveFlags
}

// Describe implements command.Describer.
func (ExportCmd) Describe() command.Help {
	return command.Help{
		Summary: "Write rows of Meta's CSV format from its RDF.",
		Details: "Without ids or a query, all resources are written. Volumes and issues have no rows.",
		Examples: []string{
			"stemma meta export -o meta.csv",
			"stemma meta export omid:br/0601 --at 2023-01-01",
			"stemma meta export --query 'SELECT ?br { ?br a fabio:BookChapter }'",
		},
		Flags: command.Flags{
			"id":         "An OMID such as omid:br/0601, an IRI, or a PID such as doi:10.5555/stemma.1 or its link.",
			"file":       "Read ids from a file, one to a line; - is standard input.",
			"query":      "Write the resources in the first column of a SELECT.",
			"query-file": "Read that query from a file.",
			"at":         "Write the rows as they were then, such as 2021-05-07 or 2021-05-07T09:59:15Z.",
			"openalex": "Which of the ids that map found to add: single, for a resource that has just one; all; or " +
				"none. By default single if map has run, and none with --at.",
			"out": "Write a folder of files output_0.csv, output_1.csv and so on, of 3,000 rows each.",
		},
	}
}

// rowsPerFile is that of Meta's dumps.
const rowsPerFile = 3000

// export is a run of the command.
type export struct {
	*ExportCmd
	session *session.Session
	// at is zero for the present.
	at time.Time
	// query is nil unless one selects the resources.
	query   *queries.Query
	archive *provenance.Archive
	// source is the data at the time.
	source queries.Source

	rows, parts, absent int64
}

// Run runs the command.
func (c *ExportCmd) Run(s *session.Session) error {
	e := &export{ExportCmd: c, session: s}
	if err := e.readFlags(); err != nil {
		return err
	}
	write, err := e.chooseOutput()
	if err != nil {
		return err
	}
	exporter, err := e.open()
	if err != nil {
		return err
	}
	err = write(func(emit func([]string) error) error {
		return e.eachRow(exporter, func(cells []string) error {
			e.rows++
			return emit(cells)
		})
	})
	if err != nil {
		return err
	}
	summary := output.Count(e.rows, "row")
	if e.parts > 0 {
		summary += "; volumes and issues, which have none: " + output.Count(e.parts, "")
	}
	s.Tell("%s", summary)
	return nil
}

func (e *export) open() (metaexport.Exporter, error) {
	s := e.session
	archive, engine, err := e.ArchiveAndEngine(s, session.EngineFlags{})
	if err != nil {
		return metaexport.Exporter{}, err
	}
	engine.Memory /= 4 // the sorts and the batches have the rest
	e.archive, e.source = archive, engine
	if !e.at.IsZero() {
		if err := archive.Require(s.Context()); err != nil {
			return metaexport.Exporter{}, err
		}
		e.source = archive.At(e.at)
	}
	if e.query != nil {
		if err := s.WarnIfStale(engine, e.query.Reads()); err != nil {
			return metaexport.Exporter{}, err
		}
	}
	reader := works.Reader{Source: e.source, MultiMapped: e.OpenAlex == "all"}
	addsIDs, err := e.addsMappedIDs(engine)
	if addsIDs {
		reader.Mapped = engine
	}
	return metaexport.Exporter{Reader: reader, Memory: int64(s.Memory), Skip: e.skip}, err
}

// addsMappedIDs reports whether the ids that map has found are wanted, and warns if they are stale.
func (e *export) addsMappedIDs(engine *queries.Engine) (bool, error) {
	isAuto := e.OpenAlex == "auto"
	if e.OpenAlex == "none" {
		return false, nil
	}
	runs, err := rules.Runs(e.session.Context(), engine)
	hasRun := slices.ContainsFunc(runs, func(run rules.Run) bool { return run.Rule == mapping.MapRule })
	switch {
	case err != nil || isAuto && !hasRun:
		return false, err
	case !hasRun:
		return false, errors.New("map has not run here, so there are no OpenAlex ids to add; " +
			"load OpenAlex into the store, and run stemma map")
	case isAuto && !e.at.IsZero():
		e.session.Tell("the OpenAlex ids that map found are of today, so only --openalex single or all adds them")
		return false, nil
	}
	links := queries.Read{P: []graph.Term{graph.IRI(vocab.Stemma + "mappedTo")}, Scope: queries.InAllGraphs}
	return true, e.session.WarnIfStale(engine, []queries.Read{links})
}

func (e *export) eachRow(exporter metaexport.Exporter, visit func(cells []string) error) error {
	ctx := warning.WithHandler(e.session.Context(), func(w warning.Warning) {
		if w.Cause == works.MissingCause && !e.at.IsZero() {
			w.Detail += ", with its provenance" // what has no snapshots has no past
		}
		e.session.Warn(w.Cause, "%s", w.Detail)
	})
	var err error
	if e.isOfAll() {
		err = exporter.All(ctx, visit)
	} else {
		err = exporter.Some(ctx, e.eachChosen, visit)
	}
	switch {
	case err != nil:
		return err
	case e.rows == 0 && e.isOfAll() && e.at.IsZero():
		return &rules.MissingError{What: "resources of Meta's RDF", Load: "Meta's RDF dump"}
	case e.rows == 0 && e.isOfAll():
		return fmt.Errorf("no resource that is loaded existed at %v; give a later --at, or load Meta's RDF dump with "+
			"its provenance", provenance.Time{Time: e.at})
	case e.rows == 0 && e.absent+e.parts > 0:
		return errors.New("none of these has a row; rows are made from Meta's RDF dump, and not for volumes or issues")
	case e.rows == 0:
		e.session.Warn("no rows", "no resource was chosen")
	case e.isOfAll() && e.absent > 0:
		e.session.Warn(works.MissingCause, "resources that only Meta's CSV dump or a rule describes have no row, "+
			"because rows are made from its RDF: %s", output.Count(e.absent, ""))
	}
	return nil
}

// skip accounts for a resource that gets no row.
func (e *export) skip(record works.Record) error {
	reason := "is not in the RDF that is loaded"
	if !e.at.IsZero() {
		reason = "did not exist then, or is not in the RDF that is loaded"
	}
	if record.IsLoaded {
		e.parts++
		reason = "is a " + string(record.Type)
	} else {
		e.absent++
	}
	if !e.isOfAll() {
		e.session.Warn("no row", "%s %s, so it has no row", withOMIDs(record.ID), reason)
	}
	return nil
}

// rowStream hands each row to emit.
type rowStream func(emit func(cells []string) error) error

// chooseOutput checks the place of the rows, and returns the function that writes them there.
func (e *export) chooseOutput() (func(rowStream) error, error) {
	s := e.session
	if e.Out != "" {
		return e.claimFolder()
	}
	format, err := s.ChooseFormat(append(output.Names(output.Rows), output.MetaCSV)...)
	return func(rows rowStream) error {
		write := writeRows
		if format != output.MetaCSV && s.WantsIRIs(format) {
			write = writeRowsWithIRI
		}
		return s.Write(func(w io.Writer) error { return write(w, format, rows) })
	}, err
}

func (e *export) claimFolder() (func(rowStream) error, error) {
	s := e.session
	if s.Output != "" || !slices.Contains([]string{"", output.CSV, output.MetaCSV}, strings.ToLower(s.Format)) {
		return nil, session.Usagef("--out writes a folder of CSV files; leave out -o and --format")
	}
	table := &output.TableFiles{Dir: e.Out, Columns: metaexport.Columns(), PartPrefix: "output_", PartRows: rowsPerFile}
	header := string(output.AppendQuoted(nil, table.Columns))
	err := s.ClaimFiles(session.FileSet{
		Folder: e.Out, First: table.FirstName(), Covers: table.PartNames().MatchString,
		IsOwn: func(path string) bool { return strings.HasPrefix(session.Head(path), header) },
	})
	if err != nil {
		return nil, err
	}
	s.Hold(table)
	return func(rows rowStream) error {
		return rows(func(cells []string) error { return table.Write(cells...) })
	}, nil
}

// writeRowsWithIRI puts the IRI of the resource before Meta's columns, the first of which starts with its OMID.
func writeRowsWithIRI(w io.Writer, format string, rows rowStream) error {
	return output.Records[[]string]{
		Columns: append([]string{"entity"}, metaexport.Columns()...),
		Row: func(row []string) []output.Cell {
			omid, _, _ := strings.Cut(row[0], " ")
			return append([]output.Cell{output.EntityIRI(output.Cell{Text: omid})}, output.Texts(row...)...)
		},
		Values: sequence.Pushed(rows),
	}.Write(w, format)
}

// writeRows writes CSV as Meta's dumps have it, with every cell quoted and exact.
func writeRows(w io.Writer, format string, rows rowStream) error {
	if format != output.CSV && format != output.MetaCSV {
		return output.Records[rowObject]{
			Columns: metaexport.Columns(),
			Row:     func(row rowObject) []output.Cell { return output.Texts(row...) },
			Values: sequence.Pushed(func(emit func(rowObject) error) error {
				return rows(func(cells []string) error { return emit(cells) })
			}),
		}.Write(w, format)
	}
	out := bufio.NewWriterSize(w, 1<<16)
	write := func(cells []string) error {
		_, err := out.Write(output.AppendQuoted(out.AvailableBuffer(), cells))
		return err
	}
	if err := cmp.Or(write(metaexport.Columns()), rows(write)); err != nil {
		return err
	}
	return out.Flush()
}

// rowObject is a row that is an object in JSON.
type rowObject []string

func (row rowObject) MarshalJSON() ([]byte, error) {
	object := map[string]string{}
	for i, column := range metaexport.Columns() {
		object[column] = row[i]
	}
	return output.Marshal(object)
}
