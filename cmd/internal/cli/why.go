package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/rules"
)

type whyCmd struct {
	Subject   string `arg:"" help:"An OMID, an OpenAIRE id, an IRI or a prefixed name."`
	Predicate string `arg:"" optional:"" help:"An IRI, a prefixed name, or one of stemma's own such as mappedTo or isProducedBy."`
	Object    string `arg:"" optional:"" help:"The same, an OpenAlex id, or a text."`
}

var openAlexID = regexp.MustCompile(`^[WSV][0-9]+$`)

func factTerm(text string) graph.Term {
	text = strings.TrimSpace(text)
	switch {
	case text == "":
		return graph.Term{}
	case openAlexID.MatchString(text):
		return graph.IRI(vocab.OpenAlex + text)
	}
	return parameter("", text)
}

func (c *whyCmd) Run(s *session) error {
	pattern := graph.Quad{S: factTerm(c.Subject), P: factTerm(c.Predicate), O: factTerm(c.Object)}
	if pattern.P.IsString() {
		pattern.P = graph.IRI(vocab.Stemma + pattern.P.Value())
	}
	if !pattern.S.IsIRI() && openAIRETerms(c.Subject) == nil {
		return usagef("%q is not an OMID, an OpenAIRE id, an IRI or a prefixed name", c.Subject)
	}
	format, err := s.format("text", output.Table, output.JSON, output.JSONL, output.CSV, output.TSV, output.XLSX)
	if err != nil {
		return err
	}
	e, err := s.engine(engineFlags{})
	if err != nil {
		return err
	}
	patterns, err := c.questions(s, e, pattern)
	if err != nil {
		return err
	}
	facts, err := whyAny(s, e, patterns)
	if errors.Is(err, rules.ErrNoFact) {
		return fmt.Errorf(
			"no rule has derived such a fact about %s; run an analysis, such as stemma map or propagate, first",
			shortTerm(patterns[0].S),
		)
	} else if err != nil {
		return err
	}
	short, err := withCodes(s, e, facts)
	if err != nil {
		return err
	}
	var (
		text strings.Builder
		rows [][]output.Cell
	)
	eachFact(facts, 0, func(f rules.Fact, depth int) {
		t := f.Triple
		rows = append(
			rows,
			append(
				[]output.Cell{output.Number(int64(depth))},
				output.Texts(t.S.Value(), t.P.Value(), t.O.Value(), f.Rule)...),
		)
		fmt.Fprintf(
			&text,
			"%s%s %s %s%s\n",
			strings.Repeat("    ", depth),
			short(t.S),
			short(t.P),
			short(t.O),
			provenanceNote(f, depth),
		)
	})
	switch format {
	case "text", output.Table:
		return s.print(output.Printable(text.String()))
	case output.JSONL:
		return writeRecords(s, output.Records[rules.Fact]{Values: output.Each(facts...)})
	}
	return writeResult(s, format, facts, []string{"depth", "subject", "predicate", "object", "rule"}, rows)
}

func eachFact(facts []rules.Fact, depth int, visit func(rules.Fact, int)) {
	for _, f := range facts {
		visit(f, depth)
		eachFact(f.Evidence, depth+1, visit)
	}
}

func provenanceNote(f rules.Fact, depth int) string {
	switch {
	case f.Rule == "" && depth == 0:
		return "  (loaded, not derived)"
	case f.Rule == "":
		return ""
	case len(f.Evidence) == 0:
		return fmt.Sprintf("  (rule %s, %s; its evidence is gone, so run the rule again)", f.Rule, f.Time)
	}
	var labels struct{ ProvenanceAction, Trust string }
	if json.Unmarshal(f.Settings, &labels) == nil && labels.Trust != "" {
		return fmt.Sprintf("  (rule %s, %s, trust %s, %s)", f.Rule, labels.ProvenanceAction, labels.Trust, f.Time)
	}
	return fmt.Sprintf("  (rule %s, %s)", f.Rule, f.Time)
}

func shortTerm(t graph.Term) string {
	if name, ok := vocab.Abbreviate(t.Value()); ok && t.IsIRI() {
		return name
	}
	if name, ok := strings.CutPrefix(t.Value(), vocab.OpenAIRE); ok && t.IsIRI() {
		return name
	}
	return t.String()
}
