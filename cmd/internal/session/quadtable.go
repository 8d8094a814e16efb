package session

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
)

// ClaimTable checks, before the work, the folder that the user has named for a quad table, and makes it. A failed Run
// removes a new one again. Only a table that is replaced may be the input too.
func (s *Session) ClaimTable(dir string, replaces bool) error {
	resolved := resolve(dir)
	if isWithin(resolved, resolve(s.StoreDir())) {
		return Usagef("%s would write into the store %s; write the table somewhere else", dir, s.StoreDir())
	}
	for _, path := range s.Data {
		isRewritten := replaces && resolve(path) == resolved
		if isWithin(resolved, resolve(path)) && !isRewritten {
			return Usagef("%s lies in the input %s, and would be read with it; write the table elsewhere", dir, path)
		}
	}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fmt.Errorf("cannot write %s: it is a file, and a quad table is a folder", dir)
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return cannotWrite(dir, err)
	}
	for _, entry := range entries {
		isHidden := strings.ContainsAny(entry.Name()[:1], "._")
		if !isHidden && !strings.HasPrefix(entry.Name(), quadtable.PartPrefix) {
			return fmt.Errorf("%s holds %s, which Spark would take for a part of the table; name an empty folder",
				dir, entry.Name())
		}
	}
	if err := s.makeFolder(dir); err != nil {
		return err
	}
	return cannotWrite(dir, tryToCreate(dir))
}

// TableSources returns what the quad tables among the parts of a source know of their sources, as a store would say it.
func TableSources(ctx context.Context, source queries.Source) (sources []loaders.Source, err error) {
	divisible, ok := source.(queries.Divisible)
	if !ok {
		return nil, nil
	}
	_, others := divisible.Parts()
	for _, other := range others {
		table, ok := other.(queries.Tabled)
		if !ok {
			continue
		}
		parts, err := table.TableParts(ctx)
		if err != nil {
			return nil, err
		}
		for _, held := range quadtable.Sources(parts) {
			sources = append(sources, asLoaded(held))
		}
	}
	return sources, nil
}

func asLoaded(source quadtable.Source) loaders.Source {
	loaded := loaders.Source{Name: source.Name, Quads: source.Quads, Release: source.Release, With: source.With}
	for _, path := range source.Paths {
		loaded.Files = append(loaded.Files, loaders.SourceFile{Path: path})
	}
	for _, note := range source.Notes {
		loaded.Notes = append(loaded.Notes, loaders.SourceNote(note))
	}
	return loaded
}
