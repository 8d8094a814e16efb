package depositcheck

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/titles"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
)

// This file holds a row against what the sources have answered.

// omidOf returns the OMID for the IRI of one of Meta's entities, and any other IRI as it is.
func omidOf(iri string) string { return strings.Replace(iri, vocab.Meta, "omid:", 1) }

// checkFate reports an OMID that is not live.
func checkFate(ctx context.Context, c *rowCheck, m mention, fate provenance.Resolution) {
	for _, text := range fate.Warnings {
		warning.Report(ctx, "doubtful id", "%s, row %d, %s: %s: %s", c.table.name, c.number, m.column, m, text)
	}
	switch {
	case fate.Status == provenance.Live:
	case fate.Status == provenance.Unknown:
		c.report(unknownID, m.column, "the sources have no trace of %s: it is wrong, or they are not all of Meta", m)
	case fate.Status == provenance.Deleted:
		c.report(deletedID, m.column, "%s was deleted from Meta", m)
	case fate.Survivor == nil:
		c.report(mergedID, m.column, "%s was merged, and its merges form a cycle", m)
	case *fate.SurvivorStatus == provenance.Live:
		c.report(mergedID, m.column, "%s was merged; write %s", m, omidOf(*fate.Survivor))
	default:
		c.report(mergedID, m.column, "%s was merged into %s, which is %s",
			m, omidOf(*fate.Survivor), *fate.SurvivorStatus)
	}
}

// resourcesOf returns the IRIs of Meta's resources that an identifier stands for today.
func (a answers) resourcesOf(m mention) (iris []string) {
	if m.scheme == "omid" {
		fate := a.fates[m.iri()]
		if fate.Status == provenance.Live {
			iris = append(iris, fate.ID)
		} else if fate.Survivor != nil && *fate.SurvivorStatus == provenance.Live {
			iris = append(iris, *fate.Survivor)
		}
	} else {
		for _, holder := range a.holders[m.pid()] {
			iris = append(iris, holder.Value())
		}
	}
	return slices.DeleteFunc(iris, func(iri string) bool { return !strings.HasPrefix(iri, vocab.Meta+"br/") })
}

// mostNamed is the most resources that a message lists.
const mostNamed = 5

// checkHeld reports a row whose resource Meta has already.
func (a answers) checkHeld(c *rowCheck) {
	var iris, evidence []string
	for _, m := range c.mentions {
		if m.column != "id" {
			continue
		}
		for _, iri := range a.resourcesOf(m) {
			if !slices.Contains(iris, iri) {
				iris = append(iris, iri)
				evidence = append(evidence, fmt.Sprintf("%s (by %.80s)", omidOf(iri), m))
			}
		}
	}
	switch {
	case len(iris) == 1:
		c.report(alreadyInMeta, "id", "Meta has this resource as %s", evidence[0])
	case len(iris) > 1:
		c.report(alreadyInMeta, "id", "the identifiers belong to %d different resources of Meta, such as %s",
			len(iris), strings.Join(evidence[:min(len(evidence), mostNamed)], ", "))
	}
}

// checkTitle reports each DOI of a row under which Meta or OpenAlex has a work with another title.
func (a answers) checkTitle(c *rowCheck) {
	agrees := func(title string) bool { return titles.MayBeSame(c.cell("title"), title) }
	for _, m := range c.mentions {
		if m.column != "id" || m.scheme != "doi" {
			continue
		}
		var others []string
		for _, work := range a.holders[m.pid()] {
			source, theirs := sourceName(work), a.titles[work]
			if source != "" && theirs != nil && !slices.ContainsFunc(theirs, agrees) && len(others) < mostNamed {
				other := fmt.Sprintf("%.120q in %s (%s)", slices.Min(theirs), source, omidOf(work.Value()))
				others = append(others, other)
			}
		}
		if others != nil {
			message := fmt.Sprintf("%.80s has another title: %s", m, strings.Join(others, ", and "))
			c.reportCells(titleMismatch, []string{"title", "id"}, message)
		}
	}
}

// sourceName returns "Meta" or "OpenAlex" for a work of these, and otherwise "".
func sourceName(work graph.Term) string {
	switch {
	case strings.HasPrefix(work.Value(), vocab.Meta):
		return "Meta"
	case strings.HasPrefix(work.Value(), vocab.OpenAlex):
		return "OpenAlex"
	}
	return ""
}
