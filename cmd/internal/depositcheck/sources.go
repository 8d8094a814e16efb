package depositcheck

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

//go:embed sparql
var queryFiles embed.FS

var library = queries.NewLibrary(queryFiles)

// Sources are the data and the provenance that a deposit is held against.
type Sources struct {
	archive                *provenance.Archive
	hasData, hasProvenance bool
}

// ErrNothingToCompare is for sources that have neither identifiers nor provenance.
var ErrNothingToCompare = errors.New("the sources have no works and no provenance to hold the deposit against; " +
	"load Meta's dump or OpenAlex's works")

// NewSources finds out what an archive's source can tell, and warns of the checks that it cannot serve.
func NewSources(ctx context.Context, archive *provenance.Archive) (*Sources, error) {
	hasData, err := archive.Source.Ask(ctx, library.Query("has-identifiers"))
	if err != nil {
		return nil, err
	}
	hasProvenance, err := archive.Source.Ask(ctx, library.Query("has-provenance"))
	if err != nil {
		return nil, err
	}
	if !hasData && !hasProvenance {
		return nil, ErrNothingToCompare
	}
	s := &Sources{archive: archive, hasData: hasData, hasProvenance: hasProvenance}
	if gap := s.gap(); gap != "" {
		warning.Report(ctx, "check left out", "%s", gap)
	}
	return s, nil
}

// gap says which checks the sources cannot serve, or returns "".
func (s *Sources) gap() string {
	switch {
	case !s.hasProvenance:
		return "the sources have no provenance, so merged and deleted OMIDs are not told; load Meta's provenance"
	case !s.hasData:
		return "the sources have no works, so known rows and other titles are not told; load Meta's dump"
	}
	return ""
}

// answers is what the sources say about a batch of rows.
type answers struct {
	// fates are by the IRI of an OMID.
	fates   map[string]provenance.Resolution
	holders map[pid.PID][]graph.Term
	titles  map[graph.Term][]string
}

// check holds some rows against the sources. Without sources it only notices that the work was cancelled.
func (s *Sources) check(ctx context.Context, rows []*rowCheck) error {
	if s == nil {
		return ctx.Err()
	}
	known, err := s.ask(ctx, rows)
	if err != nil {
		return err
	}
	for _, c := range rows {
		for _, m := range c.mentions {
			if m.scheme == "omid" {
				checkFate(ctx, c, m, known.fates[m.iri()])
			}
		}
		known.checkHeld(c)
		known.checkTitle(c)
	}
	return nil
}

// iri is for an OMID, and pid for any other identifier.
func (m mention) iri() string  { return vocab.Meta + m.value }
func (m mention) pid() pid.PID { return pid.New(m.scheme, m.value) }

func (s *Sources) ask(ctx context.Context, rows []*rowCheck) (answers, error) {
	omids := map[string]bool{}
	var pids []pid.PID
	for _, c := range rows {
		for _, m := range c.mentions {
			if m.scheme == "omid" {
				omids[m.iri()] = true
			} else if m.column == "id" {
				pids = append(pids, m.pid())
			}
		}
	}
	known := answers{fates: map[string]provenance.Resolution{}, titles: map[graph.Term][]string{}}
	for fate, err := range s.archive.Resolve(ctx, maps.Keys(omids)) {
		if err != nil {
			return answers{}, err
		}
		known.fates[fate.ID] = fate
	}
	var err error
	known.holders, err = ids.Reader{Source: s.archive.Source}.HoldersOfEach(ctx, pids)
	if err != nil {
		return answers{}, err
	}
	var works []graph.Term
	for p, holders := range known.holders {
		if p.Scheme == "doi" {
			works = append(works, holders...)
		}
	}
	err = library.Each(ctx, s.archive.Source, "titles", "entity", works, func(row []graph.Term) error {
		work := row[0].Clone()
		known.titles[work] = append(known.titles[work], row[1].Clone().Value())
		return nil
	})
	return known, err
}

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
		c.report(unknownID, m.column, "the sources have neither data nor snapshots of %s", m)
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
	for _, m := range c.mentions {
		if m.column != "id" || m.scheme != "doi" {
			continue
		}
		var others []string
		for _, work := range a.holders[m.pid()] {
			source, titles := sourceName(work), a.titles[work]
			agrees := slices.ContainsFunc(titles, func(title string) bool { return mayBeSame(c.cell("title"), title) })
			if source != "" && titles != nil && !agrees && len(others) < mostNamed {
				others = append(others, fmt.Sprintf("%.120q in %s (%s)", slices.Min(titles), source, omidOf(work.Value())))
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
