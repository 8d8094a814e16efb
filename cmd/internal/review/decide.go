package review

import (
	"context"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/decision"
)

// Change is what a person asks for: a verdict on the pair that two ids name.
type Change struct {
	First, Second string
	// Verdict is "" to take a decision back.
	Verdict      decision.Verdict
	Author, Note string
}

// Plan is a Change that is ready to be made.
type Plan struct {
	Pair decision.Pair
	// Earlier is the decision that held for the pair so far. Its Verdict is "" if there was none.
	Earlier decision.Decision
	// Made is the new decision, likewise.
	Made decision.Decision
	// Update is nil if the same person has decided the same already.
	Update *queries.Update
}

// Plan reads the ids and the present decisions. What the person can mend is a PairError.
func (c Change) Plan(ctx context.Context, source queries.Source) (plan Plan, err error) {
	if plan.Pair, err = ReadPair(ctx, source, c.First, c.Second); err != nil {
		return plan, err
	}
	set, err := decision.Read(ctx, source)
	if err != nil {
		return plan, err
	}
	// A decision can be taken back when its records are long gone.
	if _, isDecided := set.On(plan.Pair); c.Verdict != "" || !isDecided {
		plan.Pair, err = Loaded(ctx, source, plan.Pair)
		if err != nil {
			return plan, err
		}
	}
	plan.Earlier, _ = set.On(plan.Pair)
	if c.Verdict == "" {
		if plan.Update, err = set.Clear(plan.Pair); err != nil {
			return plan, PairError{err}
		}
		return plan, nil
	}
	made := decision.Decision{
		Pair: plan.Pair, Now: plan.Pair, Verdict: c.Verdict, Time: time.Now(),
		Author: strings.TrimSpace(c.Author), Note: strings.TrimSpace(c.Note),
	}
	old := plan.Earlier
	if old.Pair == made.Pair && old.Verdict == made.Verdict && old.Author == made.Author && old.Note == made.Note {
		plan.Made = old
		return plan, nil
	}
	plan.Made = made
	plan.Update, err = set.Put(made)
	return plan, err
}
