package web

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

// namer collects the terms of a page while that is put together, so that their names can be looked up at once.
// It goes further than NamesOf: a role is called by its holder, and a class by its notation and its caption.
type namer map[graph.Term]*namedTerm

// of returns a term whose Name is set by the next fill.
func (n namer) of(t graph.Term) *namedTerm {
	if n[t] == nil {
		n[t] = &namedTerm{Term: t}
	}
	return n[t]
}

// nameParts has the values of name-parts.rq for one entity, by the prefixed names of their properties.
type nameParts map[string][]graph.Term

// one returns the least value, so that a name does not depend on the order of the rows.
func (p nameParts) one(properties ...string) graph.Term {
	for _, property := range properties {
		if len(p[property]) > 0 {
			return slices.MinFunc(p[property], compareTerms)
		}
	}
	return graph.Term{}
}

// fill looks up the names. It gives no warnings, for names are no part of an answer.
func (n namer) fill(ctx context.Context, source queries.Source) error {
	ctx = warning.WithHandler(ctx, func(warning.Warning) {})
	iris := slices.DeleteFunc(slices.Collect(maps.Keys(n)), func(t graph.Term) bool { return !t.IsIRI() })
	parts := map[graph.Term]nameParts{}
	var mentioned []graph.Term
	err := library.Each(ctx, source, "name-parts", "entity", iris, func(row []graph.Term) error {
		entity, property, value := row[0].Clone(), ids.Short(row[1].Clone()), row[2].Clone()
		if parts[entity] == nil {
			parts[entity] = nameParts{}
		}
		parts[entity][property] = append(parts[entity][property], value)
		mentioned = append(mentioned, value)
		return nil
	})
	if err != nil {
		return err
	}
	labels, err := NamesOf(ctx, source, slices.Concat(iris, mentioned))
	for _, iri := range iris {
		n[iri].Name = parts[iri].name(iri, labels)
		date := parts[iri].one("prism:publicationDate").Value()
		n[iri].Remark = year.FindString(date)
	}
	return err
}

var year = regexp.MustCompile(`^[0-9]{4}`)

// classOfVocabulary matches the prefixed name of a class such as fabio:JournalArticle.
var classOfVocabulary = regexp.MustCompile(`^(fabio|stemma|oaf|foaf|skos|pro|datacite|cito|prov|dcterms):[A-Z]\w+$`)

func (p nameParts) name(entity graph.Term, labels Names) string {
	label := labels[entity]
	number, isNumber := strings.CutPrefix(label, "no. ")
	code := cmp.Or(p.one("skos:notation").Value(), notationOf(entity))
	scheme := p.one("datacite:usesIdentifierScheme")
	switch {
	case code != "":
		return strings.TrimSpace(code + " " + strings.TrimPrefix(label, code+" "))
	case isNumber && slices.Contains(p["rdf:type"], termOf("fabio:JournalVolume")):
		return "volume " + number
	case isNumber && slices.Contains(p["rdf:type"], termOf("fabio:JournalIssue")):
		return "issue " + number
	case label != "" && !scheme.IsZero():
		return strings.TrimPrefix(ids.Plain(scheme), "datacite:") + ":" + label
	case label != "":
		return label
	case classOfVocabulary.MatchString(ids.Short(entity)):
		return inWords(entity)
	}
	return p.nameByOthers(labels)
}

// nameByOthers names what only joins other things: a role, a range of pages, a mapping, a pair or a citation.
func (p nameParts) nameByOthers(labels Names) string {
	first, last := p.one("prism:startingPage").Value(), p.one("prism:endingPage").Value()
	from := p.one("stemma:from", "stemma:origin", "cito:hasCitingEntity")
	to := p.one("stemma:to", "stemma:target", "cito:hasCitedEntity")
	end := func(t graph.Term) string { return clipped(cmp.Or(notationOf(t), labels[t], ids.Plain(t)), 60) }
	switch {
	case slices.Contains(p["rdf:type"], termOf("fabio:Manifestation")) && first+last != "":
		return "pages " + strings.Trim(first+"–"+last, "–")
	case !from.IsZero() && !to.IsZero():
		more := ""
		if len(p["stemma:to"]) > 1 {
			more = " and more"
		}
		return end(from) + " → " + end(to) + more
	}
	return labels[p.one("pro:isHeldBy", "stemma:agent")]
}

// notationOf returns the notation that the IRI of a class of the RVK or the BK has in it, or "".
func notationOf(entity graph.Term) string {
	class, ok := notation.FromIRI(entity.Value())
	if !ok {
		return ""
	}
	return class.Notation
}

// mostFormerNames bounds the entities of a page whose past is read for a name.
const mostFormerNames = 2 * deletedOnPage

// fillNames looks up today's names, and for entities of Meta that are gone the last that they had.
func (b *workbench) fillNames(ctx context.Context, names namer) error {
	if err := names.fill(ctx, b.engine); err != nil || !b.engine.Local() {
		return err
	}
	var nameless []string
	for term, named := range names {
		isEntity := strings.HasPrefix(term.Value(), vocab.Meta) && !strings.Contains(term.Value(), "/prov/")
		if term.IsIRI() && isEntity && named.Name == "" {
			nameless = append(nameless, term.Value())
		}
	}
	if len(nameless) == 0 {
		return nil
	}
	slices.Sort(nameless)
	ctx = warning.WithHandler(ctx, func(warning.Warning) {})
	archive := b.endpoint.Archive()
	histories, err := archive.History(ctx, nameless[:min(len(nameless), mostFormerNames)], provenance.HistoryOptions{})
	if lacksPast(err) {
		return nil
	}
	for _, history := range histories {
		err = errors.Join(err, fillFormerName(ctx, archive, history, names[graph.IRI(history.Entity)]))
	}
	return err
}

func fillFormerName(ctx context.Context, archive *provenance.Archive, h provenance.History, named *namedTerm) error {
	for i, version := range slices.Backward(h.Versions) {
		if len(version.Quads) == 0 {
			continue
		}
		if i == len(h.Versions)-1 {
			return nil // it is still there, and has no name
		}
		then := namer{named.Term: named}
		err := then.fill(ctx, archive.At(version.Time.Time))
		named.Remark = "former name"
		return err
	}
	return nil
}
