// Package quadtable is the quad table: a dataset as a folder of Parquet files, which Spark and DuckDB read as it is.
//
//	part=NAME/predicate=KEY/00000.parquet
//	_commits/ID/commit.json
//	_staging/
//
// Each file has the string columns s, p, o and g, with the terms as Encode writes them. g is null in the default
// graph. The dataset is the set of the rows, so a quad that two parts hold counts once.
//
// A part is written once and never changes. It counts from the moment that a commit lists it until another drops it.
// Commits have no order and their names are random, so that writers need neither a lock nor each other, and tables
// that were written apart can be copied into one folder. Each derived graph has parts of its own, so that dropping it
// rewrites nothing.
//
// The package is exported because the loaders, the queries and the program share it.
package quadtable

import (
	"crypto/rand"
	"fmt"
	"hash/crc32"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// The names in the folder of a table. Spark passes over those that start with an underscore.
const (
	// PartPrefix and a part's name are the name of its folder.
	PartPrefix = "part="
	// KeyPrefix and a key are the name of a folder in a part.
	KeyPrefix = "predicate="
	// CommitsFolder has a folder for each commit, which holds one file of JSON.
	CommitsFolder = "_commits"
	// StagingFolder has what is still being written.
	StagingFolder = "_staging"
)

// SharedKey is the key of the folder for predicates that have none of their own. In a part, the quads of a predicate
// are under its Key or under SharedKey.
const SharedKey = "other"

// MaxKeys is how many predicates of a part have a folder of their own.
const MaxKeys = 256

// Key returns the name of a predicate's own folder, after "predicate=", such as "title-5f3c1e0a". It is short and in
// lower case, and so the same on every file system. Two predicates may have the same key.
func Key(predicate graph.Term) string {
	return fmt.Sprintf("%s-%08x", lastWord(predicate.Value()), crc32.ChecksumIEEE([]byte(predicate.Value())))
}

// lastWord returns the letters of the end of an IRI, which tell a person what a folder holds. It is never empty, and
// has no digits, so that no reader takes the name of a folder for a number or a date.
func lastWord(iri string) string {
	const maxLetters = 24
	var word []byte
	for _, c := range []byte(strings.ToLower(iri[strings.LastIndexAny(iri, "/#:")+1:])) {
		if c >= 'a' && c <= 'z' && len(word) < maxLetters {
			word = append(word, c)
		}
	}
	if len(word) == 0 {
		return "p"
	}
	return string(word)
}

// NewName returns a name for a part or a commit that no other writer will choose. It starts with the last word of
// hint, which may be an IRI.
func NewName(hint string) string {
	const randomLetters = 16 // 80 bits
	return lastWord(hint) + "-" + strings.ToLower(rand.Text()[:randomLetters])
}

// IsStagingName reports whether a name is that of one writer's folder in StagingFolder.
func IsStagingName(name string) bool { return stagingName.MatchString(name) }

var stagingName = regexp.MustCompile(`^([0-9a-f]{8}-export|draft)-[a-z0-9]{16}$`)

// IsDerived reports whether a graph is that of a rule, or the one that describes the runs of the rules.
func IsDerived(name graph.Term) bool {
	iri := name.Value()
	return name.IsIRI() && (iri == vocab.Stemma+"runs" || strings.HasPrefix(iri, vocab.Stemma+"rule:"))
}
