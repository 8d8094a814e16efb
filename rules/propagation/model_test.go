package propagation_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// pairs is a relation.
type pairs map[[2]string]bool

func (p pairs) from(subject string) (objects []string) {
	for pair := range p {
		if pair[0] == subject {
			objects = append(objects, pair[1])
		}
	}
	return objects
}

// model is a seeded graph in the internal shape, with the procedures written out naively.
type model struct {
	random *rand.Rand
	dump   strings.Builder
	links  map[string]pairs
	is     map[string]map[string]bool // ids by property
	config struct {
		Rounds        int                 `json:"rounds"`
		PatentRule    bool                `json:"patentRule"`
		Whitelist     []string            `json:"countryWhitelist"`
		Blocklist     []string            `json:"repositoryBlocklist"`
		Communities   []string            `json:"communities"`
		Organizations map[string][]string `json:"organizationCommunities"`
		Projects      map[string][]string `json:"projectCommunities"`
	}
	added []string
}

const entitiesOfAKind = 9

func (m *model) pick(prefix string) string { return id(prefix, m.random.IntN(entitiesOfAKind)) }

func id(prefix string, n int) string { return fmt.Sprintf("%s|invented____::%d", prefix, n) }

func (m *model) flag(property, id string, oneIn int) bool {
	if m.is[property] == nil {
		m.is[property] = map[string]bool{}
	}
	m.is[property][id] = m.random.IntN(oneIn) == 0
	return m.is[property][id]
}

func (m *model) link(name, subject, object string) string {
	if m.links[name] == nil {
		m.links[name] = pairs{}
	}
	m.links[name][[2]string{subject, object}] = true
	return object
}

func (m *model) oneOf(texts ...string) string { return texts[m.random.IntN(len(texts))] }

func newModel(seed uint64) *model {
	m := &model{random: rand.New(rand.NewPCG(seed, 0)), links: map[string]pairs{}, is: map[string]map[string]bool{}}
	record := func(id, format string, args ...any) {
		fmt.Fprintf(
			&m.dump,
			`{"id":%q,"dataInfo":{"deletedbyinference":%t,"invisible":%t},%s}`+"\n",
			id,
			m.flag("deleted", id, 6),
			m.flag("invisible", id, 6),
			fmt.Sprintf(format, args...),
		)
	}
	choice := func(is bool, yes, no string) string { return map[bool]string{true: yes, false: no}[is] }
	for n := range entitiesOfAKind {
		p, d, o := id("50", n), id("10", n), id("20", n)
		if !m.flag("absent", p, 7) {
			record(
				p,
				`"resulttype":{"classid":%q},"collectedfrom":[{"key":%q}],`+
					`"instance":[{"collectedfrom":{"key":%q},"hostedby":{"key":%q},"instancetype":{"classname":%q}}],`+
					`"country":[{"classid":%q}],"context":[{"id":%q},{"id":"a::sub"}]`,
				choice(m.flag("dataset", p, 3), "dataset", "publication"),
				m.link("collected", p, m.pick("10")),
				m.link("instance", p, m.pick("10")),
				m.link("hosted", p, m.pick("10")),
				choice(m.flag("patent", p, 2), "Patent", "Article"),
				m.link("country", p, m.oneOf("IT", "FR")),
				m.link("community", p, m.oneOf("a", "b", "c", "d")),
			)
		}
		institutional := m.flag("institutional", d, 2)
		if n%2 == 0 {
			record(
				d,
				`"datasourcetype":{"classid":"pubsrepository::institutional"},"jurisdiction":{"classid":%q}`,
				choice(institutional, "INSTITUTIONAL", "National"),
			)
		} else {
			record(
				d,
				`"datasourcetype":{"classid":%q}`,
				choice(institutional, "", "aggregator::")+"pubsrepository::institutional",
			)
		}
		record(o, `"country":{"classid":%q}`, m.link("seat", o, m.oneOf("IT", "FR", "NL", "UNKNOWN", "")))
	}
	for _, r := range [][4]string{
		{"50", "hasAuthorInstitution", "isAuthorInstitutionOf", "20"}, {"40", "hasParticipant", "isParticipant", "20"},
		{"20", "IsChildOf", "isparentof", "20"},
		{"10", "isProvidedBy", "provides", "20"}, {"50", "isProducedBy", "produces", "40"},
		{"50", "IsSupplementTo", "isSupplementedBy", "50"},
		{"50", "IsRelatedTo", "isRelatedTo", "50"}, {"20", "merges", "isMergedIn", "20"},
	} {
		for i := range entitiesOfAKind {
			source, name, target, deleted := m.pick(r[0]), r[1], m.pick(r[3]), i == 0
			if !deleted {
				m.link(name, source, target)
			}
			if m.random.IntN(2) == 0 {
				source, name, target = target, r[2], source
			}
			fmt.Fprintf(
				&m.dump,
				`{"source":%q,"relClass":%q,"target":%q,"dataInfo":{"deletedbyinference":%t}}`+"\n",
				source,
				name,
				target,
				deleted,
			)
		}
	}
	c := &m.config
	c.Rounds, c.PatentRule, c.Whitelist, c.Blocklist, c.Communities = 1+m.random.IntN(4), seed%2 == 0, []string{
		m.pick("10"),
	}, []string{
		m.pick("10"),
	}, []string{
		"a",
		"b",
		"c",
	}
	c.Organizations, c.Projects = map[string][]string{
		m.pick("20"): {"a"},
		m.pick("20"): {"b", "d"},
	}, map[string][]string{
		m.pick("40"): {"a", "c"},
		m.pick("40"): {"b"},
	}
	return m
}

// apply adds what a procedure offers to each subject, from the graph as it stood.
func (m *model) apply(rule, predicate, prefix string, offers func(subject string) []string) {
	found := pairs{}
	for n := range entitiesOfAKind {
		s := id(prefix, n)
		for _, o := range offers(s) {
			lacksRecord := m.is["absent"][s] && (predicate == "community" || predicate == "country")
			if pair := [2]string{s, o}; !m.links[predicate][pair] && !lacksRecord && !found[pair] {
				found[pair], m.added = true, append(m.added, strings.Join([]string{rule, s, predicate, o}, " "))
			}
		}
	}
	maps.Copy(m.links[predicate], found)
}

func (m *model) via(name string, subjects []string, keep func(string) bool) (objects []string) {
	for _, s := range subjects {
		if keep == nil || keep(s) {
			objects = append(objects, m.links[name].from(s)...)
		}
	}
	return objects
}

func (m *model) neighbours(name, subject string) (others []string) {
	for pair := range m.links[name] {
		if i := slices.Index(pair[:], subject); i >= 0 {
			others = append(others, pair[1-i])
		}
	}
	return others
}

func (m *model) climb(rule, predicate, prefix string) {
	var children, parents []string
	for pair := range m.links["IsChildOf"] {
		children, parents = append(children, pair[0]), append(parents, pair[1])
	}
	frontier := slices.DeleteFunc(children, func(o string) bool { return slices.Contains(parents, o) })
	for range m.config.Rounds {
		m.apply(rule, predicate, prefix, func(s string) []string {
			return m.via("IsChildOf",
				m.links[predicate].from(s), func(o string) bool { return slices.Contains(frontier, o) })
		})
		frontier = m.via("IsChildOf", frontier, nil)
	}
}

func (m *model) propagate() {
	c, of := m.config, func(name, s string) []string { return m.links[name].from(s) }
	live := func(id string) bool { return !m.is["deleted"][id] }
	visible := func(id string) bool { return !m.is["invisible"][id] }
	mapped := func(codes map[string][]string, ids []string) (all []string) {
		for _, id := range ids {
			all = append(all, codes[id]...)
		}
		return all
	}
	m.apply("affiliation-repository", "hasAuthorInstitution", "50", func(p string) []string {
		return m.via("isProvidedBy", append(of("instance", p), of("hosted", p)...), func(d string) bool {
			return live(p) && live(d) && m.is["institutional"][d] && d != c.Blocklist[0]
		})
	})
	m.climb("affiliation-parent", "hasAuthorInstitution", "50")
	m.climb("participation-parent", "hasParticipant", "40")
	m.apply("community-organization", "community", "50", func(p string) []string {
		own := of("hasAuthorInstitution", p)
		return mapped(c.Organizations, append(own, m.via("merges", own, nil)...))
	})
	m.apply(
		"project",
		"isProducedBy",
		"50",
		func(p string) []string { return m.via("isProducedBy", m.neighbours("IsSupplementTo", p), nil) },
	)
	m.apply("community-project",
		"community", "50", func(p string) []string { return mapped(c.Projects, of("isProducedBy", p)) })
	m.apply("community-relation", "community", "50", func(p string) []string {
		donors := m.neighbours("IsSupplementTo", p)
		if c.PatentRule && m.is["patent"][p] && live(p) && visible(p) {
			donors = append(
				donors,
				slices.DeleteFunc(m.neighbours("IsRelatedTo", p),
					func(d string) bool { return m.is["dataset"][d] != m.is["dataset"][p] })...)
		}
		codes := m.via("community", donors, func(d string) bool { return live(d) && (!c.PatentRule || visible(d)) })
		return slices.DeleteFunc(codes, func(code string) bool { return !slices.Contains(c.Communities, code) })
	})
	m.apply("country", "country", "50", func(p string) []string {
		providers := m.via("isProvidedBy", append(of("collected", p), of("hosted", p)...), func(d string) bool {
			return live(p) && visible(p) && live(d) && (m.is["institutional"][d] || d == c.Whitelist[0])
		})
		return slices.DeleteFunc(m.via("seat", providers, live),
			func(code string) bool { return code == "" || code == "UNKNOWN" })
	})
}

// checkModels runs the rules together, again, and one by one, on seeded graphs.
func checkModels(t *testing.T, seeds uint64, envOf func(*graph.Store) rules.Env) {
	fired := map[string]bool{}
	for seed := range seeds {
		m, store := newModel(seed), Store(t)
		_, err := loaders.Load(
			t.Context(),
			store,
			[]string{"-"},
			loaders.Options{Stdin: strings.NewReader(m.dump.String()), Strict: true, NeededOnly: seed%3 == 0},
		)
		Check(t, err)
		m.propagate()
		env, opts := envOf(store), propagation.Options{
			Settings: Must(propagation.ParseSettings(Must(json.Marshal(m.config)))),
		}
		same(t, fmt.Sprint("seed ", seed), added(t, env, opts), m.added)
		var singly []string
		for _, name := range propagation.Names()[1:] {
			opts.Rules = []string{name}
			singly = append(singly, added(t, env, opts)...)
		}
		slices.Sort(singly)
		same(t, fmt.Sprint("seed ", seed, ", singly"), singly, m.added)
		if seed < 3 {
			checkEvidence(t, env.Source)
		}
		for _, a := range m.added {
			fired[strings.Fields(a)[0]] = true
		}
	}
	if len(fired) != len(propagation.Names())-1 {
		t.Errorf("only %v added anything", fired)
	}
}

func TestAgainstModel(t *testing.T) { checkModels(t, 24, local) }

func TestAgainstModelOnVirtuoso(t *testing.T) {
	server := StartVirtuoso(t)
	checkModels(t, 4, func(store *graph.Store) rules.Env { return onServer(t, server, store) })
}
