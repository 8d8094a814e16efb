package propagation

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// role is what a job does about a built-in rule.
type role int

const (
	// idle is for a rule that no other needs, or that has never run.
	idle role = iota
	// recalled is for one whose graph is fresh, and is read for a later rule.
	recalled
	// refreshed is for one that a later rule needs and that is stale. It runs again with the settings that it had.
	refreshed
	// asked is for one that the caller named.
	asked
)

// plan returns a step for each built-in rule.
func (j *job) plan() (steps []*step) {
	for _, r := range builtIn {
		s := &step{job: j, rule: r, used: r.settingsFrom(j.settings), done: make(chan struct{})}
		s.count = Count{Rule: r.name, Provenance: r.action, Trust: j.settings.Trust}
		for _, earlier := range steps {
			if r.follows(earlier.rule) {
				s.before = append(s.before, earlier)
			}
		}
		steps = append(steps, s)
	}
	j.stepCount = len(steps)
	needed := j.needed(steps)
	isRunning := func(s *step) bool { return s.role >= refreshed }
	for _, s := range steps {
		last, hasRun := j.lastRun(s.name)
		switch {
		case slices.Contains(j.opts.Rules, s.name):
			s.role = asked
		case !needed[s] || !hasRun:
		case last.Stale || slices.ContainsFunc(s.before, isRunning):
			s.role = refreshed
			s.used = settingsOf(last).settings
		default:
			s.role = recalled
		}
	}
	return steps
}

// needed returns the steps whose facts bear on a rule that was asked for, directly or through a rule that has run.
func (j *job) needed(steps []*step) map[*step]bool {
	needed := map[*step]bool{}
	for _, s := range slices.Backward(steps) {
		if slices.ContainsFunc(j.opts.Own, s.bearsOn) {
			needed[s] = true
		}
		_, hasRun := j.lastRun(s.name)
		if slices.Contains(j.opts.Rules, s.name) || needed[s] && hasRun {
			for _, earlier := range s.before {
				needed[earlier] = true
			}
		}
	}
	return needed
}

// performAll runs the steps side by side. One that must wait for an earlier one gives its turn to the next.
func performAll(ctx context.Context, steps []*step) error {
	group, ctx := errgroup.WithContext(ctx)
	turns := make(chan struct{}, derive.SideBySide)
	for _, s := range steps {
		turns <- struct{}{}
		s.giveWay = sync.OnceFunc(func() { <-turns })
		group.Go(func() error {
			defer close(s.done)
			defer s.giveWay()
			if err := s.perform(ctx); err != nil {
				return fmt.Errorf("the rule %s: %w", s.name, err)
			}
			return nil
		})
	}
	return group.Wait()
}
