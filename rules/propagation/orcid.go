package propagation

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// receiver is an author without an ORCID.
type receiver struct {
	iri, key string
	rank     int
}

// byline is the authors of one product, and the ORCIDs that are offered to them.
type byline struct {
	offered   map[string][]string // by name key
	held      map[string]bool
	receivers []receiver
	// withInitial says that the first initial must match too.
	withInitial bool
}

// The reasons to withhold an ORCID.
const (
	severalORCIDs  = "several ORCIDs match this author"
	severalAuthors = "the ORCID matches several authors"
	alreadyHeld    = "another author of the product has the ORCID"
)

// matches visits each ORCID that fits an author, with the reason to withhold it if there is one.
func (b *byline) matches(visit func(author receiver, orcid, doubt string) error) error {
	slices.SortStableFunc(b.receivers, func(x, y receiver) int { return cmp.Compare(x.rank, y.rank) })
	takers := map[string]int{}
	for _, author := range b.receivers {
		for _, orcid := range b.offered[author.key] {
			takers[spelt(orcid)]++
		}
	}
	for _, author := range b.receivers {
		for _, orcid := range b.offered[author.key] {
			var doubt string
			switch {
			case len(b.offered[author.key]) > 1:
				doubt = severalORCIDs
			case takers[spelt(orcid)] > 1:
				doubt = severalAuthors
			case b.held[spelt(orcid)]:
				doubt = alreadyHeld
			}
			if err := visit(author, orcid, doubt); err != nil {
				return err
			}
		}
	}
	return nil
}

// spelt returns the spelling in which ORCIDs are compared. Records from an earlier release's loads may have another.
func spelt(orcid string) string { return pid.New("orcid", orcid).Value }

// takeDonor takes a row of propagate-orcid-donors.rq.
func (b *byline) takeDonor(values []string) {
	orcid, family, given := values[0], values[1], values[2]
	key := nameKey(family, given, b.withInitial)
	isSame := func(other string) bool { return spelt(other) == spelt(orcid) }
	if key != "" && !slices.ContainsFunc(b.offered[key], isSame) {
		b.offered[key] = append(b.offered[key], orcid)
	}
}

// takeAuthor takes a row of propagate-orcid-receivers.rq. The rows of one author come together.
func (b *byline) takeAuthor(values []string) {
	author, orcid := values[0], values[5]
	if orcid != "" {
		b.held[spelt(orcid)] = true
		return
	}
	if n := len(b.receivers); n > 0 && b.receivers[n-1].iri == author {
		return
	}
	family, given := completed(values[2], values[3], values[4])
	rank, _ := strconv.Atoi(values[1]) // it is only shown
	b.receivers = append(b.receivers, receiver{author, nameKey(family, given, b.withInitial), rank})
}

// reset empties b for the next product.
func (b *byline) reset() {
	clear(b.offered)
	clear(b.held)
	b.receivers = b.receivers[:0]
}

func (s *step) orcidSchemes() parameter { return values("scheme", s.used.OrcidSchemes.terms(oaf)...) }

func (s *step) orcidEvidence() boundQuery { return s.query("-evidence").with(s.orcidSchemes()) }

// matchAuthors is the rule orcid. What it adds and withholds has the fields author, ORCID, product, rank and reason.
func (s *step) matchAuthors(ctx context.Context) error {
	donors, err := s.query("-donors").with(s.orcidSchemes()).whole()
	if err != nil {
		return err
	}
	receivers, err := s.query("-receivers").whole()
	if err != nil {
		return err
	}
	b := &byline{offered: map[string][]string{}, held: map[string]bool{}, withInitial: s.used.OrcidMatch == "initial"}
	feeds := []derive.Feed{
		{Source: s.source, Query: donors, Take: b.takeDonor},
		{Source: s.source, Query: receivers, Take: b.takeAuthor},
	}
	added := s.newFacts()
	s.withheld = facts{derive.Budget(s.env.Memory).NewFile()}
	memory := cmp.Or(s.env.Memory, graph.DefaultMemory) / derive.SideBySide
	return derive.Gather(ctx, memory, feeds, func(product string) error {
		defer b.reset()
		return b.matches(func(author receiver, orcid, doubt string) error {
			field := strings.ReplaceAll(orcid, separator, "")
			fields := []string{author.iri, field, product, strconv.Itoa(author.rank), doubt}
			if doubt != "" {
				s.count.Withheld++
				return s.withheld.add(fields...)
			}
			s.count.Added++
			if err := added.add(fields...); err != nil {
				return err
			}
			return s.run.Add(graph.IRI(author.iri), vocab.OAF+s.writes, graph.String(orcid))
		})
	})
}
