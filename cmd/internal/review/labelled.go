package review

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/comparison"
	"github.com/stemma-graph/stemma/rules/decision"
)

// EachLabelled visits the decisions on publications as pairs to train a model on, the oldest first. The records are
// those that compare --mapped weighs. A pair of which a record has no title is left out with a warning.
func EachLabelled(ctx context.Context, source queries.Source, visit func(comparison.LabelledPair) error) error {
	set, err := decision.Read(ctx, source)
	if err != nil {
		return err
	}
	decisions := slices.DeleteFunc(set.All(), func(d decision.Decision) bool { return !isWeighed(d.Pair) })
	slices.Reverse(decisions)
	for batch := range slices.Chunk(decisions, batchNodes) {
		// The records that were decided on are the ones to learn from. Their survivors stand in once they are gone.
		var pairs [][2]graph.Term
		for _, d := range batch {
			pairs = append(pairs, [2]graph.Term{d.Subject, d.Object}, [2]graph.Term{d.Now.Subject, d.Now.Object})
		}
		compared, err := comparison.Entities(ctx, source, pairs, comparison.Options{})
		if err != nil {
			return err
		}
		for i, d := range batch {
			if err := visitLabelled(ctx, d, compared[2*i:2*i+2], visit); err != nil {
				return err
			}
		}
	}
	return nil
}

// visitLabelled visits the first of some forms of a decision's pair that has two records.
func visitLabelled(
	ctx context.Context, d decision.Decision, forms []comparison.Pair, visit func(comparison.LabelledPair) error,
) error {
	for _, p := range forms {
		if len(p.Origin.Titles) > 0 && len(p.Target.Titles) > 0 && p.OriginID != p.TargetID {
			isSame := d.Verdict == decision.Accepted
			return visit(comparison.LabelledPair{Origin: p.Origin, Target: p.Target, Same: isSame})
		}
	}
	warning.Report(ctx, decision.Cause, "%v are left out: one of them is not loaded, or has no title", d.Pair)
	return nil
}
