package mapping

import (
	"context"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
)

// gap is a part of OpenAlex that is not here. That a resource which would be looked up there hits no record says
// nothing about OpenAlex.
type gap struct {
	// reason is what Unmapped gives for such a resource, and remedy is what to do.
	reason, remedy string
	// concerns reports whether a resource would be looked up there.
	concerns func(*resource) bool
	// count is the number of non-mapped resources that it concerns.
	count int64
}

// findGaps returns all that the mapping is known to lack. It is the one place that decides this; the warnings, the
// reasons of Unmapped and what Why says all follow from it.
func findGaps(loaded loadedInputs, notes []loaders.SourceNote) (gaps []*gap) {
	// These come first: a selection or a partial download may well have left no Source at all.
	for _, note := range notes {
		gaps = append(gaps, gapsOfDoubt(note)...)
		// Records that were left out because nothing needs them were looked at all the same.
		loaded.works = loaded.works || note.IsSelection && note.Topic == "works"
		loaded.sources = loaded.sources || note.IsSelection && note.Topic == "sources"
	}
	if !loaded.works {
		gaps = append(gaps, &gap{
			reason:   "OpenAlex's Works are not loaded",
			remedy:   "load the works folder of the snapshot",
			concerns: isLookedUpInWorks,
		})
	}
	if !loaded.sources {
		gaps = append(gaps, &gap{
			reason:   "OpenAlex's Sources are not loaded",
			remedy:   "load the sources folder of the snapshot",
			concerns: isLookedUpInSources,
		})
	}
	return gaps
}

// gapsOfDoubt returns the gaps that follow from a note on OpenAlex, if that is a doubt.
func gapsOfDoubt(doubt loaders.SourceNote) (gaps []*gap) {
	var reason, remedy string
	switch doubt.Doubt {
	case loaders.Incomplete:
		reason = "a part of OpenAlex's %s is missing"
		remedy = "load the parts that stemma status names"
	case loaders.Outgrown:
		reason = "OpenAlex's %s were selected for other PIDs"
		remedy = "they were loaded with --needed-only, so load them again"
	default:
		return nil
	}
	if doubt.Topic != "sources" {
		gaps = append(gaps, &gap{reason: fmt.Sprintf(reason, "Works"), remedy: remedy, concerns: isLookedUpInWorks})
	}
	if doubt.Topic != "works" {
		gaps = append(gaps, &gap{reason: fmt.Sprintf(reason, "Sources"), remedy: remedy, concerns: isLookedUpInSources})
	}
	return gaps
}

var (
	isLookedUpInWorks   = isLookedUpBy("doi", "pmid", "pmcid")
	isLookedUpInSources = isLookedUpBy("issn", "wikidata")
)

// isLookedUpBy returns a test for the resources that have a PID of some schemes among those that count for them.
func isLookedUpBy(schemes ...string) func(*resource) bool {
	return func(r *resource) bool {
		return slices.ContainsFunc(r.group(), func(scheme string) bool {
			return slices.Contains(schemes, scheme) && r.has(scheme)
		})
	}
}

// gapOf returns the first gap that concerns a resource, or nil.
func (s *survey) gapOf(r *resource) *gap {
	for _, g := range s.gaps {
		if g.concerns(r) {
			return g
		}
	}
	return nil
}

// reportGaps tells some runs of the gaps that kept resources from being looked up.
func (s *survey) reportGaps(ctx context.Context, runs []*rules.Derivation) {
	for _, g := range s.gaps {
		if g.count == 0 {
			continue
		}
		resources := fmt.Sprintf("%d resources count", g.count)
		if g.count == 1 {
			resources = "1 resource counts"
		}
		sentence := fmt.Sprintf("%s, so %s as non-mapped without having been looked up; %s",
			g.reason, resources, g.remedy)
		// The user needs to hear it only once.
		unheard := warning.WithHandler(ctx, func(warning.Warning) {})
		runs[0].AddGap(ctx, sentence)
		for _, run := range runs[1:] {
			run.AddGap(unheard, sentence)
		}
	}
}
