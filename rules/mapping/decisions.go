package mapping

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/rules/decision"
)

// rejectedReason is why a resource is unmapped whose links a person has all rejected.
const rejectedReason = "link rejected in review"

// decisions is what people have decided about links. The zero value has nothing.
type decisions struct {
	set decision.Set
	// byResource has them by the IRI of each resource that they hold for.
	byResource map[string][]*decidedLink
	// accepted and rejected count the links that they were applied to.
	accepted, rejected int64
}

// decidedLink is a decision for one pair, which is the decision's own or what merges have made of that.
type decidedLink struct {
	pair   decision.Pair
	record string // the short id of the pair's object
	made   decision.Decision
	// isRecordLoaded is known only for an accepted link.
	isRecordLoaded bool
	// wasMet says that the survey has come to the resource, and wasApplied that the decision had a say there.
	wasMet, wasApplied bool
}

// readDecisions reads the decisions on links, and makes them an input of the survey's runs.
func (s *survey) readDecisions(ctx context.Context) error {
	set, err := decision.ReadAsInput(ctx, s.env.Source, s.source, decision.Link)
	if err != nil {
		return err
	}
	s.decisions = decisions{set: set, byResource: map[string][]*decidedLink{}}
	acceptedBy := map[graph.Term][]*decidedLink{}
	var records []graph.Term
	for _, pair := range set.Pairs() {
		made, _ := set.On(pair)
		l := &decidedLink{pair: pair, record: strings.TrimPrefix(pair.Object.Value(), vocab.OpenAlex), made: made}
		resource := pair.Subject.Value()
		s.decisions.byResource[resource] = append(s.decisions.byResource[resource], l)
		// A record that OpenAlex has merged gets no new link. Its survivor does.
		if made.Verdict == decision.Accepted && pair.Object == made.Now.Object {
			acceptedBy[pair.Object] = append(acceptedBy[pair.Object], l)
			records = append(records, pair.Object)
		}
	}
	return library.Each(ctx, s.source, "map-loaded-records", "record", records, func(row []graph.Term) error {
		for _, l := range acceptedBy[row[0]] {
			l.isRecordLoaded = true
		}
		return nil
	})
}

// apply returns the outcome of a resource and its records, given those that its PIDs lead to.
func (d *decisions) apply(r *resource, o outcome, ids []string) (outcome, []string) {
	links := d.byResource[r.iri]
	if len(links) == 0 {
		return o, ids
	}
	for _, l := range links {
		l.wasMet = true
		at := slices.Index(ids, l.record)
		switch {
		case o == skipped:
		case l.made.Verdict == decision.Rejected && at >= 0:
			ids = slices.Delete(ids, at, at+1)
			r.hasRejectedLink = true
			l.wasApplied = true
			d.rejected++
		case l.made.Verdict == decision.Accepted && l.isRecordLoaded:
			ids = append(ids, l.record)
			l.wasApplied = true
			d.accepted++
		}
	}
	if o == skipped || o == notProcessed && len(ids) == 0 {
		return o, nil
	}
	slices.SortFunc(ids, compareIDs)
	ids = slices.Compact(ids)
	return outcomeOf(ids), ids
}

// report warns of each decision that was applied to other ids than its own, or whose entities are not there.
func (d *decisions) report(ctx context.Context) {
	// These are by the pair on which a decision was made.
	hasResource, hasRecord := map[decision.Pair]bool{}, map[decision.Pair]bool{}
	for _, pair := range d.set.Pairs() {
		links := d.byResource[pair.Subject.Value()]
		l := links[slices.IndexFunc(links, func(l *decidedLink) bool { return l.pair == pair })]
		own := l.made.Pair
		hasResource[own] = hasResource[own] || l.wasMet
		hasRecord[own] = hasRecord[own] || l.isRecordLoaded || l.made.Verdict == decision.Rejected
		if l.wasApplied && pair != own {
			warning.Report(ctx, decision.Cause, "the link of %v was %s, and after a merge that holds for %v",
				own, l.made.Verdict, pair)
		}
	}
	for _, made := range d.set.All() {
		holding, _ := d.set.On(made.Now)
		switch {
		case holding.Pair != made.Pair: // a merge has brought it to a pair that has a decision already
		case !hasResource[made.Pair]:
			warning.Report(ctx, decision.Cause, "the decision on %v is not applied: the resource is not loaded; "+
				"if it was merged, load Meta's provenance", made.Pair)
		case !hasRecord[made.Pair]:
			warning.Report(ctx, decision.Cause, "the accepted link of %v is not made: the record is not loaded",
				made.Pair)
		}
	}
}
