package catalogue

import (
	"context"
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// deletions counts the records of a document that OAI-PMH or Aleph marks as deleted. They remove nothing from the
// store: the mark comes with the server's own name for the record, which need not be its PPN or its control number.
type deletions struct {
	family   *Family
	document *sink.Document
	worker   *input.Worker
	count    int
}

func (d *deletions) add() {
	d.count++
	d.document.LeftOut(d.worker, "marked as deleted")
}

// warn says that earlier copies of the deleted records stay, if the store may have any.
func (d *deletions) warn() error {
	if d.count == 0 || d.family.load.Replace {
		return nil
	}
	view, err := d.family.earlier(d.worker)
	if err != nil {
		return err
	}
	hasRecords, err := view.hasTitlesOrMARC()
	if hasRecords {
		const detail = "records are marked as deleted (%d), but any copies that the store has of them stay; " +
			"to be rid of those, load a whole export with --replace"
		d.document.Warn(0, "deletion not applied", fmt.Sprintf(detail, d.count))
	}
	return err
}

// hasTitlesOrMARC reports whether the store has any record of PICA+ or MARC. A page that has only deletions does not
// always show of which of the two they are.
func (e *earlier) hasTitlesOrMARC() (bool, error) {
	for _, pattern := range []graph.Quad{
		{P: graph.IRI(recordNumber)},
		{P: graph.IRI(vocab.DCTerms + "format"), O: graph.String("marc21")},
		{P: graph.IRI(vocab.DCTerms + "format"), O: graph.String("unimarc")},
	} {
		for _, err := range e.Quads(context.Background(), pattern) {
			return err == nil, err
		}
	}
	return false, nil
}
