package ids

import (
	"context"
	"embed"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/queries"
)

//go:embed sparql
var files embed.FS

var library = queries.NewLibrary(files)

// findings is what the data says about a batch of texts.
type findings struct {
	// described are the IRIs that are subjects, and mentioned those that are objects.
	// For Meta alone, described are those that have snapshots, and none is mentioned.
	described, mentioned map[graph.Term]bool
	entities             map[pid.PID][]graph.Term
}

// add notes that an entity has an identifier.
func (f *findings) add(p pid.PID, entity graph.Term) {
	known := f.entities[p]
	if entity.IsIRI() && len(known) < MaxEntities && !slices.Contains(known, entity) {
		f.entities[p] = append(known, entity.Clone())
	}
}

// entitiesWith returns the entities that have the identifier of a text in any spelling, sorted.
func (f *findings) entitiesWith(text reading) (entities []graph.Term) {
	for _, p := range text.spellings() {
		entities = append(entities, f.entities[p]...)
	}
	slices.SortFunc(entities, func(a, b graph.Term) int { return strings.Compare(a.Value(), b.Value()) })
	entities = slices.Compact(entities)
	return entities[:min(len(entities), MaxEntities)]
}

// lookUp asks all that choose needs to know of some texts.
func (r Reader) lookUp(ctx context.Context, texts []reading) (*findings, error) {
	found := &findings{
		described: map[graph.Term]bool{},
		mentioned: map[graph.Term]bool{},
		entities:  map[pid.PID][]graph.Term{},
	}
	var iris []graph.Term
	var pids []pid.PID
	for _, text := range texts {
		iris = append(iris, text.candidates()...)
		if text.isPID() {
			pids = append(pids, text.spellings()...)
		}
	}
	if err := r.findIRIs(ctx, iris, found); err != nil {
		return nil, err
	}
	if err := r.findInMeta(ctx, pids, found); err != nil {
		return nil, err
	}
	if err := r.findStated(ctx, pids, found); err != nil {
		return nil, err
	}
	return found, r.findListed(ctx, texts, found)
}

func (r Reader) findIRIs(ctx context.Context, iris []graph.Term, found *findings) error {
	ask := func(query string, into map[graph.Term]bool) error {
		return library.Each(ctx, r.Source, query, "entity", iris, func(row []graph.Term) error {
			into[row[0].Clone()] = true
			return nil
		})
	}
	if r.MetaOnly {
		return ask("with-snapshots", found.described)
	}
	if err := ask("described", found.described); err != nil {
		return err
	}
	iris = slices.DeleteFunc(iris, func(iri graph.Term) bool { return found.described[iri] })
	return ask("mentioned", found.mentioned)
}

// findInMeta finds identifiers that are entities of their own, as in Meta's RDF.
func (r Reader) findInMeta(ctx context.Context, pids []pid.PID, found *findings) error {
	var values []graph.Term
	for _, p := range pids {
		values = append(values, graph.String(p.Value))
	}
	return library.Each(ctx, r.Source, "meta-identifiers", "value", values, func(row []graph.Term) error {
		value, scheme, entity := row[0].Clone().Value(), row[1].Clone().Value(), row[2]
		scheme = scheme[strings.LastIndexByte(scheme, '/')+1:]
		found.add(pid.PID{Scheme: strings.ToLower(scheme), Value: value}, entity)
		return nil
	})
}

// listProperties are the properties with which Meta's tables list all identifiers of a venue or an agent in one text,
// by the schemes that are usual there.
var listProperties = map[string][]string{
	"issn":     {vocab.Stemma + "venueIds"},
	"jid":      {vocab.Stemma + "venueIds"},
	"openalex": {vocab.Stemma + "venueIds"},
	"orcid":    {vocab.Stemma + "authorIds", vocab.Stemma + "editorIds"},
	"viaf":     {vocab.Stemma + "authorIds", vocab.Stemma + "editorIds"},
	"crossref": {vocab.Stemma + "publisherIds"},
	"ror":      {vocab.Stemma + "publisherIds"},
}

// findStated finds identifiers that are the values of properties, as the loaders of other formats than RDF state them.
func (r Reader) findStated(ctx context.Context, pids []pid.PID, found *findings) error {
	asked := map[[2]graph.Term]pid.PID{}
	var rows [][]graph.Term
	ask := func(p pid.PID, property, value string) {
		pair := [2]graph.Term{graph.IRI(property), graph.String(value)}
		asked[pair] = p
		rows = append(rows, pair[:])
	}
	for _, p := range pids {
		property, value := p.Statement()
		ask(p, property, value)
		for _, list := range listProperties[p.Scheme] {
			ask(p, list, p.String())
		}
		if p.Scheme == "orcid" {
			ask(p, vocab.OAF+"orcid", p.Value)
		}
	}
	return r.eachRow(ctx, library.Query("stated-identifiers"), []string{"property", "value"}, rows,
		func(row []graph.Term) {
			if !r.MetaOnly || isMeta(row[2]) {
				found.add(asked[[2]graph.Term{row[0], row[1]}], row[2])
			}
		})
}

// findListed searches the lists of Meta's tables. No index helps there, so it asks only for identifiers that no entity
// of Meta has been found for, and for many in one pass.
func (r Reader) findListed(ctx context.Context, texts []reading, found *findings) error {
	wanted := map[pid.PID]bool{}
	values := map[string][]string{}
	for _, text := range texts {
		if found.described[text.written] || slices.ContainsFunc(found.entitiesWith(text), isMeta) {
			continue
		}
		wanted[text.pid] = true
		for _, property := range listProperties[text.pid.Scheme] {
			values[property] = append(values[property], patternOf(text.pid))
		}
	}
	var rows [][]graph.Term
	for property, all := range values {
		for some := range slices.Chunk(all, rowsPerQuery) {
			rows = append(rows, []graph.Term{graph.IRI(property), graph.String(strings.Join(some, "|"))})
		}
	}
	return r.eachRow(ctx, library.Query("listed-identifiers"), []string{"property", "pattern"}, rows,
		func(row []graph.Term) {
			for word := range strings.FieldsSeq(row[0].Clone().Value()) {
				if p, _ := pid.Parse(word); wanted[p] {
					found.add(p, row[1])
				}
			}
		})
}

// patternOf returns a regular expression for the value of an identifier, with its hyphens or without.
func patternOf(p pid.PID) string { return strings.ReplaceAll(regexp.QuoteMeta(p.Value), "-", "-?") }

// rowsPerQuery keeps a VALUES block to a size that servers take.
const rowsPerQuery = 200

// eachRow runs a query for all rows of its parameters.
func (r Reader) eachRow(
	ctx context.Context, q *queries.Query, parameters []string, rows [][]graph.Term, visit func(row []graph.Term),
) error {
	for some := range slices.Chunk(rows, rowsPerQuery) {
		bound, err := q.Bind(parameters, some)
		if err != nil {
			return err
		}
		for row, err := range r.Source.Select(ctx, bound) {
			if err != nil {
				return err
			}
			visit(row)
		}
	}
	return nil
}

// Holders returns the entities that have any of some identifiers, in any usual spelling, in no order and at most
// MaxEntities for each. It makes look-ups only, and so does not search the lists of ids in Meta's tables.
func (r Reader) Holders(ctx context.Context, pids []pid.PID) (holders []graph.Term, err error) {
	byPID, err := r.HoldersOfEach(ctx, pids)
	for _, p := range pids {
		holders = append(holders, byPID[p]...)
	}
	return holders, err
}

// HoldersOfEach is Holders with the entities of each identifier apart, and sorted.
func (r Reader) HoldersOfEach(ctx context.Context, pids []pid.PID) (map[pid.PID][]graph.Term, error) {
	var spellings []pid.PID
	for _, p := range pids {
		spellings = append(spellings, reading{pid: p}.spellings()...)
	}
	found := &findings{entities: map[pid.PID][]graph.Term{}}
	if err := r.findInMeta(ctx, spellings, found); err != nil {
		return nil, err
	}
	if err := r.findStated(ctx, spellings, found); err != nil {
		return nil, err
	}
	holders := map[pid.PID][]graph.Term{}
	for _, p := range pids {
		holders[p] = found.entitiesWith(reading{pid: p})
	}
	return holders, nil
}
