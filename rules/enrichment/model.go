package enrichment

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// model is the two classifications and the judged mappings between them. Once it is made, any goroutine may read it.
// What a task has found in it holds only if the scratch has had no failure.
type model struct {
	env rules.Env
	// warn reports a warning to the caller of the task.
	warn    func(cause, format string, args ...any)
	opts    Options
	scratch *scratch
	files   map[string]file
	pair    *pair
	// loadedFrom is the source scheme, and from is that with the sources of the mappings.
	loadedFrom *loadedScheme
	from       *hierarchy
	to         *targetScheme
	loaded     *mappingSet
	summary    summary
	// faults has the kind of fault for each node that Options.Strict leaves out.
	faults map[string]string
	// bySource has the usable and trusted mappings of each class. Each is its order as a key, and its loaded form.
	bySource *table

	ancestors *cache[step]
	matches   *cache[*match]

	// A task sets these before it reads records. onlyPICA leaves out the loaded MARC records, revises asks for the
	// notations that cannot be read, and format is that of the patch.
	onlyPICA, revises bool
	format            pica.Format
	// tally belongs to the goroutine that reads the records.
	tally recordTally
}

func memoryOf(env rules.Env) int64 { return cmp.Or(env.Memory, graph.DefaultMemory) }

func (m *model) close() { m.scratch.close() }

// need is how much of the target scheme a task takes.
type need int

const (
	needNothing need = iota
	needClasses
	// needTargets gives classes to records, and needPPNs does so to those that are loaded.
	needTargets
	needPPNs
)

// newModel returns a model that the caller must close.
func newModel(ctx context.Context, env rules.Env, opts Options, needs need) (_ *model, err error) {
	opts.Policy = cmp.Or(opts.Policy, ByAccount)
	if opts.Policy != ByAccount && opts.Policy != ByConcordance {
		return nil, fmt.Errorf("the policy %q is neither %s nor %s", opts.Policy, ByAccount, ByConcordance)
	}
	if err := rules.WarnOfDoubts(ctx, env.Source, "catalogue"); err != nil {
		return nil, err
	}
	m := &model{env: env, opts: opts, scratch: newScratch(ctx, memoryOf(env))}
	defer func() {
		if err != nil {
			m.close()
		}
	}()
	m.warn = func(cause, format string, args ...any) { warning.Report(ctx, cause, format, args...) }
	if m.pair, err = readPair(ctx, env.Source, opts); err != nil {
		return nil, err
	}
	from, to, ppns, err := readSchemes(ctx, env.Source, m.pair, m.scratch)
	if err != nil {
		return nil, err
	}
	m.loadedFrom = from
	m.to = newTargetScheme(ctx, to, ppns)
	if err := m.useMappings(ctx, env.Source); err != nil {
		return nil, err
	}
	if err := m.checkInput(ctx, needs); err != nil {
		return nil, err
	}
	return m, nil
}

// checkInput says what is missing for a task.
func (m *model) checkInput(ctx context.Context, needs need) error {
	lacksMappings := m.summary.mappings == 0 || m.summary.ofPair == 0 && needs > needNothing
	switch {
	case lacksMappings && !m.pair.isDefault():
		table := strings.ReplaceAll(m.pair.key(), "-", "_") + "_TOPIC.csv"
		return &rules.MissingError{
			What: "mappings " + m.pair.String(),
			Load: "them as JSKOS or SSSOM, or as a table named " + table,
		}
	case m.summary.mappings == 0:
		return errNoMappings
	case m.to.name != notation.BK:
		return nil
	case needs >= needClasses && m.to.loaded.isEmpty():
		return errNoBK
	case needs < needPPNs || len(m.to.ppn) > 0:
		return nil
	}
	// Only PICA links a field to its authority record.
	hasPICA, err := hasRows(ctx, m.env.Source, "bk-any-record")
	if hasPICA {
		return errNoPPNs
	}
	return err
}

// openModel is newModel for a task that tells the user what keeps mappings from counting.
func openModel(ctx context.Context, env rules.Env, opts Options, needs need) (*model, error) {
	m, err := newModel(ctx, env, opts, needs)
	if err != nil {
		return nil, err
	}
	m.warnOfTargets(needs)
	if m.bySource.isEmpty() {
		m.warn("nothing trusted", "%s", m.nothingTrusted())
	} else if opts.Policy != ByConcordance && len(opts.Concordances) > 0 && needs > needNothing {
		m.warn("unused setting", "--trust-concordance counts only with --policy concordances")
	}
	for _, name := range m.absentConcordances() {
		m.warn("unused setting", "no mapping here is in the concordance or file %s", name)
	}
	files := slices.Collect(maps.Keys(m.summary.files))
	for _, name := range slices.Sorted(maps.Keys(opts.Conventions)) {
		if !slices.ContainsFunc(files, func(f file) bool { return f.isNamed(name) }) {
			m.close()
			return nil, fmt.Errorf("a convention is set for %s, but no mapping here is from such a file or graph", name)
		}
	}
	return m, nil
}

func (m *model) useMappings(ctx context.Context, source queries.Source) (err error) {
	if m.files, err = readFiles(ctx, source); err != nil {
		return err
	}
	if m.loaded, err = m.readMappings(ctx, source); err != nil {
		return err
	}
	sources := m.scratch.newGrouping()
	m.judgeAll(sources)
	m.from = newHierarchy(m.loadedFrom, sources)
	if m.opts.Strict {
		m.faults = m.faultyMappings()
		m.judgeAll(nil)
	}
	m.prepareMatches()
	return cmp.Or(m.scratch.failure(), ctx.Err())
}

// judged returns a mapping with the verdicts on it.
func (m *model) judged(loaded list) *mapping {
	x := m.loaded.mapping(loaded)
	m.orient(x)
	m.examine(x)
	x.Unusable = cmp.Or(x.Unusable, m.faults[x.node])
	original := x
	if x.origin != "" {
		if loaded, isLoaded := m.loaded.byNode.get(x.origin); isLoaded {
			original = m.loaded.mapping(loaded)
			m.orient(original)
		}
	}
	x.judge(original, m.opts)
	return x
}

// judgeAll sets summary and bySource. It adds the source of each mapping to sources, unless that is nil.
func (m *model) judgeAll(sources *grouping) {
	m.summary = summary{files: map[file]bool{}, absent: slices.Clone(m.opts.Concordances)}
	bySource := m.scratch.newGrouping()
	for _, loaded := range m.loaded.byNode.all {
		x := m.judged(loaded)
		m.summary.take(x, m.withoutPPN(x))
		if x.counts() {
			bySource.add(x.source(), string(appendKey(nil, x.order))+string(loaded))
		}
		if sources != nil && x.hasSourceScheme && x.shortNumber == "" {
			for _, class := range x.From {
				sources.add(class, "")
				m.pair.from.addImplied(class, sources)
			}
		}
	}
	m.bySource = bySource.table()
}

// mappings visits all mappings, in no useful order.
func (m *model) mappings(yield func(*mapping) bool) {
	for _, loaded := range m.loaded.byNode.all {
		if !yield(m.judged(loaded)) {
			return
		}
	}
}

// mappingsInOrder returns all mappings in the order of input.
func (m *model) mappingsInOrder() []*mapping { return slices.SortedFunc(m.mappings, compareInput) }

// mappingsOf returns the usable and trusted mappings of a class, in the order of input.
func (m *model) mappingsOf(class string) (mappings []*mapping) {
	entries, _ := m.bySource.get(class)
	for entry := range entries.items {
		_, loaded, _ := strings.Cut(entry, keyEnd)
		mappings = append(mappings, m.judged(list(loaded)))
	}
	return mappings
}

func (m *model) nothingTrusted() string {
	if m.summary.ofPair == 0 {
		return fmt.Sprintf("no usable mapping is trusted: none of the %d is %s; --from and --to name the schemes",
			m.summary.mappings, m.pair)
	}
	return fmt.Sprintf("no usable mapping is trusted among %d under the policy %s; %s",
		m.summary.mappings, m.opts.Policy, advice(m.mappings))
}

func (m *model) absentConcordances() []string {
	return slices.DeleteFunc(slices.Clone(m.summary.absent), func(name string) bool { return name == anyConcordance })
}

func (m *model) warnOfTargets(needs need) {
	problems := &m.summary.ofTrusted
	if needs == needNothing {
		problems = &m.summary.ofAll
	}
	warn := func(cause, problem, remedy string, t tally) {
		if t.count > 0 {
			m.warn(cause, "not using %s with a target %s, such as %s in %s; %s",
				plural(t.count, "mapping"), problem, t.target, t.first.Place, remedy)
		}
	}
	warn("damaged target",
		"that has lost zeros, as in a spreadsheet", "--repair-targets pads them to dd.dd", problems.damaged)
	warn("unknown target", "that is not in the "+string(m.to.name), "stemma bk consistency lists them",
		problems.unknown)
	if t := problems.withoutZeros; t.count > 0 {
		m.warn("lost zeros", "not using %s with a DDC number that may have lost leading zeros, such as %s in %s; "+
			"write it with three digits, or a division as its URI", plural(t.count, "mapping"), t.target, t.first.Place)
	}
	if needs >= needTargets {
		warn("no PPN", "that has no PPN", "stemma bk fetch ppns looks them up", problems.withoutPPN)
	}
}

func (m *model) withoutPPN(x *mapping) (targets []string) {
	for _, target := range x.To {
		if x.Unusable == "" && m.to.lacksPPN(target) {
			targets = append(targets, target)
		}
	}
	return targets
}

// Mappings returns every mapping with the verdicts on it, in the order of input.
func Mappings(ctx context.Context, env rules.Env, opts Options) ([]Mapping, error) {
	ctx = env.Context(ctx)
	m, err := openModel(ctx, env, opts, needNothing)
	if err != nil {
		return nil, err
	}
	defer m.close()
	all := make([]Mapping, 0, m.summary.mappings)
	for _, x := range m.mappingsInOrder() {
		all = append(all, x.Mapping)
	}
	return all, m.scratch.failure()
}
