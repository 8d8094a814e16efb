// Package openaire names the entities and relations of the OpenAIRE Graph as its loader does.
package openaire

import (
	"crypto/md5"
	"encoding/hex"
	"fmt"
	"net/url"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// Kind is a kind of entity. An id is unique only within its kind.
type Kind string

// The kinds.
const (
	Product      Kind = "product"
	Project      Kind = "project"
	Organization Kind = "organization"
	Datasource   Kind = "datasource"
	Community    Kind = "community"
	Person       Kind = "person"
	// Country has codes for ids, and no records.
	Country Kind = "country"
)

var numbers = [...]struct {
	prefix string
	kind   Kind
}{{"50|", Product}, {"40|", Project}, {"20|", Organization}, {"10|", Datasource}, {"00|", Community}, {"30|", Person}}

// Split takes the numeric prefix off an id. The kind is "" if there is none.
func Split(id string) (Kind, string) {
	id = strings.TrimSpace(id)
	for _, n := range numbers {
		if rest, ok := strings.CutPrefix(id, n.prefix); ok {
			return n.kind, rest
		}
	}
	return "", id
}

// Term returns the IRI of an entity whose id has no numeric prefix.
func (k Kind) Term(id string) graph.Term {
	for i := range len(id) {
		if !isUsualInID[id[i]] {
			id = url.PathEscape(id)
			break
		}
	}
	return graph.IRI(vocab.OpenAIRE + string(k) + ":" + id)
}

// isUsualInID has the bytes of nearly all ids, none of which needs an escape. The bytes of a hash come in no order
// that a processor could predict, so a table is several times as fast as comparisons.
var isUsualInID = func() (is [256]bool) {
	for c := range is {
		is[c] = c >= 'a' && c <= 'z' || c >= '0' && c <= '9' || c == '_' || c == ':' || c >= 'A' && c <= 'Z'
	}
	return is
}()

// Parse returns the IRI of an entity from its id, with or without the prefix.
func (k Kind) Parse(id string) (graph.Term, error) {
	kind, rest := Split(id)
	if kind != "" && kind != k {
		return graph.Term{}, fmt.Errorf("%.80q has the prefix of the kind %s, not %s", id, kind, k)
	}
	if rest == "" {
		return graph.Term{}, fmt.Errorf("%q is not an id", id)
	}
	return k.Term(rest), nil
}

// CommunityTerm returns the IRI of the community that has a code, in any case.
func CommunityTerm(code string) graph.Term {
	sum := md5.Sum([]byte(strings.ToLower(strings.TrimSpace(code))))
	return Community.Term("context_____::" + hex.EncodeToString(sum[:]))
}

// ID returns the id of an entity with its numeric prefix, or the code of a country.
// It reports false for any other term, such as an author of a product.
func ID(t graph.Term) (string, bool) {
	rest, ok := strings.CutPrefix(t.Value(), vocab.OpenAIRE)
	kind, escaped, _ := strings.Cut(rest, ":")
	id, err := url.PathUnescape(escaped)
	if !ok || !t.IsIRI() || err != nil || strings.Contains(escaped, "/") {
		return "", false
	}
	for _, n := range numbers {
		if n.kind == Kind(kind) {
			return n.prefix + id, true
		}
	}
	return id, Kind(kind) == Country
}
