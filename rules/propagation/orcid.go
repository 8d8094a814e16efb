package propagation

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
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
			takers[orcid]++
		}
	}
	for _, author := range b.receivers {
		for _, orcid := range b.offered[author.key] {
			var doubt string
			switch {
			case len(b.offered[author.key]) > 1:
				doubt = severalORCIDs
			case takers[orcid] > 1:
				doubt = severalAuthors
			case b.held[orcid]:
				doubt = alreadyHeld
			}
			if err := visit(author, orcid, doubt); err != nil {
				return err
			}
		}
	}
	return nil
}

// matchAuthors is the rule orcid. Its facts and doubts have the fields author, ORCID, product, rank and reason.
func (s *step) matchAuthors(ctx context.Context) error {
	donors, err := s.draft("orcid-donors").query()
	receivers, failed := s.draft("orcid-receivers").query()
	if err = cmp.Or(err, failed); err != nil {
		return err
	}
	b := byline{offered: map[string][]string{}, held: map[string]bool{}}
	initial := s.used.OrcidMatch == "initial"
	feeds := []derive.Feed{{Query: donors, Take: func(v []string) {
		if key := nameKey(v[1], v[2], initial); key != "" && !slices.Contains(b.offered[key], v[0]) {
			b.offered[key] = append(b.offered[key], v[0])
		}
	}}, {Query: receivers, Take: func(v []string) {
		if orcid := v[5]; orcid != "" {
			b.held[orcid] = true
		} else if n := len(b.receivers); n == 0 || b.receivers[n-1].iri != v[0] {
			family, given := completed(v[2], v[3], v[4])
			rank, _ := strconv.Atoi(v[1]) // it is only shown
			b.receivers = append(b.receivers, receiver{v[0], nameKey(family, given, initial), rank})
		}
	}}}
	added := s.newFacts()
	s.doubts = facts{derive.Budget(s.env).NewFile()}
	env := s.env
	env.Memory = cmp.Or(env.Memory, graph.DefaultMemory) / sideBySide
	return derive.Gather(ctx, env, feeds, func(product string) error {
		err := b.matches(func(author receiver, orcid, doubt string) error {
			fields := []string{
				author.iri,
				strings.ReplaceAll(orcid, separator, ""),
				product,
				strconv.Itoa(author.rank),
				doubt,
			}
			if doubt != "" {
				s.count.Withheld++
				return s.doubts.add(fields...)
			}
			s.count.Added++
			return cmp.Or(added.add(fields...),
				s.run.Add(graph.IRI(author.iri), vocab.OAF+s.writes, graph.String(orcid)))
		})
		clear(b.offered)
		clear(b.held)
		b.receivers = b.receivers[:0]
		return err
	})
}
