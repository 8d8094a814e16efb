package oaf

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

var (
	rdfType = graph.IRI(vocab.RDFType)
	groups  = []graph.Group{openaire.Graph, openaire.InferredGraph}
)

// ownPredicates are those with which a record describes its entity. No relation has one of them.
// A community's code is not among them, because the records of its products state it too.
var ownPredicates = slices.Concat(
	irisIn(vocab.OAF, "status website datasourceType jurisdiction country acronym grantCode startDate endDate funder "+
		"resultType author collectedFrom instanceCollectedFrom instanceType concept"),
	irisIn(vocab.DCTerms, "identifier title publisher language accessRights subject"),
	irisIn(vocab.Prism, "doi issn isbn publicationDate publicationName"),
	irisIn(vocab.Fabio, "hasPubMedId hasPubMedCentralId"),
	irisIn(vocab.Stemma, "wikidata"),
	groupPredicates,
	[]graph.Term{rdfType, embeds, graph.IRI(containerISSN)},
	[]graph.Term{graph.IRI(name), graph.IRI(givenName), graph.IRI(familyName)},
)

// groupPredicates are those that only the groups of a load add to a record.
var groupPredicates = irisIn("", strings.Join([]string{
	scholarly.Authorship, scholarly.Creator, scholarly.CountryCode, scholarly.Abstract,
	scholarly.AwardFunder, scholarly.AwardNumber, scholarly.Amount, scholarly.Currency,
	scholarly.Volume, scholarly.Issue, scholarly.StartingPage, scholarly.EndingPage,
	scholarly.OpenAccess, scholarly.CitedByCount,
}, " "))

func irisIn(namespace, names string) (iris []graph.Term) {
	for local := range strings.FieldsSeq(names) {
		iris = append(iris, graph.IRI(namespace+local))
	}
	return iris
}

var (
	entityRecords = recordsWith(ownPredicates)
	// recordsWithLinks is for a store in which every link that can be embedded is.
	recordsWithLinks = recordsWith(slices.Concat(ownPredicates, linkPredicates))
)

func recordsWith(predicates []graph.Term) *source.RecordKind {
	authors := []graph.Term{graph.IRI(vocab.OAF + "author")}
	scope := graph.RecordScope{Groups: groups, Only: predicates, Parts: authors, Marker: rdfType}
	return &source.RecordKind{Source: source.OpenAIRE, Name: "records", Scope: scope}
}

// kindIn returns the kind of the entity with an IRI, or of which the IRI names a part.
func kindIn(entity graph.Term) openaire.Kind {
	kind, _, _ := strings.Cut(strings.TrimPrefix(entity.Value(), vocab.OpenAIRE), ":")
	return openaire.Kind(kind)
}

// isOfEntity reports whether a subject is an entity or one of its authors.
func isOfEntity(subject, entity graph.Term) bool {
	rest, hasPrefix := strings.CutPrefix(subject.Value(), entity.Value())
	return hasPrefix && !entity.IsZero() && (rest == "" || rest[0] == '/')
}

// replacement deletes what one record makes obsolete. Whatever the load adds stays, even if it is deleted here.
type replacement struct {
	earlier *earlier
	writer  *graph.Writer
	entries *entryBatch
	err     error
}

// replaceEarlier has a record take the place of its copy from an earlier load.
func (f *Family) replaceEarlier(d *document, w *input.Worker, record *Record, line int) error {
	before, err := f.earlierFor(w.N)
	if err != nil {
		return err
	}
	r := replacement{earlier: before, writer: f.sink.Writer(w.N), entries: &f.workers[w.N].entries}
	if record.Kind == "" {
		r.replaceRelation(record)
	} else {
		kind := entityRecords
		if record.Kind == openaire.Product && !before.isEmpty() && !before.hasMarks {
			kind = recordsWithLinks
		}
		r.err = d.Replace(w, kind, record.Subject)
		r.entries.addCopy(record, d.number, line)
		r.replaceEmbeddedLinks(record)
	}
	r.replaceStubs(record)
	if err := cmp.Or(r.err, before.err); err != nil || !r.entries.isFull() {
		return err
	}
	return f.log.take(r.entries)
}

func (r *replacement) delete(q graph.Quad) {
	if r.err == nil {
		r.err = r.writer.Delete(q)
	}
}

// replaceEmbeddedLinks deletes the links that the earlier copy of a product embedded, and notes those of this one.
func (r *replacement) replaceEmbeddedLinks(record *Record) {
	if record.Kind != openaire.Product {
		return
	}
	for _, link := range r.earlier.embeddedLinksOf(record.Subject) {
		r.delete(link)
		r.entries.addLink(link, droppedLink)
	}
	for i := range record.Quads {
		q := &record.Quads[i]
		if canBeEmbedded(q) && (!r.earlier.has(*q) || r.earlier.isEmbedded(*q)) {
			r.entries.addLink(*q, embeddedLink)
		}
	}
}

// replaceRelation deletes the earlier copy of a relation that is now deleted, or now lies in the other graph.
func (r *replacement) replaceRelation(record *Record) {
	link := record.Link
	mayBeEmbedded := canBeEmbedded(&link)
	if mayBeEmbedded && !record.Deleted {
		r.entries.addLink(link, relatedLink)
	}
	for _, old := range r.earlier.find(link.S, link.P, link.O) {
		stays := old == link && !record.Deleted
		if mayBeEmbedded && r.earlier.isEmbedded(old) {
			if stays {
				r.delete(markOf(old))
			}
			continue
		}
		r.entries.addEarlierRelation(old)
		if stays {
			continue
		}
		r.delete(old)
		if shared, ok := sharedForm(old); ok {
			r.delete(shared)
		}
	}
}

// replaceStubs deals with what a record says of the entities that it names. For each property, that takes the place
// of what earlier records said. It takes nothing from an entity that has a record of its own.
func (r *replacement) replaceStubs(record *Record) {
	if r.earlier.isEmpty() {
		return
	}
	var previous graph.Quad
	for _, q := range record.Quads {
		isValue := q.O.IsLiteral() || q.P == awardFunder
		isStub := isValue && !isOfEntity(q.S, record.Subject) && kindIn(q.S) != openaire.Country
		if !isStub || q.S == previous.S && q.P == previous.P || r.earlier.hasRecord(q.S) {
			continue
		}
		previous = q
		for _, old := range r.earlier.find(q.S, q.P, graph.Term{}) {
			r.delete(old)
		}
	}
}
