package queries

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"strings"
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
func Bank() []Named { return MustRead(bank) }

// MustRead returns the .rq files in the folders of an embedded file system, by name.
func MustRead(files embed.FS) (named []Named) {
	names, err := fs.Glob(files, "*/*.rq")
	for i := 0; i < len(names) && err == nil; i++ {
		var text []byte
		text, err = files.ReadFile(names[i])
		first, _, _ := strings.Cut(string(text), "\n")
		named = append(named, Named{strings.TrimSuffix(path.Base(names[i]), ".rq"), strings.TrimLeft(first, "# "), string(text)})
	}
	if err != nil {
		panic(err) // the files are part of the binary
	}
	return named
}

// MustParse parses a query that ships with the program, to run over all graphs.
func (n Named) MustParse() *Query {
	q, err := Parse(n.Text, "")
	if err != nil {
		panic(fmt.Sprintf("%s.rq: %v", n.Name, err))
	}
	return q.OverAllGraphs()
}
