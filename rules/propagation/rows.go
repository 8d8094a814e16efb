package propagation

import (
	"context"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// Addition is a fact that a rule adds; the inverse of a link is implied. Ids
// have their numeric prefix, and communities and countries go by their codes.
type Addition struct {
	Procedure string `json:"procedure"`
	Subject   string `json:"subject"`
	Predicate string `json:"predicate"`
	Object    string `json:"object"`
	// AuthorRank names the author of the subject who gets an ORCID.
	AuthorRank *int `json:"authorRank,omitempty"`
	// Reason says why an ORCID was withheld.
	Reason string `json:"reason,omitempty"`
}

// readCodes finds the code of each community that the data or any settings name.
func (j *job) readCodes(ctx context.Context) error {
	j.codes = map[graph.Term]string{}
	remember := func(s settings) {
		for _, code := range s.codes() {
			j.codes[openaire.CommunityTerm(code)] = strings.ToLower(code)
		}
	}
	remember(j.settings)
	for _, run := range j.runs {
		remember(settingsOf(run).settings)
	}
	q := ruleFile("community-codes", j.settings.loadedGraphs())
	return q.eachRow(ctx, j.env.Source, func(row []graph.Term) error {
		j.codes[row[0].Clone()] = row[1].Clone().Value()
		return nil
	})
}

// shown returns a term as an Addition has it.
func (j *job) shown(t graph.Term) string {
	if j.opts.IRIs && t.IsIRI() {
		return t.Value()
	}
	if code, ok := j.codes[t]; ok {
		return code
	}
	if id, ok := openaire.ID(t); ok {
		return id
	}
	if t.IsBlank() {
		return t.String()
	}
	return t.Value()
}

func (j *job) addition(rule string, t graph.Quad) Addition {
	return Addition{
		Procedure: rule,
		Subject:   j.shown(t.S),
		Predicate: strings.TrimPrefix(t.P.Value(), vocab.OAF),
		Object:    j.shown(t.O),
	}
}

// row returns the Addition for the fields of a fact: a pair, or what matchAuthors writes.
func (s *step) row(fields []string) Addition {
	if len(fields) == 2 {
		return s.addition(s.name, graph.Quad{S: graph.IRI(fields[0]), P: oaf(s.writes), O: graph.IRI(fields[1])})
	}
	rank, _ := strconv.Atoi(fields[3]) // this package wrote it
	return Addition{
		Procedure:  s.name,
		Subject:    s.shown(graph.IRI(fields[2])),
		Predicate:  "orcid",
		Object:     fields[1],
		AuthorRank: &rank,
		Reason:     fields[4],
	}
}

// report hands over the rows and the warnings of a step.
func (s *step) report(ctx context.Context) error {
	if s.missing != nil {
		s.count.Missing = s.missing.Error()
		warning.Report(ctx, "missing input", "%s did not run: %v", s.name, s.missing)
	}
	if s.opts.Row != nil {
		for _, round := range s.added {
			if err := round.each(func(fields []string) error { return s.opts.Row(s.row(fields)) }); err != nil {
				return err
			}
		}
	}
	if s.count.Withheld == 0 {
		return nil
	}
	return s.withheld.each(func(fields []string) error {
		a := s.row(fields)
		if s.opts.Withheld != nil {
			return s.opts.Withheld(a)
		}
		warning.Report(ctx, "ambiguous ORCID", "%s, author %d: withheld %s, because %s",
			a.Subject, *a.AuthorRank, a.Object, a.Reason)
		return nil
	})
}
