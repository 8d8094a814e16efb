package depositcheck

import (
	"context"
	"embed"
	"errors"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

//go:embed sparql
var queryFiles embed.FS

var library = queries.NewLibrary(queryFiles)

// Sources are the data and the provenance that a deposit is held against.
type Sources struct {
	archive                             *provenance.Archive
	hasMeta, hasOpenAlex, hasProvenance bool
}

// ErrNothingToCompare is for sources that have neither identifiers nor provenance.
var ErrNothingToCompare = errors.New("the sources have no works and no provenance to hold the deposit against; " +
	"load Meta's dump or OpenAlex's works")

// LeftOutCause is the cause of the warnings about checks that could not be made.
const LeftOutCause = "check left out"

// NewSources finds out what an archive's source can tell, and warns of the checks that it cannot serve.
func NewSources(ctx context.Context, archive *provenance.Archive) (*Sources, error) {
	s := &Sources{archive: archive}
	probes := map[string]*bool{
		"has-meta": &s.hasMeta, "has-openalex": &s.hasOpenAlex, "has-provenance": &s.hasProvenance,
	}
	for name, answer := range probes {
		var err error
		*answer, err = archive.Source.Ask(ctx, library.Query(name))
		if err != nil {
			return nil, err
		}
	}
	if !s.hasMeta && !s.hasOpenAlex && !s.hasProvenance {
		return nil, ErrNothingToCompare
	}
	for _, gap := range s.gaps() {
		warning.Report(ctx, LeftOutCause, "%s", gap)
	}
	for _, name := range []string{"meta-csv", "openalex"} {
		if err := rules.WarnOfDoubts(ctx, archive.Source, name); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// gaps says which checks the sources cannot serve.
func (s *Sources) gaps() (gaps []string) {
	if !s.hasProvenance {
		gaps = append(gaps, "the sources have no provenance, so merged and deleted OMIDs cannot be found; "+
			"load Meta's provenance")
	}
	if !s.hasMeta {
		gaps = append(gaps, "the sources lack Meta's identifiers, so rows that Meta has may be missed; load its dump")
	}
	if !s.hasOpenAlex {
		gaps = append(gaps, "the sources have no works of OpenAlex, so its titles are not compared")
	}
	return gaps
}

// answers is what the sources say about a batch of rows.
type answers struct {
	// fates are by the IRI of an OMID.
	fates   map[string]provenance.Resolution
	holders map[pid.PID][]graph.Term
	titles  map[graph.Term][]string
}

// check holds some rows against the sources.
func (s *Sources) check(ctx context.Context, rows []rowCheck) error {
	known, err := s.ask(ctx, rows)
	if err != nil {
		return err
	}
	for i := range rows {
		c := &rows[i]
		for _, m := range c.mentions {
			if m.scheme == "omid" && s.hasProvenance {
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

func (s *Sources) ask(ctx context.Context, rows []rowCheck) (answers, error) {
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
	fates, err := s.fatesOf(ctx, slices.Sorted(maps.Keys(omids)))
	if err != nil {
		return answers{}, err
	}
	known := answers{fates: fates, titles: map[graph.Term][]string{}}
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

// fatesOf tells what became of some entities. Without provenance it has only those that the data describes, as live.
func (s *Sources) fatesOf(ctx context.Context, iris []string) (map[string]provenance.Resolution, error) {
	fates := map[string]provenance.Resolution{}
	if s.hasProvenance {
		for fate, err := range s.archive.Resolve(ctx, slices.Values(iris)) {
			if err != nil {
				return nil, err
			}
			fates[fate.ID] = fate
		}
		return fates, nil
	}
	var entities []graph.Term
	for _, iri := range iris {
		entities = append(entities, graph.IRI(iri))
	}
	err := library.Each(ctx, s.archive.Source, "typed", "entity", entities, func(row []graph.Term) error {
		iri := row[0].Clone().Value()
		fates[iri] = provenance.Resolution{ID: iri, Status: provenance.Live}
		return nil
	})
	return fates, err
}
