// Package loaders reads dumps, as they are downloaded, into a store.
//
// Load finds the documents in files, folders and archives, recognises each by its content, and writes all of them in
// one transaction. A bad record is skipped and reported with its place; a damaged file fails the load. Memory stays
// within the store's budget, whatever the size of the input.
//
// Sources tells what a store holds, and Unload takes a source out again.
//
// Documents, Unpack, Text, List, IDPairs and BibFile read the same kinds of file without a store.
package loaders

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/checkpoint"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/pidjoin"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// Options says how to load. The zero value recognises everything by content.
type Options struct {
	// As is one of Kinds, to read every document as.
	As string
	// Graph is the IRI of the graph for statements that name none, and for MARC records. Any other document fails the
	// load, because the analyses look for its records in the graphs of its source.
	Graph string
	// Base is the IRI against which Turtle, TriG and RDF/XML resolve relative
	// ones. The default is the URL of the file. JSON-LD uses it too, but has no default.
	Base string
	// Strict makes a bad record fail the load instead of being skipped.
	Strict bool
	// With names the groups of statements to keep beyond what the analyses need; see GroupNames. A source also keeps
	// the groups of its earlier loads, unless Replace is set.
	With []string
	// NeededOnly keeps only the OpenAlex records that have a PID which the store
	// or this load knows, or that a mapping table names; the citations of the Index with an end
	// that is known; and of OpenAIRE only the relations and fields that a propagation rule reads.
	NeededOnly bool
	// Needed is the path of a list of DOIs or other PIDs. Of Meta's CSV dump, the Index, OpenAlex and OpenAIRE, only
	// the records that have one of them are kept, and the source is then known to be incomplete.
	Needed string
	// Replace says that these files are all there is of their sources, so that what they lack goes. Of Meta's RDF and
	// of a catalogue, a part that they do not bring at all stays, such as the provenance or the classifications. With
	// Graph, the other graphs of the source "rdf" stay too. A source that is known to be incomplete fails the load.
	Replace bool
	// Explain lists in Summary.Records the keys, columns and fields that were passed over. It slows the load.
	Explain bool
	// NoCheckpoint saves nothing from which a later load could resume, as befits a store that will be thrown away.
	NoCheckpoint bool
	// Join, if set, may take the rows of Meta and the records of OpenAlex in the place of the store, which is then fit
	// for nothing but one mapping. It needs NoCheckpoint and an empty store, and is not used beside With, NeededOnly,
	// Needed or Replace.
	Join *PIDJoin
	// Contexts maps the URL of a JSON-LD context to a local file. The key ""
	// stands for any URL. A context that is not here is looked for beside the document.
	Contexts map[string]string
	// Stdin is read for the path "-". The default is os.Stdin.
	Stdin io.Reader
	// Warn is told of each bad record and each warning, by one goroutine at a time. If it is nil, they go
	// to the handler of the context; see package warning.
	Warn func(Problem)
	// Progress is called a few times a second, by one goroutine at a time.
	Progress func(Progress)
}

// ErrResumable is part of the error of a load that has left a checkpoint in the store's folder.
var ErrResumable = errors.New("run the same load again to resume after the files that were finished")

// Load loads files, folders, nested archives and, for the path "-", standard
// input. It is atomic: after an error the store is as it was.
func Load(ctx context.Context, store *graph.Store, paths []string, opts Options) (Summary, error) {
	return loadWith(ctx, store, paths, opts, newFamilies())
}

// load is a load in progress.
type load struct {
	opts     Options
	paths    []string
	families []format.Family
	formats  format.List
	with     scholarly.Groups
	needed   *needed.List
	join     *pidjoin.Join

	tx      *graph.Tx
	sources *source.Change
	sink    *sink.Sink
	walker  *input.Walker
	reader  *checkpoint.Reader
	pass    checkpoint.Pass

	indexing atomic.Bool
	indexed  atomic.Int64 // in units of 1/indexedUnits
}

func loadWith(
	ctx context.Context, store *graph.Store, paths []string, opts Options, families []format.Family,
) (_ Summary, err error) {
	l := &load{opts: opts, paths: paths, families: families, formats: format.ListOf(families)}
	if err := l.checkOptions(); err != nil {
		return Summary{}, err
	}
	if l.tx, err = store.Begin(ctx); err != nil {
		return Summary{}, err
	}
	defer func() { err = errors.Join(err, l.tx.Rollback()) }()
	l.warnOfLittleSpace(ctx)
	if err := l.begin(ctx, store.Memory()); err != nil {
		return Summary{}, err
	}
	stopProgress := l.startProgress(ctx)
	defer stopProgress()

	var summary Summary
	err = l.read(ctx)
	err = errors.Join(err, l.close())
	if err == nil {
		summary, err = l.commit(ctx)
	}
	if err != nil && l.reader.Resumable() {
		err = fmt.Errorf("%w; %w", err, ErrResumable)
	}
	return summary, err
}

func (l *load) kindNames() string { return strings.Join(l.formats.Kinds(), ", ") }

func (l *load) checkOptions() (err error) {
	if l.with, err = scholarly.ParseGroups(l.opts.With...); err != nil {
		return err
	}
	if l.opts.As != "" && l.formats.Index(l.opts.As) < 0 {
		return fmt.Errorf("unknown kind %q; the kinds are %s", l.opts.As, l.kindNames())
	}
	for _, iri := range []string{l.opts.Graph, l.opts.Base} {
		if iri != "" && (!token.IsAbsolute(iri) || !token.IsLegal(iri)) {
			return fmt.Errorf("%q is not an absolute IRI, such as https://example.org/graph", iri)
		}
	}
	return nil
}

// begin connects the input, the families and the transaction.
func (l *load) begin(ctx context.Context, memory int64) (err error) {
	staged := !l.opts.NoCheckpoint && checkpoint.Worthwhile(l.paths)
	if staged {
		if err := l.tx.UseCheckpoint(); err != nil {
			return err
		}
	}
	if l.sources, err = source.Begin(ctx, l.tx, l.sourceOptions()); err != nil {
		return err
	}
	if l.join, err = joinFor(l.opts, l.tx); err != nil {
		return err
	}
	workers := runtime.GOMAXPROCS(0)
	l.sink = sink.New(l.tx, l.sinkOptions(ctx, workers))
	if l.opts.Needed != "" {
		if err := l.readList(ctx, memory); err != nil {
			return err
		}
	}
	l.walker = &input.Walker{Workers: workers, Scratch: l.tx.ScratchDir(), Stdin: l.opts.Stdin, Visit: l.visit}
	if l.opts.Stdin == nil {
		l.walker.Stdin = os.Stdin
	}
	l.reader = &checkpoint.Reader{
		Tx:       l.tx,
		Walker:   l.walker,
		Sink:     l.sink,
		Families: l.families,
		Paths:    l.paths,
		Staged:   staged,
		Settings: l.settings(),
	}
	for i, family := range l.families {
		family.Begin(format.Load{
			Sink:       l.sink,
			Journal:    l.reader.Journal(i),
			Facts:      l.sources.Facts,
			With:       l.sources.With,
			Needed:     l.needed,
			Join:       l.join,
			Paths:      l.paths,
			Workers:    workers,
			Memory:     memory,
			Scratch:    l.tx.ScratchDir(),
			Base:       l.opts.Base,
			NeededOnly: l.opts.NeededOnly,
			Replace:    l.opts.Replace,
			Contexts:   l.opts.Contexts,
		})
	}
	return nil
}

func (l *load) sinkOptions(ctx context.Context, workers int) sink.Options {
	warn := warnOrReport(ctx, l.opts.Warn)
	return sink.Options{
		Workers: workers,
		Kinds:   l.formats.Kinds(),
		Origins: l.origins(),
		Paths:   l.paths,
		Graph:   l.chosenGraph(),
		Strict:  l.opts.Strict,
		Explain: l.opts.Explain,
		Warn:    func(p sink.Problem) { warn(newProblem(p.Place, p.Cause, p.Detail)) },
	}
}

// settings tells all that changes what a file gives, so that a load resumes only from one that was like it. It starts
// from all options and clears those that do not, so that a new option is part of it unless someone decides otherwise.
func (l *load) settings() string {
	o := l.opts
	o.With = nil
	if l.needed != nil {
		o.Needed = l.needed.Digest()
	}
	o.Join = nil
	o.Stdin = nil
	o.Warn = nil
	o.Progress = nil
	if len(o.Contexts) == 0 {
		o.Contexts = nil
	}
	// The origins have the groups that each format keeps.
	return fmt.Sprintf("%#v %q %v", o, l.kindNames(), l.origins())
}

// close releases what reading needed. The families come first, because they may have cursors on the sink's snapshots.
func (l *load) close() (err error) {
	for _, family := range l.families {
		err = errors.Join(err, family.Close())
	}
	return errors.Join(err, l.sink.Close())
}

func (l *load) commit(ctx context.Context) (Summary, error) {
	counts := l.sink.Totals()
	if err := l.checkSomethingLoaded(counts); err != nil {
		return Summary{}, err
	}
	if err := l.sources.Finish(ctx, l.sink.Tally()); err != nil {
		return Summary{}, err
	}
	summary := newSummary(counts, l.formats.Kinds(), l.reader.Resumed())
	l.tx.Record(graph.Load{
		Time:    time.Now().UTC().Truncate(time.Second),
		Paths:   l.paths,
		Kinds:   summary.Kinds,
		Skipped: summary.Skipped,
	})
	l.indexing.Store(true)
	changes, err := l.tx.Commit(ctx)
	if err != nil {
		return summary, err
	}
	// The commit has shown what more there is to warn of.
	l.warnOfSources()
	l.reviewList()
	l.sink.EndPart()
	summary = newSummary(l.sink.Totals(), l.formats.Kinds(), l.reader.Resumed())
	summary.addChanges(changes, l.sources.Effects)
	l.addGroups(&summary)
	summary.Needed = l.neededIDs()
	return summary, nil
}
