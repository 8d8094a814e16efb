// Package loaders reads dumps, as they are downloaded, into a store.
package loaders

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// Options says how to load. The zero value recognises everything by content.
type Options struct {
	// As is one of Kinds, to read every document as.
	As string
	// Graph is the IRI of the graph for statements that name none.
	Graph string
	// Base is the IRI against which Turtle, TriG and RDF/XML resolve relative
	// ones. The default is the URL of the file.
	Base string
	// Strict makes a bad record fail the load instead of being skipped.
	Strict bool
	// NeededOnly keeps only the OpenAlex records that have a PID which the store
	// or this load knows, or that a mapping table names; and of OpenAIRE only the
	// relations and fields that a propagation rule reads.
	NeededOnly bool
	// NoCheckpoint saves nothing from which a later load could resume, as befits a store that will be thrown away.
	NoCheckpoint bool
	// Contexts maps the URL of a JSON-LD context to a local file. The key ""
	// stands for any URL. A context that is not here is looked for beside the document.
	Contexts map[string]string
	// Stdin is read for the path "-". The default is os.Stdin.
	Stdin io.Reader
	// Warn is told of each bad record and each warning, by one goroutine at a time.
	Warn func(Problem)
	// Progress is called a few times a second, by one goroutine at a time.
	Progress func(Progress)
}

// ErrResumable is part of the error of a load that has left a checkpoint in the store's folder.
var ErrResumable = errors.New("run the same load again to resume after the files that were finished")

// Load loads files, folders, nested archives and, for the path "-", standard
// input. It is atomic: after an error the store is as it was.
func Load(ctx context.Context, store *graph.Store, paths []string, opts Options) (_ Summary, err error) {
	if opts.As != "" && !slices.Contains(Kinds(), opts.As) {
		return Summary{}, fmt.Errorf("unknown kind %q; the kinds are %s", opts.As, strings.Join(Kinds(), ", "))
	}
	for _, iri := range []string{opts.Graph, opts.Base} {
		if iri != "" && (!token.IsAbsolute(iri) || !token.IsLegal(iri)) {
			return Summary{}, fmt.Errorf("%q is not an absolute IRI, such as https://example.org/graph", iri)
		}
	}
	tx, err := store.Begin(ctx)
	if err != nil {
		return Summary{}, err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()

	staged := !opts.NoCheckpoint && isStaged(paths)
	if staged {
		if err := tx.UseCheckpoint(); err != nil {
			return Summary{}, err
		}
	}
	l := newLoad(tx, paths, opts, store.Memory())
	l.staged = staged
	defer func() {
		if err != nil && l.saved {
			err = fmt.Errorf("%w; %w", err, ErrResumable)
		}
	}()
	defer l.copies.close()
	defer l.report(ctx)()
	if err := l.read(ctx, store); err != nil {
		return Summary{}, err
	}
	if i := slices.Index(l.fruitful, false); i >= 0 {
		return Summary{}, fmt.Errorf("%s holds nothing that can be loaded; the kinds are %s",
			paths[i], strings.Join(Kinds(), ", "))
	}
	summary := l.summary
	tx.Record(
		graph.Load{
			Time:    time.Now().UTC().Truncate(time.Second),
			Paths:   paths,
			Kinds:   summary.Kinds,
			Skipped: summary.Skipped,
		},
	)
	l.indexing.Store(1)
	changes, err := tx.Commit(ctx)
	summary.Added = changes.Added
	return summary, err
}

// load is a load in progress.
type load struct {
	tx       *graph.Tx
	opts     Options
	paths    []string
	memory   int64
	walker   *input.Walker
	sinks    []*sink // by worker
	contexts contexts
	copies   *copies
	pass     pass

	staged  bool
	saved   bool          // the checkpoint has a stage of this load
	sources []string      // the keys of the stages on which the selecting pass depends
	resumed [passes]int64 // files

	// These are of the files that were read so far.
	summary  Summary
	fruitful []bool // by path: something in it was recognised
	waiting  bool   // a document waits for the selecting pass

	quads    atomic.Int64
	indexing atomic.Int64 // 0 while reading, then 1 + billionths done

	// These are of the files that are being read, until harvest takes them.
	mu       sync.Mutex
	found    []bool
	deferred bool
	totals   Summary
	files    map[string]int64 // by kind
}

// pass is one walk through the input. NeededOnly takes two, and reads the documents that depend on the others in the second.
type pass int

const (
	onlyPass pass = iota
	firstPass
	selectingPass
	passes
)

func newLoad(tx *graph.Tx, paths []string, opts Options, memory int64) *load {
	if opts.Stdin == nil {
		opts.Stdin = os.Stdin
	}
	l := &load{
		tx:       tx,
		copies:   newCopies(tx.ScratchDir(), memory),
		opts:     opts,
		paths:    paths,
		memory:   memory,
		fruitful: make([]bool, len(paths)),
	}
	l.summary = emptySummary()
	l.resetCounts()
	l.contexts = contexts{named: opts.Contexts, note: l.note}
	l.walker = &input.Walker{
		Workers: runtime.GOMAXPROCS(0),
		Scratch: tx.ScratchDir(),
		Stdin:   opts.Stdin,
		Visit:   l.visit,
	}
	for range l.walker.Workers {
		l.sinks = append(l.sinks, &sink{writer: tx.Writer(), read: make([]int64, len(formats))})
	}
	tx.Progress = func(share float64) { l.indexing.Add(int64(share * 1e9)) }
	return l
}

func (l *load) read(ctx context.Context, store *graph.Store) (err error) {
	if l.opts.NeededOnly {
		err = l.readNeeded(ctx)
	} else {
		err = l.walk(ctx)
	}
	if err != nil {
		return err
	}
	// The pass that had work left tells how far the earlier load came.
	l.summary.Resumed = l.resumed[l.pass]
	if l.summary.Resumed == 0 {
		l.summary.Resumed = l.resumed[firstPass]
	}
	if l.summary.Resumed > 0 {
		l.summary.Notes = append(l.summary.Notes,
			fmt.Sprintf("resumed after the files that an earlier load had finished (%d)", l.summary.Resumed))
	}
	l.summary.Superseded, err = l.copies.apply(ctx, store, l.sinks[0].writer)
	return err
}

func (l *load) visit(w *input.Worker, in *input.Document) error {
	if in.LaterVolume {
		l.mu.Lock()
		defer l.mu.Unlock()
		// Alone it is nothing, but a shell's "dump.7z.*" names the first part too.
		l.found[in.Root] = l.found[in.Root] || len(l.paths) > 1
		return nil
	}
	kind := recognise(in, l.opts.As)
	switch late := kind >= 0 && formats[kind].selective; {
	case l.pass != onlyPass && late != (l.pass == selectingPass) && l.paths[in.Root] != input.Stdin:
		l.mu.Lock()
		defer l.mu.Unlock()
		l.deferred = true
		return nil
	case kind < 0:
		return l.ignore(in)
	}
	l.mu.Lock()
	l.found[in.Root] = true
	l.files[formats[kind].kind]++
	l.mu.Unlock()
	return formats[kind].read(newDocument(l, in, kind), w)
}

func (l *load) ignore(in *input.Document) error {
	if err := in.Misnamed(); err != nil {
		return err
	}
	if in.Named {
		if in.Complete && strings.TrimSpace(in.Head) == "" {
			return errors.New("it is empty")
		}
		return fmt.Errorf("its content is not recognised; if it is one of %s, name the kind with --as",
			strings.Join(Kinds(), ", "))
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.totals.Ignored++
	if len(l.totals.IgnoredFiles) < maxIgnoredFiles {
		l.totals.IgnoredFiles = append(l.totals.IgnoredFiles, in.Place.String())
	}
	return nil
}

func (l *load) note(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !slices.Contains(l.totals.Notes, text) {
		l.totals.Notes = append(l.totals.Notes, text)
	}
}
