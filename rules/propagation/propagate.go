// Package propagation runs OpenAIRE's propagation procedures as graph rules.
// Each is a SPARQL file; Go matches author names, and feeds each rule what the
// earlier ones added. A source that is a queries.Drafter, such as a Spark cluster,
// runs the same files by itself, and the additions stay there.
package propagation

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// Analysis is the analysis that owns the graphs of the built-in rules and of users' own.
const Analysis = "propagate"

//go:embed sparql/*.rq
var files embed.FS

var library = queries.NewLibrary(files)

// Queries returns the rules, and the queries around them.
func Queries() []queries.Named { return library.Named() }

// Options says what to run.
type Options struct {
	// Rules are some of Names, which run in their own order. Own rules run after
	// them. With neither, all built-in rules run.
	Rules []string
	Own   []Construct
	// Reserved are names that own rules may not have, such as those of other analyses and their rules.
	Reserved []string
	Settings Settings
	// IgnoreInferred passes over the statements that the dump marks as inferred.
	IgnoreInferred bool
	// Row, if set, is given each addition. Withheld, if set, is given each
	// ambiguous ORCID, which is otherwise a warning. An error from either keeps nothing.
	Row, Withheld func(Addition) error
	// IRIs makes an Addition name entities by their IRIs, instead of OpenAIRE's ids and codes.
	IRIs bool
}

// Count is the outcome of one rule.
type Count struct {
	Rule  string `json:"rule"`
	Added int64  `json:"added"`
	// Withheld counts ambiguous ORCIDs. Confirmed counts the memberships that were
	// there already, and now have the provenance of community-project too.
	Withheld  int64 `json:"withheld"`
	Confirmed int64 `json:"confirmed"`
	// Provenance is the class id, in dnet:provenanceActions, of the additions.
	Provenance string `json:"provenance"`
	Trust      string `json:"trust"`
	// Missing says why the rule did not run.
	Missing string `json:"missing,omitempty"`
}

// runSettings is the settings of a run, as they are kept.
type runSettings struct {
	rules.Notes
	ProvenanceAction    string `json:"provenanceaction"`
	InferenceProvenance string `json:"inferenceprovenance"`
	settings
}

func settingsOf(run rules.State) (s runSettings) {
	if json.Unmarshal([]byte(run.Settings), &s) != nil {
		return runSettings{} // those of another analysis
	}
	return s
}

// beginRun begins the run of a rule of this analysis, with OpenAIRE's labels.
func beginRun(ctx context.Context, env rules.Env, rule rules.Rule, s runSettings) (*rules.Derivation, error) {
	s.Analysis = Analysis
	s.InferenceProvenance = "propagation"
	rule.Analysis = Analysis
	rule.EvidenceIsRule = true
	rule.Labels = map[string]graph.Term{
		vocab.OAF + "provenanceAction":    graph.String(s.ProvenanceAction),
		vocab.OAF + "trust":               graph.String(s.Trust),
		vocab.OAF + "inferenceProvenance": graph.String(s.InferenceProvenance),
	}
	return rules.Begin(ctx, env, rule, s)
}

// job is one call of Propagate.
type job struct {
	env       rules.Env
	opts      Options
	settings  settings
	stepCount int
	runs      []rules.State         // of all analyses, kept or pending
	codes     map[graph.Term]string // of the communities, if rows are wanted
	// draft is set if the rules run in place. loaded then has the answer to each probe of the rules that run.
	draft  queries.Draft
	loaded map[probe]bool
}

// Propagate runs rules, and keeps the additions of each as its graph. A rule sees what was loaded and what the rules
// before it added, now or in their last run; one of those that is stale runs again first, with its last settings.
// A rule that lacks its input says so in its Count; if all do, that is an error.
func Propagate(ctx context.Context, env rules.Env, opts Options) (counts []Count, err error) {
	ctx = env.Context(ctx)
	propagate := func(env rules.Env) error {
		j, err := newJob(ctx, env, opts)
		if err == nil {
			counts, err = j.applyAll(ctx)
		}
		return err
	}
	if len(opts.Own) == 0 && !queries.OnCluster(env.Source) {
		err = propagate(env)
	} else {
		// An own rule, and any on a cluster, reads the graphs of the others, even in a dry run.
		err = rules.Together(ctx, env, propagate)
	}
	if err != nil {
		return nil, err
	}
	return counts, nil
}

func newJob(ctx context.Context, env rules.Env, opts Options) (j *job, err error) {
	for _, name := range opts.Rules {
		if err := CheckName(name); err != nil {
			return nil, err
		}
	}
	if len(opts.Rules)+len(opts.Own) == 0 {
		opts.Rules = Names()
	}
	j = &job{env: env, opts: opts}
	if j.settings, err = opts.Settings.resolved(); err != nil {
		return nil, err
	}
	j.settings.IgnoreInferred = j.settings.IgnoreInferred || opts.IgnoreInferred
	if j.runs, err = env.States(ctx); err != nil {
		return nil, err
	}
	if err := j.checkOwn(); err != nil {
		return nil, err
	}
	if j.draft, err = env.Draft(ctx); err != nil {
		return nil, err
	}
	if opts.Row != nil {
		return j, j.readCodes(ctx)
	}
	return j, nil
}

func (j *job) lastRun(rule string) (rules.State, bool) {
	i := slices.IndexFunc(j.runs, func(run rules.State) bool { return run.Rule == rule && run.Analysis == Analysis })
	if i < 0 {
		return rules.State{}, false
	}
	return j.runs[i], true
}

func (j *job) applyAll(ctx context.Context) ([]Count, error) {
	counts, err := j.applyBuiltIn(ctx)
	if err != nil {
		return nil, err
	}
	for _, c := range j.opts.Own {
		added, err := j.applyOwn(ctx, c)
		if err != nil {
			return nil, fmt.Errorf("the rule %s: %w", c.Name, err)
		}
		counts = append(counts, Count{Rule: c.Name, Added: added, Provenance: ownAction, Trust: j.settings.Trust})
	}
	return counts, nil
}

// applyBuiltIn runs the built-in rules and keeps their graphs. It returns the counts of those that were asked for.
func (j *job) applyBuiltIn(ctx context.Context) (counts []Count, err error) {
	steps := j.plan()
	for _, s := range steps {
		defer s.close()
	}
	if err := j.probeAll(ctx, steps); err != nil {
		return nil, err
	}
	if err := performAll(ctx, steps); err != nil {
		return nil, err
	}
	if err := nothingToRun(steps); err != nil && len(j.opts.Own) == 0 {
		return nil, err
	}
	var runs []*rules.Derivation
	for _, s := range steps {
		switch s.role {
		case asked:
			if err := s.report(ctx); err != nil {
				return nil, err
			}
			counts = append(counts, s.count)
		case refreshed:
			warning.Report(ctx, "earlier rule run again",
				"%s may have been stale and later rules build on it, so it ran again with its last settings", s.name)
		default:
			continue
		}
		// What an earlier run derived from input that is gone must go too.
		if _, hasRun := j.lastRun(s.name); hasRun || s.missing == nil {
			runs = append(runs, s.run)
		}
	}
	return counts, rules.Keep(ctx, j.env, runs...)
}

// nothingToRun returns an error if each rule that was asked for lacks its input.
func nothingToRun(steps []*step) error {
	var reasons []error
	for _, s := range steps {
		if s.role != asked {
			continue
		}
		if s.missing == nil {
			return nil
		}
		reasons = append(reasons, fmt.Errorf("%s: %w", s.name, s.missing))
	}
	if len(reasons) == 1 {
		return reasons[0]
	}
	return fmt.Errorf("no rule has its input from the OpenAIRE Graph:\n%w", errors.Join(reasons...))
}

// batchRows is the most rows to bind into one query: few for a server, and else about one for each 8 KiB of the budget.
func (j *job) batchRows() int {
	if !j.env.Source.Local() && !queries.OnCluster(j.env.Source) {
		return 200
	}
	affordable := derive.Budget(j.env.Memory).Free / (8 << 10)
	return int(min(max(affordable, 256), 32768))
}
