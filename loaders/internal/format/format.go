// Package format is the contract between a load and the families of formats that it reads.
//
// A family is a package that knows the formats of one source, or of several that belong together. It reads text from
// package input and writes to package sink. Whatever else it must remember during a load, it keeps in the value that
// implements Family, of which each load makes a new one.
package format

import (
	"context"
	"iter"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/pidjoin"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// Format is a kind of document.
type Format struct {
	// Kind is its name in --as and in the summary.
	Kind string
	// Source is the source that it belongs to. It is "" for an RDF syntax, whose quads belong to those of their graphs.
	Source source.Name
	// Supplement says that its documents only accompany the records of the source, as a manifest does. They do not
	// stand for the source under Replace, and their names tell no release.
	Supplement bool
	// TakesGraph says that it writes into Document.Graph, if the user chose one, although it has a Source.
	TakesGraph bool
	// Recognise reports whether a document's head is of this format. It must not consume the document, and must work
	// before Family.Begin.
	Recognise func(*input.Document) bool
	// Parquet says that Recognise and Read also take Parquet documents. No other format is offered one.
	Parquet bool
	// Endings of file names decide only when no format recognises the content.
	Endings []string
	// Read reads a document, and is called from all workers at once. Under --as it may get one that Recognise would
	// refuse. A bad record goes to Document.Bad; an error ends the load.
	Read func(*sink.Document, *input.Worker) error
	// Refusal, in place of Read, says what to do with a document of a kind that is known and cannot be loaded. Kind
	// is then the words that follow "it is".
	Refusal string
	// TriedLast puts the format behind those of all families. It is for one that is known by so little that it could
	// claim a document of a later family.
	TriedLast bool
	// TakesList says that it keeps only what Load.Needed lists, if there is such a list.
	TakesList bool
	// Late formats are, with a list, read after all others but the selective ones, and can ask Sink.Known what those
	// have brought. Unlike the selective ones they may write quads. An interrupted load reads them again.
	Late bool
	// Surveys are for a Late format in which one record decides whether another is kept. Each gets all of its documents
	// before the next does, and the last before Read. They write nothing, and do not see standard input.
	Surveys []func(*input.Document, *input.Worker) error
	// Selective formats are read after all others under NeededOnly or with a list, so that they can ask Sink.Known
	// what is needed.
	Selective bool
	// StatePIDs is for a format that leaves out PIDs under NeededOnly. If the load has documents of a selective format,
	// it gets each of its own once more before those are read, and adds the PIDs through Sink.Writer.
	StatePIDs func(*input.Document, *input.Worker) error
}

// Family is some formats with their state during one load. Its methods are called while the workers are idle, in
// this order: Begin; for each part of the input either Flush and perhaps State, or Restore; Finish, unless the load
// has failed; Close. Embed Defaults for those that have nothing to do.
type Family interface {
	// Formats returns the formats in the order in which they are tried. It may be called without Begin.
	Formats() []Format
	// Begin comes before the first document. Every load calls it, so it must be cheap.
	Begin(Load)
	// Flush ends a part of the input. It writes the quads that the workers have held back, and hands their counts to
	// the sink.
	Flush() error
	// State returns what a checkpoint must keep of the part that was just flushed, besides its quads, its counts and
	// its entries in Load.Journal.
	State() ([]byte, error)
	// Restore takes the place of reading a part that an interrupted load has finished. It gets the part's State and
	// entries. An entry is valid until the next, and may be changed.
	Restore(state []byte, entries iter.Seq2[[]byte, error]) error
	// Finish comes after the last document, and writes what had to wait for all of them.
	Finish(context.Context) error
	// Close releases what the family holds. It comes before the load is committed or rolled back.
	Close() error
}

// FirstPassEnder is a Family that must complete its quads before the selective formats ask what is needed.
type FirstPassEnder interface {
	// EndFirstPass is called between the passes of a load under NeededOnly, while the workers are idle.
	EndFirstPass(context.Context) error
}

// Completer is a Family that states what follows from several records, which may have come in different loads.
type Completer interface {
	// NeedsCompleting is called after Finish. Completing slows the commit.
	NeedsCompleting() bool
	// Complete gets the store as the load leaves it, and adds and deletes through Sink.Writer.
	Complete(context.Context, *graph.Snapshot) error
}

// Load is what a family is told of the load that it takes part in.
type Load struct {
	Sink *sink.Sink
	// Journal keeps an entry with the checkpoint of the part that is being read, if it has one. It is for what waits
	// for Finish and is too large for State. Any worker may call it.
	Journal func(entry []byte) error
	// Facts returns where to say what is known of a source, and to read what earlier loads said.
	Facts func(source.Name) *source.Facts

	// With returns the groups to keep of a source: those that the user asked for and, unless the load replaces the
	// source, those of its earlier loads. So a record always takes the place of its whole earlier copy.
	With func(source.Name) scholarly.Groups
	// Needed lists the PIDs of the records to keep. It is nil if the user gave no list.
	Needed *needed.List
	// Join is nil unless the load serves only one mapping. Meta's rows and OpenAlex's records then keep no more than
	// that reads, and wait for Finish, when the join says whether it takes them.
	Join *pidjoin.Join

	// Paths are those that the user named. Document.Root is an index into them.
	Paths []string
	// Workers is the number of workers. Worker.N is below it.
	Workers int
	// Memory is the store's budget in bytes, and Scratch a folder for what outgrows it.
	Memory  int64
	Scratch string

	// These are the options of the same names in package loaders.
	Base       string
	NeededOnly bool
	Replace    bool
	Contexts   map[string]string
}

// Defaults has all methods of Family but Formats, for a family that keeps nothing between documents.
type Defaults struct{}

// Begin does nothing.
func (Defaults) Begin(Load) {}

// Flush does nothing.
func (Defaults) Flush() error { return nil }

// State returns none.
func (Defaults) State() ([]byte, error) { return nil, nil }

// Restore does nothing.
func (Defaults) Restore([]byte, iter.Seq2[[]byte, error]) error { return nil }

// Finish does nothing.
func (Defaults) Finish(context.Context) error { return nil }

// Close does nothing.
func (Defaults) Close() error { return nil }
