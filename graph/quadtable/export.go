package quadtable

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
)

// Options say what Export writes. The zero value adds the whole store to the table.
type Options struct {
	// Graphs, if there are any, are the only ones to write.
	Graphs []graph.Term
	// Replace makes the export all that the table holds.
	Replace bool
	// Origin and Sources are noted in the commit. The default is Added.
	Origin  Origin
	Sources []Source
	// Memory is the budget in bytes. The default is graph.DefaultMemory.
	Memory int64
}

// Exported is an export that is written, and that the table does not show yet. End it with Publish or Discard.
type Exported struct {
	// Quads is the number of the quads that were exported.
	Quads int64
	// Added are the parts that Publish adds. They leave out what the table holds already, so there may be none.
	Added []Part
	// Dropped are the parts that it takes out.
	Dropped []Part

	dir     string
	staging *staging
	paths   []string // of the staged files
	warn    func(error)
}

// Export writes quads of a store for the table in dir, which is made if need be. Any number of processes may add to
// one table at the same time.
func Export(ctx context.Context, from *graph.Snapshot, dir string, opts Options) (_ *Exported, err error) {
	fingerprints, err := from.Fingerprints(ctx)
	if err != nil {
		return nil, err
	}
	if _, err := ReadContents(dir); err != nil {
		return nil, err // before the long work
	}
	e := &Exported{dir: dir}
	e.warn = func(err error) { warning.Report(ctx, "tidying up", "could not remove a dropped part: %v", err) }
	e.staging, err = newStaging(dir)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			e.Discard()
		}
	}()
	// A writer holds a row group, which at worst does not compress.
	writers := int(cmp.Or(opts.Memory, graph.DefaultMemory) / (4 * groupBytes))
	writers = max(1, min(writers, runtime.GOMAXPROCS(0)))
	var parts []Part
	for _, plan := range planParts(fingerprints, opts.Graphs) {
		part, paths, err := plan.write(ctx, from, e.staging.dir, writers)
		if err != nil {
			return nil, err
		}
		part.Origin = cmp.Or(opts.Origin, Added)
		if part.Graph == "" {
			part.Sources = opts.Sources
		}
		if part.Quads > 0 {
			parts = append(parts, part)
		}
		e.Quads += part.Quads
		e.paths = append(e.paths, paths...)
	}
	if err := e.decide(parts, opts.Replace); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return e, nil
}

// decide compares the new parts with those of the table, and stages the commit if there is anything to change.
func (e *Exported) decide(parts []Part, replace bool) error {
	contents, err := ReadContents(e.dir)
	if err != nil {
		return err
	}
	others := contents.Parts()
	for _, part := range parts {
		same := slices.IndexFunc(others, func(old Part) bool {
			// A part that is all there is must also say the truth about its sources.
			isDescribed := !replace || slices.EqualFunc(old.Sources, part.Sources, Source.saysTheSame)
			return old.Digest == part.Digest && old.Quads == part.Quads && isDescribed && old.CheckFolder(e.dir) == nil
		})
		if same < 0 {
			e.Added = append(e.Added, part)
		} else {
			others = slices.Delete(others, same, same+1)
		}
	}
	if replace {
		e.Dropped = others
	}
	isExported := func(p Part) bool { return p.Origin != FromSpark || !IsDerived(graph.IRI(p.Graph)) }
	if len(e.Added) == 0 && !slices.ContainsFunc(e.Dropped, isExported) {
		e.Dropped = nil // the data is as it was, so what the cluster has derived from it still holds
		if contents.Exists() {
			return nil
		}
	}
	return e.staging.writeCommit(Commit{Time: time.Now().UTC(), Parts: e.Added, Drops: namesOf(e.Dropped)})
}

// Publish makes the table show the export, at once for stemma and part by part for other readers. It then removes the
// parts that were dropped. If it fails before the commit, Discard takes back what it has done.
func (e *Exported) Publish() error {
	if e.staging.hasCommit() {
		for _, path := range e.paths {
			if err := os.Rename(path, strings.TrimSuffix(path, stagedEnding)+fileEnding); err != nil {
				return err
			}
		}
		if err := e.staging.publish(e.Added); err != nil {
			return err
		}
	}
	e.Discard()
	if err := removeDropped(e.dir); err != nil {
		e.warn(err)
	}
	return nil
}

// Discard removes whatever has not been published. It may be called at any time, so it can be deferred.
func (e *Exported) Discard() { e.staging.remove() }

// removeDropped removes the folders of all dropped parts, since an earlier writer may not have got that far.
func removeDropped(dir string) error {
	contents, err := ReadContents(dir)
	if err != nil {
		return err
	}
	for name := range contents.dropped() {
		err = errors.Join(err, os.RemoveAll(filepath.Join(dir, PartPrefix+name)))
	}
	return err
}
