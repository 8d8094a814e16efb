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

// identifying are the schemes of which a value belongs to one entity. An ISSN or an ISBN is also found on the parts of
// what it names.
var identifying = []string{"doi", "pmid", "pmcid", "arxiv", "openalex", "wikidata", "orcid", "ror"}

// The types whose ISSN or ISBN is their own.
var (
	serialTypes = []string{"journal", "series", "book series", "source", "datasource"}
	bookTypes   = []string{"book", "monograph", "edited book", "reference book", "bibliographic resource"}
)

func identifies(scheme, recordType string) bool {
	return slices.Contains(identifying, scheme) ||
		scheme == "issn" && slices.Contains(serialTypes, recordType) ||
		scheme == "isbn" && slices.Contains(bookTypes, recordType)
}

// addSame adds the records that share an identifier with an entity, and whether any of them is retracted.
func (r *reading) addSame(ctx context.Context, entity graph.Term, record *Record) error {
	var pids []pid.PID
	for _, id := range record.IDs {
		p, _ := pid.Parse(id) // it was written by pid
		if identifies(p.Scheme, string(record.Type)) {
			pids = append(pids, p)
		}
	}
	holders, err := r.holders(ctx, pids)
	if err != nil {
		return err
	}
	record.Same = []string{}
	record.Retracted = isRetracted(r.nodes[entity])
	for _, holder := range holders {
		isLike := func(p pid.PID) bool { return identifies(p.Scheme, typeOf(r.nodes[holder])) }
		sharesOwnID := len(r.nodes[holder]) == 0 || slices.ContainsFunc(pids, isLike)
		if holder != entity && sharesOwnID && !isAuthorOfProduct(holder) {
			record.Same = append(record.Same, holder.Value())
			record.Retracted = record.Retracted || isRetracted(r.nodes[holder])
		}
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
