package jsonld

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// generator writes documents that are mostly in the shape of Meta's, with members in any order, missing or repeated.
type generator struct {
	*rand.Rand
	// oddity is the chance in 100 that a part leaves that shape.
	oddity int
}

func (g generator) oneOf(texts ...string) string { return texts[g.IntN(len(texts))] }

func (g generator) isOdd() bool { return g.IntN(100) < g.oddity }

func (g generator) object(members ...string) string {
	if g.isOdd() {
		members = append(members, g.oneOf(members...))
	}
	g.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	if g.isOdd() {
		members = members[1:]
	}
	return "{" + strings.Join(members, g.oneOf(",", ",\n")) + "}"
}

func (g generator) array(element func() string) string {
	elements := make([]string, 1+g.IntN(3))
	for i := range elements {
		elements[i] = element()
	}
	return "[" + strings.Join(elements, g.oneOf(",", ",\n ")) + "]"
}

func (g generator) iri() string {
	if g.isOdd() {
		return g.oneOf(`"relative"`, `"_:b"`, `"urn:a b"`, `"u:x"`, `"urn:\u0061"`, `"urn:a#b#c"`)
	}
	return fmt.Sprintf(`"urn:%d"`, g.IntN(100))
}

func (g generator) value() string {
	if g.isOdd() {
		return g.oneOf(`1`, `null`, `{"@list":[1,{}]}`, `{"@value":"x","@language":"e n"}`, `{"name":"x"}`)
	}
	return g.oneOf(
		g.object(`"@id":`+g.iri()),
		g.object(`"@value":"é\n"`),
		g.object(`"@value":""`, `"@type":`+g.iri()),
		g.object(`"@value":"x"`, `"@language":"en-GB"`),
	)
}

func (g generator) node() string {
	return g.object(`"@id":`+g.iri(), `"@type":`+g.array(g.iri), g.iri()+":"+g.array(g.value))
}

func (g generator) record() string {
	members := []string{`"@id":` + g.iri(), g.oneOf(`"@graph":`, `"@graph" : `, `"\u0040graph":`) + g.array(g.node)}
	if g.IntN(100) < 2*g.oddity {
		members = append(members, g.oneOf(
			`"@context":{"u":"urn:u:","name":"u:name"}`,
			`"@context":{"@propagate":false,"@vocab":"urn:v:"}`,
			`"@type":"T","@context":{"T":{"@id":"urn:T","@context":{"name":"urn:name"}}}`,
			`"urn:of-the-graph":{"title":1}`,
		))
	}
	return g.oneOf(g.object(members...), g.node())
}

// values returns the top-level values of a document.
func (g generator) values() (values []string) {
	for range 1 + g.IntN(2) {
		values = append(values, g.oneOf(g.array(g.record), g.record()))
	}
	return values
}

// readPlainly gives each top-level value whole to the general algorithms.
func readPlainly(t *testing.T, values []string) (c collector) {
	r := new(Reader)
	rec := record{line: 1}
	for _, rec.text = range values {
		rec.scope.isTop = rec.text[0] == '{'
		if _, err := r.read(&c, rec); err != nil {
			t.Fatal(err)
		}
		rec.offset += int64(len(rec.text))
		rec.line += strings.Count(rec.text, "\n")
	}
	return c
}

// readLong reads a text as a long document, of which objects of more than inMemory bytes are read in parts.
func readLong(t *testing.T, scratch, text string, inMemory int, isMember bool) (c collector, err error) {
	r := &Reader{Sink: func(*input.Worker) Sink { return &c }, InMemory: inMemory, Scratch: scratch}
	visit := func(w *input.Worker, d *input.Document) error {
		d.Complete = false
		if isMember {
			d.Whole = text
		}
		return r.Read(w, d)
	}
	walker := &input.Walker{Workers: 1, Stdin: strings.NewReader(text), Visit: visit}
	err = walker.Walk(t.Context(), []string{input.Stdin})
	return c, err
}

// outcome is what was collected, in an order that does not depend on how it was read.
type outcome struct {
	quads []string
	bad   []int
	nodes int
}

func (c collector) sorted() (result outcome) {
	for _, q := range c.quads {
		result.quads = append(result.quads, fmt.Sprint(q))
	}
	slices.Sort(result.quads)
	result.bad = slices.Sorted(slices.Values(c.bad))
	result.nodes = c.nodes
	return result
}

// The one-pass parser, the splitting into records, and the cutting out of a large graph change nothing: not the quads,
// the labels of blank nodes, the counts or the lines of what is reported.
func TestShortcutsReadAsTheAlgorithmsDo(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	scratch := t.TempDir()
	const rounds = 600
	refused := 0
	for round := range rounds {
		values := generator{random, []int{0, 3, 15}[round%3]}.values()
		text := strings.Join(values, "")
		want := readPlainly(t, values).sorted()
		for _, way := range []struct {
			inMemory int
			isMember bool
		}{{1 << 20, true}, {1 << 20, false}, {200, false}} {
			got, err := readLong(t, scratch, text, way.inMemory, way.isMember)
			if err != nil && strings.Contains(err.Error(), "of a large graph is not valid") && len(want.bad) > 0 {
				refused++
			} else if err != nil || !reflect.DeepEqual(got.sorted(), want) {
				t.Fatalf("%+v: %s\n got %v (%v)\nwant %v", way, text, got.sorted(), err, want)
			}
		}
	}
	if refused > rounds/4 {
		t.Errorf("%d documents were refused", refused)
	}
}

func TestEveryCutFails(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(5, 6)), 2}
	scratch := t.TempDir()
	for _, text := range []string{g.array(g.record), g.record()} {
		for end := 1; end < len(text); end++ {
			for _, inMemory := range []int{1 << 20, 200} {
				if _, err := readLong(t, scratch, text[:end], inMemory, true); err == nil {
					t.Fatalf("%s is accepted", text[:end])
				}
			}
		}
	}
}
