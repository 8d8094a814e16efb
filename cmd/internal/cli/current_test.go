package cli_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/cli"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var seeds = flag.Int("seeds", 2, "how many random sequences of loads and analyses to try")

const (
	stepsPerSeed = 40
	releaseCount = 4
	ruleGraphs   = "urn:stemma:rule:"
)

// keptRule is a rule with the command that keeps its graph, and the sources whose changes may make that stale.
type keptRule struct {
	name    string
	command []string
	reads   []string
}

func (r keptRule) readsAny(sources []string) bool {
	return slices.ContainsFunc(sources, func(source string) bool { return slices.Contains(r.reads, source) })
}

// keptRules returns all rules, each after those that it builds on.
func keptRules() []keptRule {
	mapped := []string{"meta-rdf", "meta-csv", "mapping-tables", "openalex"}
	all := []keptRule{
		{"map", []string{"map"}, mapped},
		{"compare", []string{"compare", "--mapped"}, mapped},
		{"multimapped", []string{"multimapped"}, mapped},
		{"unmapped", []string{"unmapped"}, mapped},
		{"bk-enrich", []string{"bk", "enrich", "--trust-account", trustedAccount}, []string{"catalogue"}},
	}
	for _, name := range propagation.Names() {
		all = append(all, keptRule{name, []string{"propagate", "--rule", name}, []string{"openaire"}})
	}
	return all
}

// After each step of a random sequence, the store has the quads of a fresh store of the current records, and each
// derived graph is that of the fresh store or is said to be stale. To show that this is not met by calling everything
// stale, a graph has to be fresh after its run, and to stay so when other sources change.
func TestResultsAreCurrentOrStale(t *testing.T) {
	seen := map[ruleState]int{}
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			s := newSequence(t, uint64(seed), seen)
			s.start()
			for range stepsPerSeed {
				s.step()
			}
		})
	}
	for _, rule := range keptRules() {
		fresh, stale := seen[ruleState{rule.name, false}], seen[ruleState{rule.name, true}]
		if (fresh == 0 || stale == 0) && !t.Failed() {
			t.Errorf("facts of %s were seen fresh %d times, and stale %d times", rule.name, fresh, stale)
		}
	}
}

type ruleState struct {
	rule    string
	isStale bool
}

// sequence is one store, and all that has happened to it.
type sequence struct {
	t        *testing.T
	dice     dice
	dir      string
	store    string
	releases map[*recordKind][][]record
	model    model
	seen     map[ruleState]int

	log        []string
	deliveries []delivery
	// isStale has the rules that have a graph, as of the last check.
	isStale map[string]bool
	// wasSelective tells whether a load had --needed-only.
	wasSelective bool
	// hasGroups says that each source is first loaded with all groups.
	hasGroups bool
}

func newSequence(t *testing.T, seed uint64, seen map[ruleState]int) *sequence {
	s := &sequence{
		t: t, dice: dice{rand.New(rand.NewPCG(seed, 16))}, dir: t.TempDir(),
		releases: map[*recordKind][][]record{}, model: model{}, seen: seen, hasGroups: seed%2 == 1,
	}
	s.store = filepath.Join(s.dir, "store")
	for _, kind := range recordKinds {
		s.releases[kind] = inventReleases(s.dice, kind, releaseCount)
	}
	return s
}

func (s *sequence) fail(layout string, args ...any) {
	s.t.Helper()
	log := strings.ReplaceAll(strings.Join(s.log, "\n"), s.dir+string(filepath.Separator), "")
	s.t.Fatalf("%s\nafter\n%s", fmt.Sprintf(layout, args...), log)
}

func (s *sequence) runOn(store string, args ...string) (output []byte, err error) {
	var out bytes.Buffer
	flags := []string{"--store", store, "--quiet", "--memory", "16MiB"}
	err = cli.RunLine(s.t, &out, nil, slices.Concat(args, flags)...)
	return out.Bytes(), err
}

// do runs a command that has to succeed.
func (s *sequence) do(args ...string) {
	s.log = append(s.log, strings.Join(args, " "))
	output, err := s.runOn(s.store, args...)
	if err != nil {
		s.fail("%v\n%s", err, output)
	}
}

// start loads a release and runs all rules, and does so again with the next. It leaves out the mapping tables, which
// would stand in for map.
func (s *sequence) start() {
	for release := range 2 {
		d := delivery{replaces: release > 0}
		for _, kind := range recordKinds {
			if kind != tableRows {
				d.files = append(d.files, file{kind: kind, keys: kind.keys, records: s.releases[kind][release]})
			}
		}
		s.deliver(d)
		s.analyseAll()
	}
}

func (s *sequence) step() {
	steps := []func(){
		s.loadRelease, s.loadRelease, s.loadRelease, s.loadRelease, s.loadRelease, s.loadPartialCopies, s.loadAgain,
		s.unload, s.updateTitle, s.deleteStatement, s.editResult,
		s.analyseSome, s.analyseSome, s.analyseSome, s.analyseSome, s.analyseAll,
	}
	pick(s.dice, steps...)()
}

// loadRelease loads a release of one or two sources: all their kinds or some, and all records or some.
func (s *sequence) loadRelease() {
	sources := []string{pick(s.dice, recordKinds...).source, pick(s.dice, "meta-csv", "openalex", "", "")}
	release, isWhole := s.dice.IntN(releaseCount), s.dice.oneIn(2)
	d := delivery{replaces: s.dice.oneIn(3)}
	for _, kind := range recordKinds {
		if !slices.Contains(sources, kind.source) || !isWhole && s.dice.oneIn(3) {
			continue
		}
		records := s.releases[kind][release]
		if !isWhole {
			records = s.someOf(records)
		}
		// A dump comes in several files.
		for part := range slices.Chunk(records, pick(s.dice, len(records), 1+len(records)/2)) {
			d.files = append(d.files, file{kind: kind, keys: kind.keys, records: part})
		}
	}
	hasOpenAlex := slices.ContainsFunc(d.files, func(f file) bool { return f.kind.source == "openalex" })
	hasPIDs := len(s.model[metaRows]) > 0
	// The flag also thins out OpenAIRE's records, which the model does not follow.
	d.isSelective = hasOpenAlex && hasPIDs && sources[0] != "openaire" && s.dice.oneIn(3)
	if len(d.files) > 0 {
		s.deliver(d)
	}
}

func (s *sequence) someOf(records []record) []record {
	start := s.dice.IntN(len(records))
	return records[start : start+s.dice.upTo(len(records)-start)]
}

func (s *sequence) loadPartialCopies() {
	kind := pick(s.dice, metaRows, tableRows, works, works)
	records := s.someOf(pick(s.dice, s.releases[kind]...))
	s.deliver(delivery{files: []file{{kind: kind, keys: kind.partialKeys, records: records}}})
}

// loadAgain repeats an earlier load, with the same paths. Done twice, it makes nothing stale the second time.
func (s *sequence) loadAgain() {
	d := pick(s.dice, s.deliveries...)
	d.isSelective = d.isSelective && len(s.model[metaRows]) > 0
	s.deliver(d)
	s.analyseSome()
	s.load(d)
	s.check()
}

func (s *sequence) deliver(d delivery) {
	if d.paths == nil {
		d.paths = writeFiles(s.t, filepath.Join(s.dir, fmt.Sprint("load", len(s.deliveries))), d.files)
		s.deliveries = append(s.deliveries, d)
	}
	s.load(d)
	var sources []string
	for _, f := range d.files {
		sources = append(sources, f.kind.source)
	}
	s.check(sources...)
}

func (s *sequence) load(d delivery) {
	args := append([]string{"load", "--strict"}, d.paths...)
	if d.replaces {
		args = append(args, "--replace")
	}
	// A source that the store has keeps its groups without being asked.
	isNew := func(f file) bool { return !slices.Contains(s.model.sources(), f.kind.source) }
	if s.hasGroups && (d.replaces || slices.ContainsFunc(d.files, isNew)) {
		args = append(args, "--with", "all")
	}
	if d.isSelective {
		args = append(args, "--needed-only")
		s.wasSelective = true
	}
	s.do(args...)
	s.model.load(d)
}

func writeFiles(t *testing.T, dir string, files []file) (paths []string) {
	for i, f := range files {
		paths = append(paths, Write(t, dir, fmt.Sprintf("%c-%s", 'a'+i, f.kind.file), f.content()))
	}
	return paths
}

func (s *sequence) unload() {
	sources := s.model.sources()
	if len(sources) < 2 {
		return
	}
	source := pick(s.dice, sources...)
	s.do("unload", source)
	s.model.unload(source)
	s.check(source)
}

func (s *sequence) updateTitle() {
	kind := pick(s.dice, metaRows, works)
	if len(s.model[kind]) == 0 {
		return
	}
	r, title := pick(s.dice, s.model.records(kind)...), s.dice.title()
	const update = "WITH %s DELETE { %s dcterms:title ?t } INSERT { %[2]s dcterms:title %[3]q } " +
		"WHERE { %[2]s dcterms:title ?t }"
	s.do("update", fmt.Sprintf(update, kind.titleGraph, r.key, title))
	if kind == works {
		title = quoted(title)
	}
	r.values[kind.titleKey] = title
	s.check(kind.source)
}

func (s *sequence) deleteStatement() {
	if len(s.model[metaData]) == 0 {
		return
	}
	quad := pick(s.dice, s.model.records(metaData)...).key
	words := strings.Fields(quad)
	graphAt := len(words) - 2
	s.do("update", fmt.Sprintf("DELETE DATA { GRAPH %s { %s } }", words[graphAt], strings.Join(words[:graphAt], " ")))
	delete(s.model[metaData], quad)
	s.check(metaData.source)
}

// editResult takes facts from a derived graph, adds one, or undoes its rule.
func (s *sequence) editResult() {
	rule := pick(s.dice, keptRules()...)
	if _, isKept := s.isStale[rule.name]; !isKept {
		return
	}
	const (
		deleteOne = "DELETE { GRAPH <%s> { ?s ?p ?o } } WHERE { SELECT * { GRAPH <%[1]s> { ?s ?p ?o } } LIMIT 1 }"
		insertOne = "INSERT DATA { GRAPH <%s> { br:0601 stemma:mappedTo openalex:W11 } }"
	)
	if s.dice.oneIn(3) {
		s.do("undo", rule.name)
	} else {
		s.do("update", fmt.Sprintf(pick(s.dice, deleteOne, insertOne), ruleGraphs+rule.name))
	}
	// The fact that is added is one of those that the analyses of the mapping read.
	s.check(append(rule.reads, "meta-csv")...)
}

// analyseSome runs one rule. Those of propagate are so many that they take turns with the others.
func (s *sequence) analyseSome() {
	all := keptRules()
	others := len(all) - len(propagation.Names())
	s.analyse([]keptRule{pick(s.dice, pick(s.dice, all, all[:others])...)})
}

func (s *sequence) analyseAll() { s.analyse(keptRules()) }

// analyse runs rules. Each has to be fresh afterwards, unless it lacks its input in a fresh store too.
func (s *sequence) analyse(rules []keptRule) {
	var sources []string
	for _, args := range commandsOf(rules) {
		output, err := s.runOn(s.store, args...)
		s.log = append(s.log, strings.Join(args, " "))
		if err != nil && !strings.Contains(err.Error(), "load") {
			s.fail("%v\n%s", err, output)
		}
	}
	for _, rule := range rules {
		sources = append(sources, rule.reads...)
	}
	s.check(sources...)
	notFresh := slices.DeleteFunc(slices.Clone(rules), func(rule keptRule) bool { return s.isFresh(rule.name) })
	if len(notFresh) == 0 {
		return
	}
	couldRun := s.freshStore(notFresh).isStale
	for _, rule := range notFresh {
		if _, ok := couldRun[rule.name]; ok {
			s.fail("%s is not fresh after its run", rule.name)
		}
	}
}

// commandsOf returns the commands that run some rules, with one for all those of propagate.
func commandsOf(rules []keptRule) (commands [][]string) {
	for _, rule := range rules {
		last := len(commands) - 1
		if last >= 0 && commands[last][0] == "propagate" {
			commands[last] = slices.Concat(commands[last], rule.command[1:])
		} else {
			commands = append(commands, rule.command)
		}
	}
	return commands
}

func (s *sequence) isFresh(rule string) bool {
	isStale, isKept := s.isStale[rule]
	return isKept && !isStale
}

// check holds the store against a fresh one. Only the rules that read one of the touched sources may have gone stale.
func (s *sequence) check(touched ...string) {
	got := s.read(s.store)
	var fresh []keptRule
	for _, rule := range keptRules() {
		isStale, isKept := got.isStale[rule.name]
		if s.isFresh(rule.name) && !rule.readsAny(touched) && (isStale || !isKept) {
			s.fail("%s is not fresh any more, although nothing that it reads has changed: %s", rule.name, got.status)
		}
		if isKept && !isStale {
			fresh = append(fresh, rule)
		}
		if len(got.derived[rule.name]) > 0 {
			s.seen[ruleState{rule.name, isStale}]++
		}
	}
	s.isStale = got.isStale
	want := s.freshStore(fresh)
	s.compare("the loaded quads", got.loaded, want.loaded)
	for _, rule := range fresh {
		s.compare("the facts of "+rule.name, got.derived[rule.name], want.derived[rule.name])
	}
	for rule := range got.derived {
		if _, isKept := got.isStale[rule]; !isKept {
			s.fail("status does not tell of the graph of %s", rule)
		}
	}
}

func (s *sequence) compare(what string, got, want quadSet) {
	differences := slices.Concat(got.without(want, "only here: "), want.without(got, "missing: "))
	if len(differences) > 0 {
		s.fail("%s differ from those of a fresh store:\n%s", what, strings.Join(differences, "\n"))
	}
}

type quadSet map[string]bool

// without returns the quads that another set lacks, each after a label.
func (set quadSet) without(other quadSet, label string) (lines []string) {
	for _, quad := range slices.Sorted(maps.Keys(set)) {
		if !other[quad] {
			lines = append(lines, label+quad)
		}
	}
	return lines
}

// freshStore loads the current records into a new store, and runs some rules there.
func (s *sequence) freshStore(rules []keptRule) storeContent {
	dir := filepath.Join(s.dir, "fresh")
	defer func() { Check(s.t, os.RemoveAll(dir)) }()
	store := filepath.Join(dir, "store")
	paths := writeFiles(s.t, dir, s.model.files())
	if len(paths) == 0 {
		return storeContent{}
	}
	args := append([]string{"load", "--strict"}, paths...)
	if s.hasGroups {
		args = append(args, "--with", "all")
	}
	output, err := s.runOn(store, args...)
	if err != nil {
		s.fail("a fresh store: %v\n%s", err, output)
	}
	for _, args := range commandsOf(rules) {
		_, _ = s.runOn(store, args...) // a rule that fails is missing from the status
	}
	return s.read(store)
}

type storeContent struct {
	loaded  quadSet
	derived map[string]quadSet
	isStale map[string]bool
	status  []byte
}

func (s *sequence) read(dir string) storeContent {
	content := storeContent{loaded: quadSet{}, derived: map[string]quadSet{}, isStale: map[string]bool{}}
	content.status = Must(s.runOn(dir, "status", "--format", "jsonl"))
	var status struct {
		Rules []struct {
			Rule  string
			Stale bool
		}
	}
	Check(s.t, json.Unmarshal(content.status, &status))
	for _, rule := range status.Rules {
		content.isStale[rule.Rule] = rule.Stale
	}
	store := Must(graph.Open(dir, graph.Options{Memory: 16 << 20}))
	quads := Collect(s.t, All(store))
	isNamed := map[graph.Term]bool{}
	for _, q := range quads {
		isNamed[q.O] = true
	}
	for _, q := range quads {
		rule, isDerived := strings.CutPrefix(q.G.Value(), ruleGraphs)
		switch {
		case isDerived && content.derived[rule] == nil:
			content.derived[rule] = quadSet{s.comparable(q): true}
		case isDerived:
			content.derived[rule][s.comparable(q)] = true
		case sharedEntity.MatchString(q.S.Value()) && !isNamed[q.S] && s.hasGroups:
		case !isBookkeeping(q):
			content.loaded[s.comparable(q)] = true
		}
	}
	Check(s.t, store.Close())
	return content
}

// sharedEntity matches the agents, funders and topics, which stay when no record names them any more.
var sharedEntity = regexp.MustCompile(`/meta/ra/|//orcid\.org/|:openaire:(funder|topic):`)

const fileGraphs = "urn:stemma:file:"

// places are the predicates that say where in its file a record stood.
var places = []string{"urn:stemma:recordNumber", "urn:stemma:line", "urn:stemma:listedAt"}

// isBookkeeping reports whether a quad tells of a run, a load or a file, and not of a record.
func isBookkeeping(q graph.Quad) bool {
	return q.G.Value() == "urn:stemma:runs" || q.S == q.G || slices.Contains(places, q.P.Value())
}

var lackingInput = regexp.MustCompile(`^OpenAlex's \w+ (were selected for other PIDs|are not loaded)$`)

// comparable returns a quad without what rightly depends on how its record came into the store.
func (s *sequence) comparable(q graph.Quad) string {
	if strings.HasPrefix(q.G.Value(), fileGraphs) {
		q.G = graph.IRI(fileGraphs)
	}
	// A fresh store of the selected records does not know that there were others.
	if s.wasSelective && lackingInput.MatchString(q.O.Value()) {
		q.O = graph.String("PID unknown to OpenAlex")
	}
	return q.String()
}
