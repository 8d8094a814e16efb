package loaders

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

const maxIgnoredFiles = 20

// Summary says what a load did.
type Summary struct {
	Files int64            `json:"files"` // documents, in archives too
	Read  int64            `json:"read"`  // quads
	Added int64            `json:"added"` // those that were not there already
	Kinds []graph.LoadKind `json:"kinds"`
	// Skipped counts bad records, and SkippedBy the same by cause.
	Skipped   int64            `json:"skipped"`
	SkippedBy map[string]int64 `json:"skipped_by"`
	// Warnings counts the oddities that cost no record, and WarningsBy the same by cause.
	Warnings   int64            `json:"warnings"`
	WarningsBy map[string]int64 `json:"warnings_by"`
	// Superseded counts the OpenAlex records that gave way to a later copy, or
	// were merged or deleted; Unneeded those that NeededOnly left out.
	Superseded int64 `json:"superseded"`
	Unneeded   int64 `json:"unneeded"`
	// Entities counts OpenAIRE's records by kind, and Relations its relations by the name
	// that they were written with. Of those, the deleted and the unneeded are not stored.
	Entities          map[string]int64 `json:"entities,omitempty"`
	Relations         map[string]int64 `json:"relations,omitempty"`
	DeletedRelations  int64            `json:"deleted_relations,omitempty"`
	UnneededRelations int64            `json:"unneeded_relations,omitempty"`
	// Resumed counts the files that were not read again, because an interrupted load had finished them.
	Resumed int64 `json:"resumed,omitempty"`
	// Ignored counts the documents of no known kind in folders and archives,
	// and IgnoredFiles names the first few.
	Ignored      int64    `json:"ignored"`
	IgnoredFiles []string `json:"ignored_files,omitempty"`
	Notes        []string `json:"notes,omitempty"`
}

// Problem is a bad record or a warning.
type Problem struct {
	File    string
	Members []string // of nested archives, from the outermost inwards
	Line    int
	Cause   string // the same for all problems of a kind
	Detail  string
}

func (p Problem) String() string {
	return input.Place{File: p.File, Members: p.Members, Line: p.Line}.String() + ": " + p.Cause + ": " + p.Detail
}

// Progress is the state of a load. It reads its input and then indexes it.
type Progress struct {
	Bytes      int64 // read from files
	TotalBytes int64 // 0 while or if that is not known
	Quads      int64
	Indexing   bool
	Indexed    float64 // from 0 to 1
}

func (l *load) summary() Summary {
	s := l.totals
	for i, f := range formats {
		kind := graph.LoadKind{Kind: f.kind, Files: l.files[f.kind]}
		for _, sink := range l.sinks {
			kind.Read += sink.read[i]
		}
		if kind.Files > 0 {
			s.Kinds, s.Files, s.Read = append(s.Kinds, kind), s.Files+kind.Files, s.Read+kind.Read
		}
	}
	for _, sink := range l.sinks {
		s.Unneeded += sink.unneeded
		sink.openaire.addTo(&s)
	}
	slices.Sort(s.IgnoredFiles)
	return s
}

// report calls Options.Progress until the function that it returns is called.
func (l *load) report(ctx context.Context) (stop func()) {
	if l.opts.Progress == nil {
		return func() {}
	}
	ctx, cancel := context.WithCancel(ctx)
	var (
		running sync.WaitGroup
		total   atomic.Int64
	)
	// A dump can have millions of files, so the load does not wait for their sizes.
	running.Go(func() { total.Store(input.Size(ctx, l.paths)) })
	running.Go(func() {
		for tick := time.Tick(150 * time.Millisecond); ; {
			select {
			case <-ctx.Done():
				return
			case <-tick:
				indexing := l.indexing.Load()
				l.opts.Progress(Progress{
					Bytes: l.walker.Read.Load(), TotalBytes: total.Load(), Quads: l.quads.Load(),
					Indexing: indexing > 0, Indexed: min(1, float64(indexing)/1e9),
				})
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}
