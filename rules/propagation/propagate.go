// Package propagation runs OpenAIRE's propagation procedures as graph rules.
// Each is a SPARQL file; Go matches author names, and feeds each rule what the
// earlier ones added.
package propagation

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

//go:embed sparql/*.rq
var files embed.FS

var library = queries.NewLibrary(files)

// Queries returns the rules, and the queries around them.
func Queries() []queries.Named { return library.Named() }

// Options says what to run.
type Options struct {
	// Rules are some of Names, which run in their own order. Own rules run after
	// them. With neither, all built-in rules run.
	Rules    []string
	Own      []Construct
	Settings Settings
	// IgnoreInferred passes over the statements that the dump marks as inferred.
	IgnoreInferred bool
	// Row, if set, is given each addition. Withheld, if set, is given each
	// ambiguous ORCID, which is otherwise a warning. An error from either keeps nothing.
	Row, Withheld func(Addition) error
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

const (
	analysis   = "propagate"
	ownAction  = "user:rule"
	sideBySide = 2
)

// record is the settings of a run, as they are kept.
type record struct {
	derive.Notes
	ProvenanceAction    string `json:"provenanceaction"`
	InferenceProvenance string `json:"inferenceprovenance"`
	settings
	// After names the users' rules that a user's rule saw.
	After []string `json:"after,omitempty"`
}

// job is one call of Propagate.
type job struct {
	env      rules.Env
	opts     Options
	settings settings
	loaded   []graph.Term
	// kept are the runs that the source has; runs also has the users' rules of this job.
	kept, runs []derive.Record
	codes      map[graph.Term]string
}

// Propagate runs rules, and keeps the additions of each as its graph. A rule sees
// what was loaded and what the rules before it added, now or in their last run.
// One that lacks its input says so in its Count; if all do, that is an error.
func Propagate(ctx context.Context, env rules.Env, opts Options) (counts []Count, err error) {
	j, err := newJob(ctx, env, opts)
	if err != nil {
		return nil, err
	}
	steps := j.plan()
	for _, s := range steps {
		defer s.close()
	}
	if err := j.runAll(ctx, steps); err != nil {
		return nil, err
	}
	steps = slices.DeleteFunc(steps, func(s *step) bool { return s.run == nil })
	if len(opts.Own) == 0 && !slices.ContainsFunc(steps, func(s *step) bool { return s.missing == nil }) {
		return nil, nothingToRun(steps)
	}
	var runs []*derive.Run
	for _, s := range steps {
		if err := s.report(); err != nil {
			return nil, err
		}
		if s.missing != nil {
			s.count.Missing = s.missing.Error()
		}
		// What an earlier run derived from input that is gone must go too.
		counts = append(counts, s.count)
		if s.missing == nil || j.hasRun(s.name) {
			runs = append(runs, s.run)
		}
	}
	for _, c := range opts.Own {
		run, err := j.applyOwn(ctx, c, runs)
		if run != nil {
			defer run.Close()
		}
		if err != nil {
			return nil, fmt.Errorf("the rule %s: %w", c.Name, err)
		}
		runs = append(runs, run)
		counts = append(counts, Count{Rule: c.Name, Added: run.Count, Provenance: ownAction, Trust: j.settings.Trust})
	}
	return counts, derive.Keep(ctx, env, runs...)
}

func nothingToRun(steps []*step) error {
	var reasons []error
	for _, s := range steps {
		reasons = append(reasons, fmt.Errorf("%s: %w", s.name, s.missing))
	}
	if len(reasons) == 1 {
		return reasons[0]
	}
	return fmt.Errorf("no rule has its input from the OpenAIRE Graph:\n%w", errors.Join(reasons...))
}

func newJob(ctx context.Context, env rules.Env, opts Options) (j *job, err error) {
	for _, name := range opts.Rules {
		if !slices.Contains(Names(), name) {
			return nil, fmt.Errorf("unknown rule %q; the rules are %s", name, strings.Join(Names(), ", "))
		}
	}
	if len(opts.Rules)+len(opts.Own) == 0 {
		opts.Rules = Names()
	}
	j = &job{env: env, opts: opts, loaded: []graph.Term{graph.IRI(openaire.Graph)}}
	if j.settings, err = opts.Settings.resolved(); err != nil {
		return nil, err
	}
	j.settings.IgnoreInferred = j.settings.IgnoreInferred || opts.IgnoreInferred
	if !j.settings.IgnoreInferred {
		j.loaded = append(j.loaded, graph.IRI(openaire.InferredGraph))
	}
	if j.kept, err = derive.Runs(ctx, env.Source); err != nil {
		return nil, err
	}
	j.runs = slices.Clone(j.kept)
	if err = j.checkOwn(opts.Own); err == nil && opts.Row != nil {
		err = j.readCodes(ctx)
	}
	return j, err
}

func (j *job) hasRun(rule string) bool {
	return slices.ContainsFunc(j.kept, func(r derive.Record) bool { return r.Rule == rule })
}

// plan returns a step for each built-in rule.
func (j *job) plan() (steps []*step) {
	for _, r := range builtIn {
		s := &step{
			job:   j,
			rule:  r,
			used:  r.uses(j.settings),
			done:  make(chan struct{}),
			count: Count{Rule: r.name, Provenance: r.action, Trust: j.settings.Trust},
		}
		for _, earlier := range steps {
			if r.follows(earlier.rule) {
				s.before = append(s.before, earlier)
			}
		}
		steps = append(steps, s)
	}
	return steps
}

// runAll runs the steps side by side. One that must wait for an earlier one gives its turn to the next.
func (j *job) runAll(ctx context.Context, steps []*step) error {
	g, ctx := errgroup.WithContext(ctx)
	asked := func(s *step) bool { return slices.Contains(j.opts.Rules, s.name) }
	turns := make(chan struct{}, sideBySide)
	for _, s := range steps {
		turns <- struct{}{}
		s.yield = sync.OnceFunc(func() { <-turns })
		g.Go(func() (err error) {
			defer close(s.done)
			defer s.yield()
			switch followed := slices.ContainsFunc(steps, func(later *step) bool { return asked(later) && slices.Contains(later.before, s) }); {
			case asked(s):
				if err = s.start(); err == nil {
					err = s.apply(ctx)
				}
			case followed && j.hasRun(s.name):
				err = s.recall(ctx)
			}
			if err != nil {
				return fmt.Errorf("the rule %s: %w", s.name, err)
			}
			return nil
		})
	}
	return g.Wait()
}

// begin starts the run of a rule, with OpenAIRE's labels.
func (j *job) begin(name, action string, r record, evidence string) (*derive.Run, error) {
	r.Analysis = analysis
	r.ProvenanceAction = action
	r.InferenceProvenance = "propagation"
	run, err := derive.Start(j.env, name, r, evidence)
	run.Labels = map[string]graph.Term{
		vocab.OAF + "provenanceAction": graph.String(action), vocab.OAF + "trust": graph.String(r.Trust),
		vocab.OAF + "inferenceProvenance": graph.String(r.InferenceProvenance),
	}
	if len(j.opts.Own) > 0 {
		run.Retain(j.env)
	}
	return run, err
}

// file returns one of the .rq files, over the loaded graphs.
func (j *job) file(name string) draft {
	return draft{text: library.Text("propagate-" + name)}.from(j.loaded)
}

// batch is the most rows to bind into one query.
func (j *job) batch() int {
	if j.env.Source.Local() {
		return int(min(1<<15, max(256, derive.Budget(j.env).Free>>13)))
	}
	return 200
}

func (j *job) rows(ctx context.Context, d draft, visit func([]graph.Term) error) error {
	q, err := d.query()
	if err != nil {
		return err
	}
	for row, err := range j.env.Source.Select(ctx, q) {
		if err == nil {
			err = visit(row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
