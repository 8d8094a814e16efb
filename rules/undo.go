package rules

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries/similarity"
)

// Undo drops a rule's graph and the description of its run, and returns the number of facts that it had derived.
// The name of an analysis, such as "propagate", stands for all its rules. With Env.Pending that waits for its Commit.
func Undo(ctx context.Context, env Env, rule string) (int64, error) {
	ctx = env.Context(ctx)
	kept, err := readDescriptions(ctx, env.Source)
	if err != nil {
		return 0, err
	}
	runs := env.Pending.applyTo(kept)
	meant := runsNamed(runs, rule)
	if len(meant) == 0 {
		return 0, nothingToUndo(runs, rule)
	}
	if !targetOf(env).exists() {
		return 0, errors.New("there is no store or endpoint to change")
	}
	var (
		changes []change
		count   int64
	)
	for _, run := range meant {
		changes = append(changes, change{rule: run.Rule})
		count += run.Count
	}
	return count, submit(ctx, env, changes)
}

// runsNamed returns the runs that a name stands for. They never belong to two analyses: a rule that happens to have
// the name of another analysis is meant alone.
func runsNamed(runs []description, name string) []description {
	if run, found := find(runs, name); found && run.Analysis != name {
		return []description{run}
	}
	return slices.DeleteFunc(slices.Clone(runs), func(run description) bool { return run.Analysis != name })
}

func nothingToUndo(runs []description, name string) error {
	if len(runs) == 0 {
		return errors.New("there is nothing to undo: no rule has run here")
	}
	var rules, analyses []string
	for _, run := range runs {
		rules = append(rules, run.Rule)
		analyses = append(analyses, run.Analysis)
	}
	message := fmt.Sprintf("no rule named %q has run here; those that have are %s", name, strings.Join(rules, ", "))
	if closest, ok := similarity.Suggest(name, slices.Concat(rules, analyses)); ok {
		message += "; did you mean " + closest + "?"
	}
	return errors.New(message)
}
