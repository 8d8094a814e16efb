package works

import (
	"context"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// identifying are the schemes of which a value belongs to one entity.
var identifying = []string{"doi", "pmid", "pmcid", "arxiv", "openalex", "wikidata", "orcid", "ror"}

// The types whose ISSN or ISBN is their own. An article or a chapter may have that of its container.
var (
	serialTypes = []string{"journal", "series", "book series", "datasource"}
	bookTypes   = []string{"book", "monograph", "edited book", "reference book", "bibliographic resource"}
)

// owns reports whether an identifier of a scheme names the entity that has it.
func (n node) owns(scheme string) bool {
	switch scheme {
	case "issn":
		return n.is("rdf:type", "stemma:Source") || n.has("stemma:venueIds") || slices.Contains(serialTypes, typeOf(n))
	case "isbn":
		return slices.Contains(bookTypes, typeOf(n))
	}
	return slices.Contains(identifying, scheme)
}

// addSame adds the records that share an identifier with an entity, and whether any of them is retracted.
func (r *reading) addSame(ctx context.Context, entity graph.Term, record *Record) error {
	var same []graph.Term
	for _, id := range record.IDs {
		p, _ := pid.Parse(id) // it was written by pid
		if !r.nodes[entity].owns(p.Scheme) {
			continue
		}
		holders, err := r.holders(ctx, []pid.PID{p})
		if err != nil {
			return err
		}
		for _, holder := range holders {
			if holder != entity && r.nodes[holder].owns(p.Scheme) && !isAuthorOfProduct(holder) {
				same = append(same, holder)
			}
		}
	}
	record.Same = []string{}
	record.Retracted = isRetracted(r.nodes[entity])
	for _, other := range sortedSet(same) {
		record.Same = append(record.Same, other.Value())
		record.Retracted = record.Retracted || isRetracted(r.nodes[other])
	}
	return nil
}

func isRetracted(n node) bool { return n.text("stemma:retracted") == "true" }

// holders reads and returns the entities that have some identifiers. Among them are OpenAlex's records that are named
// by their ids, and the links by which the Index's RDF names a DOI.
func (r *reading) holders(ctx context.Context, pids []pid.PID) ([]graph.Term, error) {
	holders, err := ids.Reader{Source: r.Source}.Holders(ctx, pids)
	if err != nil {
		return nil, err
	}
	var named []graph.Term
	for _, p := range pids {
		switch p.Scheme {
		case "doi":
			named = append(named, linksOf(p.Value)...)
		case "openalex":
			named = append(named, graph.IRI(vocab.OpenAlex+p.Value))
		}
	}
	err = r.fetch(ctx, slices.Concat(holders, named)...)
	if err != nil {
		return nil, err
	}
	for _, entity := range sortedSet(named) {
		isThere := len(r.nodes[entity]) > 0
		if !isThere {
			isThere, err = r.isInCitation(ctx, entity)
		}
		if err != nil {
			return nil, err
		}
		if isThere {
			holders = append(holders, entity)
		}
	}
	return sortedSet(holders), nil
}

func (r *reading) isInCitation(ctx context.Context, work graph.Term) (bool, error) {
	ask, err := library.Query("in-citation").Bind([]string{"work"}, [][]graph.Term{{work}})
	if err != nil {
		return false, err
	}
	return r.Source.Ask(ctx, ask)
}

var doiLink = regexp.MustCompile(`^https?://(?:dx\.)?doi\.org/(.+)`)

// doiInLink returns the DOI of an entity whose IRI is the link of one.
func doiInLink(entity graph.Term) (pid.PID, bool) {
	if !strings.Contains(entity.Value(), "doi.org/") {
		return pid.PID{}, false // which is much quicker to find
	}
	match := doiLink.FindStringSubmatch(entity.Value())
	if match == nil {
		return pid.PID{}, false
	}
	doi, err := url.PathUnescape(match[1])
	if err != nil {
		doi = match[1] // its % is its own
	}
	return pid.New("doi", doi), true
}

// linksOf returns the IRIs that citations may have for a DOI, as the named queries do.
func linksOf(doi string) (links []graph.Term) {
	escaped := strings.NewReplacer("%2F", "/", "+", "%20").Replace(url.QueryEscape(doi))
	plain := strings.NewReplacer("<", "%3C", ">", "%3E").Replace(doi)
	for _, resolver := range []string{"https://doi.org/", "http://dx.doi.org/"} {
		for _, path := range []string{escaped, strings.ToLower(escaped), plain} {
			if token.IsLegal(resolver + path) {
				links = append(links, graph.IRI(resolver+path))
			}
		}
	}
	return links
}
