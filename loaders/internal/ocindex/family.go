// Package ocindex is the family of the OpenCitations Index: its citations as CSV (csv.go) and as Scholix (scholix.go),
// and its provenance as CSV (provenance.go). The Index's RDF is read like any other.
//
// A citation is one cito:cites between its two ends (end.go). With the group details it is also the node that the
// Index's own RDF has for it, named by its OCI (citation.go, oci.go). Such a node, like a snapshot, takes the place of
// its copy from an earlier load. Nothing is held back between records, so memory does not grow with the input.
//
// A load that selects keeps a citation if either end is needed (needed.go), and can then resume only from a journal
// of what it kept (journal.go).
package ocindex

import (
	"errors"
	"fmt"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// The names of the formats.
const (
	csvKind        = "index-csv"
	provenanceKind = "index-provenance"
	scholixKind    = "scholix"
)

var (
	citationGraph   = graph.IRI(string(source.IndexGroup))
	provenanceGraph = graph.IRI(string(source.IndexProvenanceGroup))
)

// Family reads the Index during one load.
type Family struct {
	load        format.Load
	withDetails bool
	workers     []*workerState

	// selects says that only needed citations are kept. The selection is worked out when the first record asks for it.
	selects      bool
	selectOnce   sync.Once
	selection    *selection
	selectionErr error
}

// workerState is what one worker uses without a lock.
type workerState struct {
	cells []string
	// The references of a work stand together, so its end is read once for all of them.
	citingCell string
	citing     end

	selector *selector
	journal  []byte
}

// Formats returns the Index's three kinds of file, and a table that is mistaken for one.
func (f *Family) Formats() []format.Format {
	formats := []format.Format{
		{Kind: csvKind, Recognise: isCitationTable, Read: f.readCitationTable},
		format.Table(provenanceKind, isProvenanceHeader, f.readSnapshot),
		{Kind: scholixKind, Recognise: isScholix, Read: f.readScholix},
	}
	for i := range formats {
		formats[i].Source = source.Index
		formats[i].Selective = true
		formats[i].TakesList = true
	}
	return append(formats, format.Format{
		Kind:      "the citations table of a deposit (citing_id, cited_id) and not the OpenCitations Index",
		Recognise: isDepositTable,
		Refusal:   "check it with stemma meta check-deposit --citations; the Index's CSV starts oci,citing,cited",
	})
}

// Begin keeps the options of the load.
func (f *Family) Begin(load format.Load) {
	f.load = load
	f.withDetails = load.With(source.Index).Has(scholarly.Details)
	for range load.Workers {
		f.workers = append(f.workers, new(workerState))
	}
	f.selects = load.NeededOnly || load.Needed != nil
}

// leftOutReason says why a load that selects does not keep a record.
func (f *Family) leftOutReason() string {
	if f.load.NeededOnly {
		return "not needed"
	}
	return needed.Unlisted
}

// State returns none: all that a checkpoint needs is in the quads or in the journal.
func (f *Family) State() ([]byte, error) { return nil, nil }

// Close releases the workers' cursors.
func (f *Family) Close() (err error) {
	for _, worker := range f.workers {
		if worker.selector != nil {
			err = errors.Join(err, worker.selector.close())
		}
	}
	return err
}

// write writes a record's statements. Unless subject is zero, they take the place of its earlier record of the kind
// with an index in recordKinds.
func (f *Family) write(d *sink.Document, w *input.Worker, s *sink.Statements, kind int, subject graph.Term) error {
	if !subject.IsZero() {
		if err := d.Replace(w, recordKinds[kind], subject); err != nil {
			return err
		}
	}
	if err := d.AddAll(w, s); err != nil {
		return err
	}
	if !f.selects {
		return nil
	}
	return f.addToJournal(f.workers[w.N], s.Quads, kind, subject)
}

// snapshotRecords is the index of the snapshots in recordKinds. The sets of details are the indexes before it.
const snapshotRecords = int(allDetails) + 1

// recordKinds has a kind of citation for each set of details that a file can tell, so that a file leaves alone what it
// has no column for.
var recordKinds = func() (kinds []*source.RecordKind) {
	for told := range allDetails + 1 {
		scope := graph.RecordScope{Groups: []graph.Group{source.IndexGroup}, Only: told.predicates()}
		kinds = append(kinds, &source.RecordKind{Source: source.Index, Name: "citations", Scope: scope})
	}
	scope := graph.RecordScope{Groups: []graph.Group{source.IndexProvenanceGroup}}
	return append(kinds, &source.RecordKind{Source: source.Index, Name: "snapshots", Scope: scope})
}()

// warnOfText reports a value that is kept as text, because it is not what it should be.
func warnOfText(d *sink.Document, line int, expected, field, value string) {
	d.Warn(line, "not "+expected, fmt.Sprintf("%.60q in %s is kept as text", value, field))
}
