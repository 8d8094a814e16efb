package enrichment

import (
	"bufio"
	"io"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// patchFlags belong to bk enrich and bk revise.
type patchFlags struct {
	Mode       string `enum:"missing,all" default:"missing"`
	LeavesOnly bool
	Batch      int    `placeholder:"N"`
	Out        string `placeholder:"DIR"`
	Rows       bool
	selectionFlags
	recordFiles
}

func (patchFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"mode":        "missing: only the records without any class of the target scheme. all: the others too.",
		"leaves-only": "Add no class that has subclasses.",
		"batch":       "Cut the patch into files of N records, in the folder of --out.",
		"out":         "The folder for the batches.",
		"rows":        "Only list each addition, with the way from the record's class to the mapping.",
	}}
}

func (f patchFlags) options(s *session.Session, bk *bkCmd) (enrichment.PatchOptions, error) {
	opts := enrichment.PatchOptions{All: f.Mode == "all", LeavesOnly: f.LeavesOnly}
	opts.WithMARC = f.Rows && len(f.Records) == 0
	var err error
	if opts.Options, err = bk.options(s); err != nil {
		return opts, err
	}
	opts.Selection, err = f.selection(s, opts.Options, f.recordFiles)
	return opts, err
}

// patchOutput is where a patch goes, and in what form.
type patchOutput struct {
	session *session.Session
	options enrichment.PatchOptions
	// asRows lists the additions instead.
	asRows bool
	format pica.Format
	// batches is nil if the patch is one file.
	batches *output.Batches
	// promised has the syntaxes that MARC records must be in.
	promised []marcSyntax
}

// prepare reads the settings and checks the outputs.
func (f patchFlags) prepare(s *session.Session, bk *bkCmd) (*patchOutput, error) {
	patch := &patchOutput{session: s, asRows: f.Rows}
	var err error
	switch {
	case len(f.Records) > 0 && (f.Batch != 0 || f.Out != ""):
		err = session.Usagef("--batch and --out cut a PICA Patch; MARC records go to -o")
	case len(f.Records) > 0 && !f.Rows:
		patch.promised, err = promisedSyntaxes(s)
	default:
		patch.format, err = f.format(s)
	}
	if err != nil {
		return nil, err
	}
	if patch.options, err = f.options(s, bk); err != nil {
		return nil, err
	}
	if f.Batch > 0 {
		patch.batches, err = createBatches(s, f.Out, patch.format, f.Batch)
	}
	return patch, err
}

func (f patchFlags) format(s *session.Session) (pica.Format, error) {
	switch {
	case f.Batch < 0 || (f.Batch > 0) != (f.Out != ""):
		return "", session.Usagef("batches need both --batch N, with N above 0, and --out DIR")
	case f.Batch > 0 && (f.Rows || s.Output != ""):
		return "", session.Usagef("--batch writes patches into --out, so it goes with neither --rows nor -o")
	case f.Rows:
		_, err := s.RowFormat()
		return "", err
	}
	// PICA JSON has a record to a line under either name.
	if strings.EqualFold(s.Format, output.JSON) {
		s.Format = output.JSONL
	}
	format, err := s.ChooseFormat(output.PicaPlain, output.PicaNormalized, output.JSON, output.JSONL)
	if format == output.JSONL {
		return pica.JSON, err
	}
	return pica.Format(format), err
}

var (
	batchEndings = map[pica.Format]string{pica.Plain: ".patch", pica.Normalized: ".dat", pica.JSON: ".ndjson"}
	batchName    = regexp.MustCompile(`^batch-[0-9]+\.[a-z]+$`)
	// patchStart is the PPN, as the field that a patch leaves unchanged, in each of the three formats.
	patchStart = regexp.MustCompile(`^(?:  003@ \$0|003@ \x1f0|\[\["003@",)`)
)

func createBatches(s *session.Session, folder string, format pica.Format, size int) (*output.Batches, error) {
	ending := batchEndings[format]
	err := s.ClaimFiles(session.FileSet{
		Folder: folder,
		First:  "batch-000001" + ending,
		Covers: batchName.MatchString,
		IsOwn:  func(path string) bool { return patchStart.MatchString(session.Head(path)) },
	})
	if err != nil {
		return nil, err
	}
	batches, err := output.CreateBatches(folder, ending, size)
	if err != nil {
		return nil, err
	}
	s.Hold(batches)
	return batches, nil
}

// updateStream hands each update of a patch to visit.
type updateStream func(visit func(enrichment.Update) error) error

// write runs an analysis, writes its updates, and sums them up.
func (p *patchOutput) write(analyse func(visit func(enrichment.Update) error) (enrichment.Counts, error)) error {
	var counts enrichment.Counts
	err := p.writeUpdates(func(visit func(enrichment.Update) error) (err error) {
		counts, err = analyse(visit)
		return err
	})
	if err == nil {
		p.tell(counts)
	}
	return err
}

func (p *patchOutput) tell(counts enrichment.Counts) {
	p.session.Tell("the patch changes %s of %s: it adds %s (%s inherited) and removes %s",
		output.Count(counts.Patched, ""), output.Count(counts.Selected, "record"),
		output.Count(counts.Added, "field"), output.Count(counts.Inherited, ""), output.Count(counts.Removed, ""))
}

func (p *patchOutput) writeUpdates(updates updateStream) error {
	if p.asRows {
		return writeAdditions(p.session, func(row func(enrichment.Addition) error) error {
			return updates(func(u enrichment.Update) error { return sequence.Drain(output.Each(u.Additions...), row) })
		})
	}
	return p.writePatches(func(visit func(patch []byte) error) error { return p.encode(updates, visit) })
}

// writePatches writes the patches of records, which come in the format of the output.
func (p *patchOutput) writePatches(patches func(visit func(patch []byte) error) error) error {
	if p.batches != nil {
		return patches(p.batches.Add)
	}
	return p.session.Write(func(w io.Writer) error {
		out := bufio.NewWriterSize(w, 64<<10)
		err := patches(func(patch []byte) error {
			_, err := out.Write(patch)
			return err
		})
		if err != nil {
			return err
		}
		return out.Flush()
	})
}

func (p *patchOutput) encode(updates updateStream, write func(record []byte) error) error {
	var record []byte
	return updates(func(u enrichment.Update) (err error) {
		if record, err = u.Patch.Append(record[:0], p.format); err != nil {
			return err
		}
		return write(record)
	})
}

// recordColumns are the columns of all tables that name records.
var recordColumns = output.IDColumns{"ppn": output.RecordIRI, "records": output.RecordIRI}

func writeAdditions(s *session.Session, additions func(row func(enrichment.Addition) error) error) error {
	return session.WriteRecordsWithIDs(s, recordColumns, output.Records[enrichment.Addition]{
		Columns: []string{"ppn", "bk", "path", "relation", "mapping", "place"},
		Row: func(a enrichment.Addition) []output.Cell {
			cells := append(output.Texts(a.PPN, a.BK), output.List(a.Path, " < "))
			return append(cells, output.Texts(string(a.Relation), a.Mapping, a.Place)...)
		},
		Values: sequence.Pushed(additions),
	})
}
