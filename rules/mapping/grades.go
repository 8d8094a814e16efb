package mapping

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/rules"
)

// grades holds a note on each link that was graded, by the resource's IRI and the record's id.
//
// They are shown with the rows, but are no part of the rule's graph, which so does not depend on whether and when the
// links were graded.
type grades map[[2]string]string

// fetchGrades returns the grades for the waiting rows, if anybody will see those.
func (c *classifier) fetchGrades(ctx context.Context) (grades, error) {
	all := grades{}
	if c.row == nil {
		return all, nil
	}
	iris := make([]graph.Term, len(c.waiting))
	for i, row := range c.waiting {
		iris[i] = graph.IRI(row.iri)
	}
	err := library.Each(ctx, c.env.WithPending(), "multimapped-grades", "resource", iris, func(row []graph.Term) error {
		c.hasGrades = true
		id := strings.TrimPrefix(row[1].Value(), vocab.OpenAlex)
		scores := "no title to compare"
		if !row[3].IsZero() {
			scores = "title ratio " + row[3].Value()
		}
		// A graph that an earlier release kept has no probability, and a server may give one with more digits.
		probability, err := strconv.ParseFloat(row[4].Value(), 64)
		if err == nil {
			scores += fmt.Sprintf(", match probability %.4f", probability)
		}
		all[[2]string{row[0].Value(), id}] = id + " " + row[2].Value() + " (" + scores + ")"
		return nil
	})
	return all, err
}

// warnOfGrades warns if the grades that were shown are stale.
func (c *classifier) warnOfGrades(ctx context.Context) error {
	if !c.hasGrades {
		return nil
	}
	return rules.WarnIfStale(ctx, c.env.Source, library.Query("multimapped-grades").Reads(), false)
}

// hinted adds the grades of a row's links to its hint. They show which record is the resource's own.
func (g grades) hinted(row Classified) Classified {
	var notes []string
	for id := range strings.FieldsSeq(row.OpenAlexID) {
		if note := g[[2]string{row.iri, id}]; note != "" {
			notes = append(notes, note)
		}
	}
	if notes != nil {
		row.Hint = strings.TrimPrefix(row.Hint+"; grades: "+strings.Join(notes, ", "), "; ")
	}
	return row
}
