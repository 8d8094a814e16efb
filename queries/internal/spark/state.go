package spark

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/graph/warning"
)

// folder is the folder of a table, as a session reaches it.
type folder struct {
	*session
	path string
}

// state is a table after some commits. It never changes.
type state struct {
	folder
	commitFiles []string // sorted
	parts       []quadtable.Part
	// leftOver names the folders of parts that have files and do not count.
	leftOver []string
	// doubts are the warnings about its sources.
	doubts []string
	tags   spellings
	// view has the columns s, p, o, g, predicate and part.
	view string
}

const (
	quadColumns = "s STRING, p STRING, o STRING, g STRING"
	// fileColumns are those of the format binaryFile, which has a row for each file.
	fileColumns = "path STRING, modificationTime TIMESTAMP, length BIGINT, content BINARY"
	// noQuads has the columns of a state's view.
	noQuads = "SELECT '' AS s, '' AS p, '' AS o, '' AS g, '' AS predicate, '' AS part WHERE false"
)

func (f folder) partPath(name string) string { return f.path + "/" + quadtable.PartPrefix + name }

// allFiles returns a row for each file below some folders, unless its name or that of a folder between is hidden.
func allFiles(folders ...string) relation {
	return filesRelation("binaryFile", fileColumns, map[string]string{"recursiveFileLookup": "true"}, folders...)
}

// readState returns the table as it is. That is known, which may be nil, if there has been no commit since.
func (f folder) readState(ctx context.Context, known *state) (*state, error) {
	files, err := f.listCommits(ctx)
	if err != nil {
		return nil, err
	}
	if known != nil && slices.Equal(files, known.commitFiles) {
		return known, nil
	}
	contents, err := f.readCommits(ctx)
	if err != nil {
		return nil, err
	}
	s := &state{folder: f, commitFiles: files, parts: contents.Parts()}
	if err := s.checkFiles(ctx, contents); err != nil {
		return nil, err
	}
	for _, source := range quadtable.Sources(s.parts) {
		for _, doubt := range source.Doubts() {
			s.doubts = append(s.doubts, fmt.Sprintf("this answer may rest on the source %s (%s)", source.Name, doubt))
		}
	}
	s.tags = spellingsOf(s.parts)
	s.view, err = s.makeView(ctx)
	return s, err
}

func (f folder) listCommits(ctx context.Context) ([]string, error) {
	files, err := f.files(ctx, allFiles(f.path+"/"+quadtable.CommitsFolder))
	if hasClass(err, "PATH_NOT_FOUND") || err == nil && len(files) == 0 {
		return nil, fmt.Errorf("the Spark cluster at %v finds no quad table in %s, which would have a folder %s; "+
			"write one with stemma export --format parquet -o DIR, where the cluster can read it",
			f.address, f.path, quadtable.CommitsFolder)
	}
	slices.Sort(files)
	return files, err
}

func (f folder) readCommits(ctx context.Context) (*quadtable.Contents, error) {
	view, err := f.newView(ctx, "commits", allFiles(f.path+"/"+quadtable.CommitsFolder))
	if err != nil {
		return nil, err
	}
	contents := new(quadtable.Contents)
	err = f.eachRow(ctx, Statement{SQL: "SELECT path, string(content) FROM " + view}, func(row []string) error {
		if err := contents.Add([]byte(row[1])); err != nil {
			return fmt.Errorf("%s: %w", row[0], err)
		}
		return nil
	})
	return contents, err
}

// extent is the number and the size of some files.
type extent struct{ files, bytes int64 }

// measureParts returns the extent of each part that has Parquet files below some folders.
func (f folder) measureParts(ctx context.Context, folders ...string) (map[string]extent, error) {
	view, err := f.newView(ctx, "files", allFiles(folders...))
	if err != nil {
		return nil, err
	}
	statement := Statement{
		SQL:  "SELECT regexp_extract(path, :pattern, 1), count(*), sum(length) FROM " + view + " GROUP BY 1",
		Args: map[string]string{"pattern": "/" + quadtable.PartPrefix + "([^/]+)/[^/]+/[^/]+$"},
	}
	extents := map[string]extent{}
	err = f.eachRow(ctx, statement, func(row []string) error {
		numbers, err := parseIntegers(row[1:])
		if err == nil && row[0] != "" {
			extents[row[0]] = extent{numbers[0], numbers[1]}
		}
		return err
	})
	return extents, err
}

func parseIntegers(cells []string) (numbers []int64, err error) {
	numbers = make([]int64, len(cells))
	for i, cell := range cells {
		numbers[i], err = strconv.ParseInt(cell, 10, 64)
		if err != nil {
			return nil, err
		}
	}
	return numbers, nil
}

// checkFiles holds the files against the commits, because a table that was copied in part gives wrong answers.
func (s *state) checkFiles(ctx context.Context, contents *quadtable.Contents) error {
	extents, err := s.measureParts(ctx, s.path)
	if err != nil {
		return err
	}
	for _, part := range s.parts {
		if err := part.CheckWhole(extents[part.Name].files, extents[part.Name].bytes); err != nil {
			return fmt.Errorf("the quad table in %s is not whole: %w", s.path, err)
		}
		delete(extents, part.Name)
	}
	s.leftOver = slices.Sorted(maps.Keys(extents))
	for _, name := range s.leftOver {
		if !contents.IsDropped(name) {
			warning.Report(ctx, quadtable.UncommittedCause, "%s", quadtable.Uncommitted(s.partPath(name)))
		}
	}
	return nil
}

func (s *state) makeView(ctx context.Context) (string, error) {
	if len(s.parts) == 0 {
		return s.newView(ctx, "quads", sqlRelation(Statement{SQL: noQuads}))
	}
	var folders []string
	for _, part := range s.parts {
		folders = append(folders, s.partPath(part.Name))
	}
	schema := quadColumns + ", part STRING, predicate STRING"
	files := filesRelation("parquet", schema, map[string]string{"basePath": s.path}, folders...)
	view, err := s.newView(ctx, "quads", files)
	if err != nil || !s.tags.differ {
		return view, err
	}
	respelled := s.tags.respell(Statement{SQL: "SELECT * FROM " + view}, "predicate", "part")
	return s.newView(ctx, "quads", sqlRelation(respelled))
}
