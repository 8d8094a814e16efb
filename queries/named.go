package queries

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Named is a commented query that ships with the program.
type Named struct {
	Name    string `json:"name"`
	Summary string `json:"summary"` // its first line
	Text    string `json:"text"`
}

// The most values of a parameter that Library.Each puts into one query.
const (
	valuesPerRemoteQuery  = 200 // servers refuse long queries
	valuesPerLocalQuery   = 4096
	valuesPerClusterQuery = 100_000
)

// Library is the .rq files in the folders of an embedded file system: the
// queries of one analysis. It may be shared between goroutines.
type Library struct {
	files  embed.FS
	parsed sync.Map // of *Query, by name
}

// NewLibrary returns a library. It reads nothing yet.
func NewLibrary(files embed.FS) *Library { return &Library{files: files} }

// Named returns the queries, by name.
func (l *Library) Named() (named []Named) {
	files, err := fs.Glob(l.files, "*/*.rq")
	if err != nil {
		panic(err) // the pattern is well-formed
	}
	for _, file := range files {
		content, err := l.files.ReadFile(file)
		if err != nil {
			panic(err) // the files are part of the binary
		}
		text := string(content)
		firstLine, _, _ := strings.Cut(text, "\n")
		named = append(named, Named{
			Name:    strings.TrimSuffix(path.Base(file), ".rq"),
			Summary: strings.TrimLeft(firstLine, "# "),
			Text:    text,
		})
	}
	return named
}

// Text returns the text of a query. It panics if there is none of that name.
func (l *Library) Text(name string) string {
	for _, named := range l.Named() {
		if named.Name == name {
			return named.Text
		}
	}
	panic(fmt.Sprintf("the library has no %s.rq", name))
}

// Query returns a query as MustParse does.
func (l *Library) Query(name string) *Query {
	known, _ := l.parsed.Load(name)
	q, ok := known.(*Query)
	if !ok {
		q = Named{Name: name, Text: l.Text(name)}.MustParse()
		l.parsed.Store(name, q)
	}
	return q
}

// Each runs a SELECT for many values of its parameter, as few times as the source allows.
func (l *Library) Each(
	ctx context.Context, source Source, name, parameter string, values []graph.Term, visit func(row []graph.Term) error,
) error {
	size := valuesPerRemoteQuery
	switch {
	case source.Local():
		size = valuesPerLocalQuery
	case OnCluster(source):
		size = valuesPerClusterQuery
	}
	for chunk := range slices.Chunk(values, size) {
		q, err := l.Query(name).Bind([]string{parameter}, oneToARow(chunk))
		if err != nil {
			return err
		}
		if err := sequence.Drain(source.Select(ctx, q), visit); err != nil {
			return err
		}
	}
	return nil
}

// MustParse parses a query that ships with the program, to run over all graphs.
func (n Named) MustParse() *Query {
	q, err := Parse(n.Text, "")
	if err != nil {
		panic(fmt.Sprintf("%s.rq: %v", n.Name, err))
	}
	return q.OverAllGraphs()
}
