package enrichment

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// model is the two classifications and the judged mappings between them.
type model struct {
	env rules.Env
	// warn reports a warning to the caller of the task.
	warn      func(cause, format string, args ...any)
	opts      Options
	files     map[string]file
	bk        *bkScheme
	loadedRVK tree
	rvk       *rvkScheme
	mappings  []*mapping
	// bySource has the usable and trusted mappings, and offers what those give whose targets all have PPNs.
	bySource map[string][]*mapping
	offers   map[string][]offer
	matches  map[string]*match
}

// need is how much of the BK a task takes.
type need int

const (
	needNothing need = iota
	needClasses
	needPPNs
)

func newModel(ctx context.Context, env rules.Env, opts Options, needs need) (_ *model, err error) {
	opts.Policy = cmp.Or(opts.Policy, ByAccount)
	if opts.Policy != ByAccount && opts.Policy != ByConcordance {
		return nil, fmt.Errorf("the policy %q is neither %s nor %s", opts.Policy, ByAccount, ByConcordance)
	}
	if err := rules.WarnOfDoubts(ctx, env.Source, "catalogue"); err != nil {
		return nil, err
	}
	m := &model{env: env, opts: opts}
	m.warn = func(cause, format string, args ...any) { warning.Report(ctx, cause, format, args...) }
	if m.bk, m.loadedRVK, err = readSchemes(ctx, env.Source); err != nil {
		return nil, err
	}
	err = m.useMappings(ctx, env.Source)
	switch {
	case err != nil:
		return nil, err
	case len(m.mappings) == 0:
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
	if len(m.bySource) == 0 {
		m.warn("nothing trusted", "%s", m.nothingTrusted())
	} else if opts.Policy != ByConcordance && len(opts.Concordances) > 0 && needs > needNothing {
		m.warn("unused setting", "--trust-concordance counts only with --policy concordances")
	}
	for _, name := range m.absentConcordances() {
		m.warn("unused setting", "no mapping here is in the concordance or file %s", name)
	}
	for _, name := range slices.Sorted(maps.Keys(opts.Conventions)) {
		if !slices.ContainsFunc(m.mappings, func(x *mapping) bool { return x.file.isNamed(name) }) {
			return nil, fmt.Errorf("a convention is set for %s, but no mapping here is from such a file or graph", name)
		}
	}
	return m, nil
}

func (m *model) useMappings(ctx context.Context, source queries.Source) (err error) {
	if m.files, err = readFiles(ctx, source); err != nil {
		return err
	}
	if m.mappings, err = readMappings(ctx, source, m.files); err != nil {
		return err
	}
	var sources []string
	byNode := map[string]*mapping{}
	for _, x := range m.mappings {
		x.orient(m.opts)
		x.examine(m.bk, m.opts.RepairTargets)
		byNode[x.node] = x
		if x.fromScheme == notation.RVK {
			sources = append(sources, x.From...)
		}
	}
	m.rvk = newRVK(m.loadedRVK, sources)
	m.bySource = map[string][]*mapping{}
	m.matches = map[string]*match{}
	for _, x := range m.mappings {
		x.judge(cmp.Or(byNode[x.origin], x), m.opts)
		if x.counts() {
			m.bySource[x.source()] = append(m.bySource[x.source()], x)
		}
	}
	if m.opts.Strict {
		m.dropInconsistent()
	}
	m.collectOffers()
	return nil
}

func (m *model) nothingTrusted() string {
	return fmt.Sprintf("no usable mapping is trusted among %d under the policy %s; %s",
		len(m.mappings), m.opts.Policy, advice(m.mappings))
}

func (m *model) absentConcordances() []string {
	return slices.DeleteFunc(slices.Clone(m.opts.Concordances), func(name string) bool {
		return name == anyConcordance || slices.ContainsFunc(m.mappings, func(x *mapping) bool { return x.isIn(name) })
	})
}

func (m *model) warnOfTargets(needs need) {
	warn := func(cause, problem, remedy string, has func(*mapping) []string) {
		n, example := 0, ""
		for _, x := range m.mappings {
			if targets := has(x); targets != nil && (x.Trusted || needs == needNothing) {
				n++
				if example == "" {
					example = targets[0] + " in " + x.Place
				}
			}
		}
		if n > 0 {
			m.warn(cause, "not using %s with a target %s, such as %s; %s",
				plural(n, "mapping"), problem, example, remedy)
		}
	}
	unusable := func(reason string) func(*mapping) []string {
		return func(x *mapping) []string {
			if x.Unusable != reason {
				return nil
			}
			return x.unknown
		}
	}
	warn("damaged target",
		"that has lost zeros, as in a spreadsheet", "--repair-targets pads them to dd.dd", unusable(damagedTarget))
	warn("unknown target", "that is not in the BK", "stemma bk consistency lists them", unusable(unknownTarget))
	if needs >= needPPNs {
		warn("no PPN", "that has no PPN", "stemma bk fetch ppns looks them up", m.withoutPPN)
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
	list := make([]Mapping, len(m.mappings))
	for i, x := range m.mappings {
		list[i] = x.Mapping
	}
	return list, nil
}
