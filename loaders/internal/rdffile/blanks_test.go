package rdffile_test

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// blankSyntax writes a document with statements about a named node, and about the blank node b.
type blankSyntax struct{ start, named, blank, end string }

var blankSyntaxes = map[string]blankSyntax{
	"ntriples": {named: "<urn:s> <urn:p> \"%s\" .\n", blank: "_:b <urn:name> \"%s\" .\n"},
	"turtle":   {start: "@prefix : <urn:> .\n", named: ":s :p '%s' .\n", blank: "_:b :name '%s' .\n"},
	"jsonld": {
		start: "[", named: `{"@id":"urn:s","urn:p":[{"@value":"%s"}]},`, blank: `{"@id":"_:b","urn:name":"%s"},`,
		end: "{}]",
	},
	"rdfxml": {
		start: `<r:RDF xmlns:r="` + vocab.RDF + `" xmlns:u="urn:">`,
		named: `<r:Description r:about="urn:s" u:p="%s"/>`, blank: `<r:Description r:nodeID="b" u:name="%s"/>`,
		end: "</r:RDF>",
	},
}

// document has the blank node twice: after some padding, and at the end, behind a last text.
func (s blankSyntax) document(before, after int, last string) string {
	padding := fmt.Sprintf(s.named, strings.Repeat("x", 1000))
	return s.start + strings.Repeat(padding, before) + fmt.Sprintf(s.blank, "first") + strings.Repeat(padding, after) +
		fmt.Sprintf(s.named, last) + fmt.Sprintf(s.blank, "second") + s.end
}

func blankSubjects(quads []string) (labels []string) {
	for _, q := range quads {
		if strings.HasPrefix(q, "_:") {
			labels = append(labels, strings.Fields(q)[0])
		}
	}
	return slices.Compact(labels)
}

func TestBlankNodesBelongToTheWholeText(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for name, syntax := range blankSyntaxes {
		sizes := [][2]int{{0, 0}, {0, 70 + random.IntN(3000)}, {70 + random.IntN(1500), random.IntN(100)}}
		t.Run(name, func(t *testing.T) {
			for _, size := range sizes {
				one, other := syntax.document(size[0], size[1], "one"), syntax.document(size[0], size[1], "two")
				store := Store(t)
				loadtest.Into(t, store, loaders.Options{}, one, other)
				quads := loadtest.Lines(t, store)
				if labels := blankSubjects(quads); len(labels) != 2 {
					t.Errorf("%v: two documents have the blank nodes %q", size, labels)
				}
				data := []byte(one)
				again := []string{
					one, "\uFEFF" + one, string(loadtest.Gzip(data)), string(loadtest.Zip("a", data)),
					string(loadtest.Zip("a", []byte("\uFEFF"+one))), string(loadtest.Tar("a", data)),
					strings.Join(append(quads, ""), " .\n"), // an export
				}
				if added := loadtest.Into(t, store, loaders.Options{}, again...).Added; added != 0 {
					t.Errorf("%v: loading a document again adds %d quads", size, added)
				}
			}
		})
	}
}

func TestDamageBehindABlankNodeFailsTheLoad(t *testing.T) {
	for _, syntax := range blankSyntaxes {
		packed := loadtest.Gzip([]byte(syntax.document(0, 5000, "one")))
		loadtest.File(t, "a.gz", packed[:len(packed)-20], loaders.Options{}).Refuse(t, "truncated")
	}
}

// Stores hold these labels, so a change would double their blank nodes at the next load.
func TestLabelsInShortDocumentsStay(t *testing.T) {
	for text, want := range map[string][]string{
		`[] <urn:p> _:x .`: {"_:*anon1 <urn:p> _:*x"},
		`[{"@id":"urn:s"},{"urn:z":{"urn:p":"z"},"urn:a":{"urn:p":"a"}}]`: {
			"_:*anon2_1 <urn:z> _:*anon2_2", `_:*anon2_2 <urn:p> "z"`,
			"_:*anon2_1 <urn:a> _:*anon2_3", `_:*anon2_3 <urn:p> "a"`,
		},
		`{"@context":{"b":"urn:z","y":"urn:a"},"b":{"urn:p":"z"},"y":{"urn:p":"a"}}`: {
			"_:*anon1_1 <urn:a> _:*anon1_2", `_:*anon1_2 <urn:p> "a"`,
			"_:*anon1_1 <urn:z> _:*anon1_3", `_:*anon1_3 <urn:p> "z"`,
		},
	} {
		sum := sha256.Sum256([]byte(text))
		for i := range want {
			want[i] = strings.ReplaceAll(want[i], "*", fmt.Sprintf("s%x_", sum[:8]))
		}
		loadtest.Text(t, "a", text).Require(t, want)
	}
}

// So many quads with blank nodes cannot all wait for the end of their document, whose rest is then read ahead.
func TestManyBlankNodesHaveOnePrefix(t *testing.T) {
	const quads = 40_000
	var text strings.Builder
	for i := range quads {
		fmt.Fprintf(&text, "_:x <urn:p> \"%d\" .\n", i)
	}
	packed := loadtest.Gzip([]byte(text.String()))
	store := Store(t)
	added := loadtest.Into(t, store, loaders.Options{}, string(packed), text.String()).Added
	if labels := blankSubjects(loadtest.Lines(t, store)); added != quads || len(labels) != 1 {
		t.Errorf("a text and its packed copy add %d quads, with the blank nodes %q", added, labels)
	}
	loadtest.File(t, "a.gz", packed[:len(packed)-20], loaders.Options{}).Refuse(t, "truncated")
}
