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
)

// Named is a commented query that ships with the program.
type Named struct {
	Name    string `json:"name"`
	Summary string `json:"summary"` // its first line
	Text    string `json:"text"`
}

//go:embed bank/*.rq
var bank embed.FS

// Bank returns the queries that curators ask first.
func Bank() []Named { return NewLibrary(bank).Named() }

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
	names, err := fs.Glob(l.files, "*/*.rq")
	for i := 0; i < len(names) && err == nil; i++ {
		var text []byte
		text, err = l.files.ReadFile(names[i])
		first, _, _ := strings.Cut(string(text), "\n")
		named = append(named,
			Named{strings.TrimSuffix(path.Base(names[i]), ".rq"), strings.TrimLeft(first, "# "), string(text)})
	}
	if err != nil {
		panic(err) // the files are part of the binary
	}
	return named
}

// Text returns the text of a query. It panics if there is none of that name.
func (l *Library) Text(name string) string {
	named := l.Named()
	return named[slices.IndexFunc(named, func(n Named) bool { return n.Name == name })].Text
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
	size := 200
	if source.Local() {
		size = 4096
	}
	for chunk := range slices.Chunk(values, size) {
		rows := make([][]graph.Term, len(chunk))
		for i := range chunk {
			rows[i] = chunk[i : i+1]
		}
		q, err := l.Query(name).Bind([]string{parameter}, rows)
		if err != nil {
			return err
		}
		for row, err := range source.Select(ctx, q) {
			if err == nil {
				err = visit(row)
			}
			if err != nil {
				return err
			}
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
