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
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// model is the two classifications and the judged mappings between them. Once it is made, any goroutine may read it.
// What a task has found in it holds only if the scratch has had no failure.
type model struct {
	env rules.Env
	// warn reports a warning to the caller of the task.
	warn      func(cause, format string, args ...any)
	opts      Options
	scratch   *scratch
	files     map[string]file
	bk        *bkScheme
	loadedRVK *table
	rvk       *rvkScheme
	loaded    *mappingSet
	summary   summary
	// faults has the kind of fault for each node that Options.Strict leaves out.
	faults map[string]string
	// bySource has the usable and trusted mappings of each class. Each is its order as a key, and its loaded form.
	bySource *table

	targets   map[string]*target
	ancestors *cache[step]
	matches   *cache[*match]
}

func memoryOf(env rules.Env) int64 { return cmp.Or(env.Memory, graph.DefaultMemory) }

func (m *model) close() { m.scratch.close() }

// need is how much of the BK a task takes.
type need int

const (
	needNothing need = iota
	needClasses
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
	m := &model{env: env, opts: opts, scratch: newScratch(memoryOf(env))}
	defer func() {
		if err != nil {
			m.close()
		}
	}()
	m.warn = func(cause, format string, args ...any) { warning.Report(ctx, cause, format, args...) }
	if m.bk, m.loadedRVK, err = readSchemes(ctx, env.Source, m.scratch); err != nil {
		return nil, err
	}
	err = m.useMappings(ctx, env.Source)
	switch {
	case err != nil:
		return nil, err
	case m.summary.mappings == 0:
		return nil, errNoMappings
	case needs >= needClasses && len(m.bk.classes) == 0:
		return nil, errNoBK
	case needs >= needPPNs && len(m.bk.ppn) == 0:
		return nil, errNoPPNs
	}
	return m, nil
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
	if m.loaded, err = readMappings(ctx, source, m.files, m.scratch); err != nil {
		return err
	}
	sources := m.scratch.newGrouping()
	m.judgeAll(sources)
	m.rvk = newRVK(m.loadedRVK, sources)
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
	x.orient(m.opts)
	x.examine(m.bk, m.opts.RepairTargets)
	x.Unusable = cmp.Or(x.Unusable, m.faults[x.node])
	original := x
	if x.origin != "" {
		if loaded, isLoaded := m.loaded.byNode.get(x.origin); isLoaded {
			original = m.loaded.mapping(loaded)
			original.orient(m.opts)
		}
	}
	x.judge(original, m.opts)
	return x
}

// judgeAll sets summary and bySource. It adds the RVK class of each mapping to sources, unless that is nil.
func (m *model) judgeAll(sources *grouping) {
	m.summary = summary{files: map[file]bool{}, absent: slices.Clone(m.opts.Concordances)}
	bySource := m.scratch.newGrouping()
	for _, loaded := range m.loaded.byNode.all {
		x := m.judged(loaded)
		m.summary.take(x, m.withoutPPN(x))
		if x.counts() {
			bySource.add(x.source(), string(appendKey(nil, x.order))+string(loaded))
		}
		if sources != nil && x.fromScheme == notation.RVK {
			for _, class := range x.From {
				sources.add(class, "")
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
	warn("unknown target", "that is not in the BK", "stemma bk consistency lists them", problems.unknown)
	if needs >= needPPNs {
		warn("no PPN", "that has no PPN", "stemma bk fetch ppns looks them up", problems.withoutPPN)
	}
}

func (m *model) withoutPPN(x *mapping) (targets []string) {
	for _, target := range x.To {
		if x.Unusable == "" && m.bk.ppn[target] == "" {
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
