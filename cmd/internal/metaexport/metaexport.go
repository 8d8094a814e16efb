// Package metaexport makes the rows of Meta's CSV dump from its RDF, as oc_meta's generate_csv does.
//
// The resources are read in batches on all cores, and their rows come in order. Memory does not grow with their number.
package metaexport

import (
	"context"
	"encoding/binary"
	"runtime"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Columns returns the names of the columns, in the order of Meta's dumps.
func Columns() []string {
	return []string{
		"id", "title", "author", "issue", "volume", "venue", "page", "pub_date", "type", "publisher", "editor",
	}
}

// Resources hands some resources to emit, which does not keep them.
type Resources func(emit func(resource graph.Term) error) error

// Exporter makes rows.
type Exporter struct {
	// Reader has the source, and says which of map's ids to add.
	Reader works.Reader
	// Memory is the budget in bytes.
	Memory int64
	// Skip is told of each resource that gets no row, because it is a volume or an issue, or is not in the RDF.
	Skip func(works.Record) error
}

const (
	batchSize = 256
	// workerBytes is about what a worker needs for a batch.
	workerBytes = 16 << 20
)

var allResources = queries.Named{Name: "all-resources", Text: "SELECT ?resource { ?resource a fabio:Expression }"}

// All visits the rows of all resources, in the order of their IRIs.
func (e Exporter) All(ctx context.Context, visit func(cells []string) error) error {
	sorter := e.newSorter(ctx)
	defer sorter.Close()
	err := sequence.Drain(e.Reader.Source.Select(ctx, allResources.MustParse()), func(row []graph.Term) error {
		if !row[0].IsIRI() {
			return nil
		}
		return sorter.Add([]byte(row[0].Value()))
	})
	if err != nil {
		return err
	}
	return e.rows(ctx, func(emit func(graph.Term) error) error {
		previous := ""
		return sorter.Each(func(iri []byte) error {
			if string(iri) == previous {
				return nil // a server may count a statement once for each graph
			}
			previous = string(iri)
			return emit(graph.IRI(previous))
		})
	}, visit)
}

// Some visits the rows of some resources, in the order in which each comes first.
func (e Exporter) Some(ctx context.Context, resources Resources, visit func(cells []string) error) error {
	const placeBytes = 8
	byIRI, byPlace := e.newSorter(ctx), e.newSorter(ctx)
	defer byIRI.Close()
	defer byPlace.Close()
	var count uint64
	err := resources(func(resource graph.Term) error {
		count++
		return byIRI.Add(binary.BigEndian.AppendUint64([]byte(resource.Value()+"\x00"), count))
	})
	if err != nil {
		return err
	}
	previous := ""
	err = byIRI.Each(func(record []byte) error {
		iri, place := record[:len(record)-placeBytes-1], record[len(record)-placeBytes:]
		if string(iri) == previous {
			return nil
		}
		previous = string(iri)
		return byPlace.Add(slices.Concat(place, iri))
	})
	if err != nil {
		return err
	}
	byIRI.Close()
	return e.rows(ctx, func(emit func(graph.Term) error) error {
		return byPlace.Each(func(record []byte) error { return emit(graph.IRI(string(record[placeBytes:]))) })
	}, visit)
}

func (e Exporter) newSorter(ctx context.Context) *spill.Sorter {
	budget := spill.Budget{Free: e.Memory / 8, Context: ctx}
	return budget.NewSorter()
}

// batchResult is what became of a batch of resources.
type batchResult struct {
	rows    [][]string
	skipped []works.Record
}

func (e Exporter) rows(ctx context.Context, resources Resources, visit func(cells []string) error) error {
	workers := int(min(int64(runtime.GOMAXPROCS(0)), e.Memory/4/workerBytes))
	if !e.Reader.Source.Local() {
		workers = min(workers, 2) // a server is shared with others
	}
	eachBatch := func(emit func([]graph.Term) error) error {
		var batch []graph.Term
		err := resources(func(resource graph.Term) error {
			batch = append(batch, resource)
			if len(batch) < batchSize {
				return nil
			}
			full := batch
			batch = nil
			return emit(full)
		})
		if err != nil {
			return err
		}
		return emit(batch)
	}
	read := func(_ int, batch []graph.Term) (batchResult, error) { return e.readBatch(ctx, batch) }
	return sequence.InParallel(workers, eachBatch, read, func(result batchResult) error {
		for _, record := range result.skipped {
			if err := e.Skip(record); err != nil {
				return err
			}
		}
		for _, cells := range result.rows {
			if err := visit(cells); err != nil {
				return err
			}
		}
		return nil
	})
}

func (e Exporter) readBatch(ctx context.Context, batch []graph.Term) (result batchResult, err error) {
	var positions []int // in a MetaRow, of each column
	for _, column := range Columns() {
		positions = append(positions, slices.Index(metacsv.Columns(), column))
	}
	reader := e.Reader
	reader.AsInMeta = true
	err = reader.Each(ctx, batch, func(record works.Record) error {
		if !record.IsLoaded || record.IsVolumeOrIssue() {
			result.skipped = append(result.skipped, record)
			return nil
		}
		row := record.MetaRow()
		cells := make([]string, len(positions))
		for i, position := range positions {
			cells[i] = row[position]
		}
		result.rows = append(result.rows, cells)
		return nil
	})
	return result, err
}
