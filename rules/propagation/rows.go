package propagation

import (
	"context"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/rules/internal/derive"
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

func (j *job) readCodes(ctx context.Context) error {
	j.codes = map[graph.Term]string{}
	remember := func(s settings) {
		for _, code := range s.codes() {
			j.codes[openaire.CommunityTerm(code)] = strings.ToLower(code)
		}
	}
	remember(j.settings)
	for _, run := range j.kept {
		remember(recordOf(run).settings)
	}
	return j.rows(ctx, j.file("community-codes"), func(row []graph.Term) error {
		j.codes[row[0].Clone()] = row[1].Clone().Value()
		return nil
	})
}

func (j *job) shown(t graph.Term) string {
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

func (s *step) row(fields []string) Addition {
	if s.name != "orcid" {
		return s.addition(s.name, graph.Quad{S: graph.IRI(fields[0]), P: graph.IRI(s.writes), O: graph.IRI(fields[1])})
	}
	rank, _ := strconv.Atoi(fields[3]) // this package wrote it
	return Addition{s.name, s.shown(graph.IRI(fields[2])), "orcid", fields[1], &rank, fields[4]}
}

// report hands over the rows and the warnings of a step.
func (s *step) report() error {
	if s.missing != nil {
		derive.Warnf(s.env, "missing input", "%s did not run: %v", s.name, s.missing)
	}
	for i := 0; i < len(s.added) && s.opts.Row != nil; i++ {
		if err := s.added[i].each(func(fields []string) error { return s.opts.Row(s.row(fields)) }); err != nil {
			return err
		}
	}
	if s.count.Withheld == 0 {
		return nil
	}
	return s.doubts.each(func(fields []string) error {
		a := s.row(fields)
		if s.opts.Withheld != nil {
			return s.opts.Withheld(a)
		}
		derive.Warnf(s.env, "ambiguous ORCID", "%s, author %d: withheld %s, because %s",
			a.Subject, *a.AuthorRank, a.Object, a.Reason)
		return nil
	})
}
