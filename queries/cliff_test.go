package queries_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// A cliff is a way to write a question that makes its work grow with the square of the data. The tests here draw
// questions whose answers grow with the data at most, and write each in many shapes. All shapes must give one answer,
// and each must do about as many times more work on a larger store as that is larger.

const (
	cliffPrefix = "PREFIX : <urn:x:> "
	smallSize   = 150
	sizeFactor  = 4
)

// twoSources returns n works and n copies of them in another source, most of which have a partner by each value.
func twoSources(n int) (quads []graph.Quad) {
	iri := func(parts ...any) graph.Term { return graph.IRI("urn:x:" + fmt.Sprint(parts...)) }
	for i := range n {
		for side, kind := range []string{"work", "copy"} {
			s, k := iri(kind, i), i+side*n/5
			add := func(p string, o graph.Term) {
				quads = append(quads, graph.Quad{S: s, P: iri(kind, p), O: o, G: iri(kind, "s")})
			}
			at := time.Unix(1.6e9+int64(k)*3600, 0).In(time.FixedZone("", side*3600)).Format(time.RFC3339)
			add("Doi", graph.String(fmt.Sprint("10.1/a", k)))
			add("Title", graph.String(fmt.Sprint([]string{"On ", "ON "}[side], k)))
			add("Number", graph.Typed(fmt.Sprint(9780000000000+k, []string{"", ".0"}[side]), vocab.XSD+"decimal"))
			add("Time", graph.Typed(at, vocab.XSDDateTime))
			add("Page", []graph.Term{iri("page", k), graph.String(iri("page", k).Value())}[side])
			add("Year", eval.Integer(int64(2000+k%3)))
			add("Kind", iri("kind"))
			add("PartOf", iri(kind, "Issue", i/2))
			if i%4 > 0 {
				add("Note", graph.String(fmt.Sprint("note", k)))
			}
			quads = append(quads,
				graph.Quad{S: iri(kind, "Issue", i/2), P: iri(kind, "PartOf"), O: iri("venue", i/6), G: iri(kind, "s")},
				graph.Quad{S: iri(kind, "Snapshot", i), P: iri("of"), O: s, G: iri(kind, "History", i)})
		}
	}
	return quads
}

// shaper writes equivalent queries.
type shaper struct{ *rand.Rand }

func (s shaper) pick(options ...string) string { return options[s.IntN(len(options))] }

func (s shaper) shuffled(parts ...string) string {
	s.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
	return strings.Join(parts, " ")
}

// matching is a value by which works and copies are matched.
type matching struct {
	property string
	keys     [2]string // of a work and of a copy, with %s for the value
	sameTerm bool      // equal keys are the same term
	sameYear bool      // partners also share ?year, which has few values
}

func (s shaper) matching() matching {
	m := []matching{
		{property: "Doi", keys: [2]string{"%s", "%s"}, sameTerm: true},
		{property: "Note", keys: [2]string{"%s", "STR(%s)"}, sameTerm: true},
		{property: "Title", keys: [2]string{"LCASE(%s)", "LCASE(%s)"}, sameTerm: true},
		{property: "Page", keys: [2]string{"STR(%s)", "%s"}, sameTerm: true},
		{property: "Page", keys: [2]string{"%s", "IRI(%s)"}, sameTerm: true},
		{property: "Number", keys: [2]string{"%s", "%s"}},
		{property: "Number", keys: [2]string{"%s + 3", "xsd:double(%s)"}},
		{property: "Time", keys: [2]string{"%s", "%s"}},
	}[s.IntN(8)]
	m.sameYear = s.IntN(4) == 0 && m.keys[0] != "%s + 3"
	return m
}

// side returns a pattern that binds ?a and ?x for the works, or ?b and ?y for the copies, and the key of its value.
func (s shaper) side(m matching, side int) (pattern, key string) {
	kind, subject, value := "work", "?a", "?x"
	if side == 1 {
		kind, subject, value = "copy", "?b", "?y"
	}
	shapes := []string{
		"S :KP V .",
		"S :KP V ; :KKind :kind .",
		"V ^:KP S .",
		"GRAPH :Ks { S :KP V }",
		"GRAPH V_graph { S :KP V }",
		"{ SELECT S V { S :KP V } }",
		"{ SELECT S (MIN(?any) AS V) { S :KP ?any } GROUP BY S }",
		"{ S :KP V } UNION { S :nothing V }",
		"S :KP V OPTIONAL { S :KNote V_note }",
		"{ S :KKind :kind OPTIONAL { S :KP V } FILTER(BOUND(V)) }",
		"S :KP V_raw BIND(V_raw AS V)",
		"S :KP V MINUS { S :nothing [] }",
		"S :KP+ V .",
		"S :KP V . [] :of S .",
	}
	pattern = s.pick(shapes...)
	if m.sameYear {
		pattern = s.pick(pattern+" S :KYear ?year .", "S :KYear ?year . "+pattern)
	}
	names := strings.NewReplacer(":KP", ":"+kind+m.property, ":K", ":"+kind, "S ", subject+" ", "V", value)
	keywords := strings.NewReplacer("MINU"+subject, "MINUS", " A"+subject, " AS")
	return keywords.Replace(names.Replace(pattern)), fmt.Sprintf(m.keys[side], value)
}

func (s shaper) equality(m matching, left, right string) string {
	if s.IntN(2) == 0 {
		left, right = right, left
	}
	shapes := []string{"%s = %s", "%s = %s", "%s IN (%s)", "!(%s != %s)", "?a != ?b && %s = %s",
		"?a = ?b || %s = %s", "%s = %s || %[2]s = %[1]s && ?a != ?b"}
	if m.sameTerm {
		shapes = append(shapes, "sameTerm(%s, %s)")
	}
	return "FILTER(" + fmt.Sprintf(s.pick(shapes...), left, right) + ")"
}

// halves returns a pattern for the works, and one for their partners that may refer to it. Unless correlated is set,
// the two are tied by their variables alone.
func (s shaper) halves(m matching, correlated bool) (works, partners string) {
	works, workKey := s.side(m, 0)
	copies, copyKey := s.side(m, 1)
	bind := func(pattern, key, name string) string { return pattern + " BIND(" + key + " AS " + name + ")" }
	if correlated && (!m.sameTerm || s.IntN(2) == 0) {
		if s.IntN(3) == 0 {
			works, workKey = bind(works, workKey, "?j"), "?j"
		}
		if s.IntN(3) == 0 {
			copies, copyKey = bind(copies, copyKey, "?k"), "?k"
		}
		return works, copies + " " + s.equality(m, workKey, copyKey)
	}
	keyed := func(pattern, key, subject string) string {
		if m.sameYear {
			subject += " ?year"
		}
		return s.pick(
			"{ "+bind(pattern, key, "?key")+" }",
			"{ SELECT "+subject+" ("+key+" AS ?key) { "+pattern+" } }",
			"{ SELECT "+subject+" ?key { "+pattern+" } GROUP BY "+subject+" ("+key+" AS ?key) }")
	}
	// EXISTS would put the key into an OPTIONAL, where it is then always bound.
	if copyKey == "?y" && !strings.Contains(copies, "BOUND") && s.IntN(2) == 0 {
		return keyed(works, workKey, "?a"), strings.ReplaceAll(copies, "?y", "?key")
	}
	return keyed(works, workKey, "?a"), keyed(copies, copyKey, "?b")
}

// question draws a question, and returns a function that writes it in a random shape for a store of some size.
func (s shaper) question() func() string {
	m := s.matching()
	within := func(format string) string {
		works, partners := s.halves(m, !strings.Contains(format, "MINUS"))
		return strings.NewReplacer("WORKS", works, "PARTNERS", partners).Replace(format)
	}
	switch s.IntN(7) {
	case 0, 1:
		return func() string {
			return within("SELECT ?a ?b { " + s.pick("WORKS PARTNERS", "{ WORKS } PARTNERS",
				"WORKS PARTNERS ?b :copyKind []", "WORKS OPTIONAL { PARTNERS } FILTER(BOUND(?b))",
				"{ WORKS PARTNERS } UNION { ?a :nothing ?b }") + " }")
		}
	case 2:
		return func() string {
			return within(s.pick("SELECT ?a ?b { WORKS OPTIONAL { PARTNERS } }",
				"SELECT ?a ?b { { WORKS PARTNERS } UNION { WORKS FILTER NOT EXISTS { PARTNERS } } }"))
		}
	case 3:
		return func() string {
			return within(s.pick("SELECT ?a { WORKS FILTER EXISTS { PARTNERS } }",
				"SELECT DISTINCT ?a { WORKS PARTNERS }",
				"SELECT ?a { WORKS BIND(EXISTS { PARTNERS } AS ?found) FILTER(?found) }"))
		}
	case 4:
		shapes := []string{"WORKS FILTER NOT EXISTS { PARTNERS }", "WORKS OPTIONAL { PARTNERS } FILTER(!BOUND(?b))"}
		if m.sameTerm {
			shapes = append(shapes, "WORKS MINUS { PARTNERS }")
		}
		return func() string { return within("SELECT ?a { " + s.pick(shapes...) + " }") }
	case 5:
		return s.listQuestion()
	}
	return s.otherQuestion()
}

// listQuestion asks for the works with some DOIs, or for the others. The list grows with the store: see withList.
func (s shaper) listQuestion() func() string {
	const works = "?a :workDoi ?x ."
	if s.IntN(2) == 0 {
		return func() string {
			return "SELECT ?a { " + works + s.pick(`FILTER(?x NOT IN (LIST[%s|, ]))`, `FILTER(LIST[?x != %s| && ])`,
				`MINUS { VALUES ?x { LIST[%s| ] } }`, `FILTER NOT EXISTS { VALUES ?x { LIST[%s| ] } }`,
				`LIST[FILTER(!(?x = %s))| ]`, `OPTIONAL { VALUES (?x ?in) { LIST[(%s 1)| ] } } FILTER(!BOUND(?in))`,
				`FILTER NOT EXISTS { VALUES ?y { LIST[%s| ] } FILTER(LCASE(?x) = ?y) }`) + " }"
		}
	}
	return func() string {
		return "SELECT ?a { " + s.shuffled(works, s.pick(`FILTER(?x IN (LIST[%s|, ]))`, `FILTER(LIST[?x = %s| || ])`,
			`FILTER(LIST[%s = LCASE(?x)| || ])`, `VALUES ?x { LIST[%s| ] }`, `VALUES (?x ?z) { LIST[(%s UNDEF)| ] }`,
			`VALUES (?x ?a) { LIST[(%s UNDEF)| ] (UNDEF :nothing) }`, `VALUES ?y { LIST[%s| ] } FILTER(?y = LCASE(?x))`,
			`FILTER(LIST[sameTerm(?x, %s)| || ])`, `{ VALUES ?y { LIST[%s| ] } BIND(LCASE(?y) AS ?x) }`)) + " }"
	}
}

var listPattern = regexp.MustCompile(`LIST\[(.*?)\|(.*?)\]`)

// withList writes out LIST[item|separator] for every third DOI of a store.
func withList(text string, size int) string {
	return listPattern.ReplaceAllStringFunc(text, func(list string) string {
		parts := listPattern.FindStringSubmatch(list)
		var items []string
		for i := 0; i < size; i += 3 {
			items = append(items, fmt.Sprintf(parts[1], fmt.Sprintf(`"10.1/a%d"`, i)))
		}
		return strings.Join(items, parts[2])
	})
}

// equivalentPatterns are further questions, each with all its shapes. Their parts may come in any order.
var equivalentPatterns = [][][]string{
	{
		{"?a :workKind [] .", "GRAPH ?b { ?a :workPartOf+ ?c }"},
		{"?a :workKind [] .", "GRAPH ?b { ?c ^:workPartOf+ ?a }"},
		{"?a :workKind [] .", "GRAPH ?b { ?a :workPartOf/:workPartOf* ?c }"},
		{"?a :workKind [] .", "GRAPH ?b { ?a :workPartOf* ?c }", "FILTER(?a != ?c)"},
		{"?a :workKind [] .", "GRAPH ?b { ?a :workPartOf|:workPartOf/:workPartOf ?c }"},
		{"{ ?w :workKind [] BIND(IRI(STR(?w)) AS ?a) }", "GRAPH ?b { ?a :workPartOf+ ?c }"},
		{"?w :workKind [] .", "GRAPH ?b { ?a :workPartOf+ ?c }", "FILTER(?w = ?a)"},
	},
	{
		{"?a :workKind [] .", "GRAPH ?b { ?c :of ?a }"},
		{"?a :workKind [] .", "GRAPH ?b { ?c :of+ ?a }"},
		{"?a :workKind [] .", "GRAPH ?b { ?c :of? ?a }", "FILTER(?a != ?c)"},
		{"?a :workKind [] .", "GRAPH ?b { SELECT ?a ?c { ?c :of ?a } }"},
		{"?a :workKind [] .", "GRAPH ?b { ?c :of ?a OPTIONAL { ?c :nothing ?d } }"},
		{"?a :workKind [] .", "GRAPH ?b { ?c :of ?d BIND(?d AS ?a) }"},
	},
	{
		{"?a :workYear ?c ."},
		{"?a :workYear ?c .", "FILTER EXISTS { ?other :workYear ?c FILTER(?other != ?a) }"},
		{"?a :workYear ?c .", "FILTER EXISTS { ?other :copyYear ?year FILTER(?year = ?c) }"},
		{"?a :workYear ?c .", "FILTER EXISTS { ?other :copyYear ?c ; :copyKind [] }"},
		{"?a :workYear ?c .", "FILTER EXISTS { SELECT ?c { ?other :copyYear ?y } GROUP BY (?y + 0 AS ?c) }"},
		{"?a :workYear ?c .", "FILTER NOT EXISTS { ?other :copyDoi ?doi ; :nothing [] }"},
		{"?a :workYear ?c .", `FILTER NOT EXISTS { ?other :copyDoi ?doi FILTER(CONTAINS(?doi, "z")) }`},
		{"?a :workYear ?c .", `OPTIONAL { ?other :copyDoi ?doi FILTER(CONTAINS(?doi, "z")) }`},
		{"?a :workYear ?c .", "?other :copyDoi ?doi .", `FILTER(STRENDS(?doi, "/a140"))`},
	},
	{
		{"{ ?a :workKind [] OPTIONAL { ?a :workNote ?c } MINUS { [] :copyNote ?c } }"},
		{"{ ?a :workKind [] OPTIONAL { ?a :workNote ?c } MINUS { ?d :copyKind [] OPTIONAL { ?d :copyNote ?c } } }"},
		{"?a :workKind [] OPTIONAL { ?a :workNote ?c }", "FILTER NOT EXISTS { [] :copyNote ?d FILTER(?d = ?c) }"},
	},
	{
		{"?a :workNote ?c .", "?b :copyNote ?c ."},
		{"{ ?a :workKind [] OPTIONAL { ?a :workNote ?c } }", "{ ?b :copyKind [] OPTIONAL { ?b :copyNote ?d } }",
			"FILTER(?c = ?d)"},
		{"?a :workKind [] . ?b :copyKind [] OPTIONAL { ?a :workNote ?c } OPTIONAL { ?b :copyNote ?d }",
			"FILTER(?c = ?d)"},
		{"?a :workNote ?c OPTIONAL { ?b :copyNote ?d }", "FILTER(?c = ?d)"},
		{"?a :workDoi ?x . ?b :copyDoi ?y BIND(UCASE(?x) AS ?u) ?a :workNote ?c . ?b :copyNote ?c ."},
		{"?a :workNote ?c .", "?b :copyNote ?d .", "?e :workNote ?f .",
			"FILTER(STR(?c) = STR(?f) && STR(?f) = STR(?d))"},
	},
}

func (s shaper) otherQuestion() func() string {
	shapes := equivalentPatterns[s.IntN(len(equivalentPatterns))]
	return func() string {
		return "SELECT ?a ?b ?c { " + s.shuffled(slices.Clone(shapes[s.IntN(len(shapes))])...) + " }"
	}
}

var pairsCompared = regexp.MustCompile(`\((\d+) pairs compared\)`)

// workOf returns how many rows the steps of a query give and compare, and its plan.
func workOf(t *testing.T, e *queries.Engine, q *queries.Query) (rows int, plan string) {
	t.Helper()
	plan = testenv.Must(e.ExplainRun(t.Context(), q))
	for line := range strings.Lines(plan) {
		if fields := strings.Fields(line); len(fields) > 3 {
			n, _ := strconv.Atoi(fields[1]) // the head and the foot have none
			rows += n
		}
		if match := pairsCompared.FindStringSubmatch(line); match != nil {
			rows += testenv.Must(strconv.Atoi(match[1]))
		}
	}
	return rows, plan
}

func engineOver(t *testing.T, quads []graph.Quad) *queries.Engine {
	t.Helper()
	store := testenv.Store(t)
	testenv.Add(t, store, quads)
	return &queries.Engine{Stores: []*graph.Store{store}}
}

func TestNoShapeOfAQuestionIsACliff(t *testing.T) {
	sizes := [2]int{smallSize, sizeFactor * smallSize}
	engines := [2]*queries.Engine{engineOver(t, twoSources(sizes[0])), engineOver(t, twoSources(sizes[1]))}
	for seed := range 8 * *seeds {
		write := shaper{rand.New(rand.NewPCG(seed, 5))}.question()
		var want []string
		for range 5 {
			text := write()
			var (
				work  [2]int
				plans [2]string
			)
			for i, e := range engines {
				work[i], plans[i] = workOf(t, e, testenv.Must(queries.Parse(cliffPrefix+withList(text, sizes[i]), "")))
			}
			// Work that grows with the square would be sixteen times as much. Some steps take whole batches.
			const batches = 10 * 4096
			if work[1] > 2*sizeFactor*work[0]+batches || work[1] > 60*sizes[1]+batches {
				t.Errorf("seed %d: %d rows of work grow to %d\n%s\n%s", seed, work[0], work[1], text, plans[1])
			}
			got := lines(t, engines[0], testenv.Must(queries.Parse(cliffPrefix+withList(text, sizes[0]), "")))
			slices.Sort(got)
			if want == nil {
				want = got
			}
			if len(got) == 0 || !slices.Equal(got, want) {
				t.Errorf("seed %d: %d rows, but another shape has %d\n%s\n%s",
					seed, len(got), len(want), text, plans[0])
			}
		}
	}
}
