package cli

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/review"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	matching "github.com/stemma-graph/stemma/rules/comparison"
	"github.com/stemma-graph/stemma/rules/decision"
)

type reviewQueueCmd struct {
	Of    []string `placeholder:"KIND" enum:"link,duplicate" default:"link,duplicate"`
	Below float64  `placeholder:"P" default:"0.9"`
	Limit int      `placeholder:"N" default:"50"`
}

func (reviewQueueCmd) Describe() command.Help {
	return command.Help{
		Summary: "List the doubtful pairs that nobody has decided, the least probable first.",
		Details: "They are the improbable and the multi-mapped links of compare --mapped, and the pairs that " +
			"meta duplicates sets apart. On a large store, run those two first.",
		Examples: []string{"stemma review queue --of link --below 0.5"},
		Flags: command.Flags{
			"of":    "The kinds of pair: link or duplicate. By default both.",
			"below": "The match probability below which a link is doubtful; by default 0.9.",
			"limit": "How many to list; by default 50, and 0 for all.",
		},
	}
}

// queuedPair is a row of the queue. Agents have no probability.
type queuedPair struct {
	Subject     string        `json:"subject"`
	Object      string        `json:"object"`
	Kind        decision.Kind `json:"kind"`
	Probability *float64      `json:"probability"`
	Doubt       string        `json:"doubt"`
}

func knownProbability(probability float64) *float64 {
	if probability == 0 {
		return nil
	}
	return &probability
}

func probabilityCell(probability *float64) output.Cell {
	if probability == nil {
		return output.Cell{}
	}
	return output.Cell{Text: strconv.FormatFloat(*probability, 'f', 4, 64), Number: true}
}

func (c *reviewQueueCmd) Run(s *session.Session) error {
	if c.Limit < 0 || c.Below < 0 || c.Below > 1 || math.IsNaN(c.Below) {
		return session.Usagef("--limit must not be negative, and --below must lie between 0 and 1")
	}
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	if len(s.Data) > 0 {
		s.With = append(s.With, "authors")
	}
	return s.Analyse(func(env rules.Env) error {
		head, err := c.head(s, env)
		if err != nil {
			return err
		}
		var rows []queuedPair
		for _, item := range head.Items {
			rows = append(rows, queuedPair{
				item.Subject.Value(), item.Object.Value(), item.Kind(), knownProbability(item.Probability), item.Doubt,
			})
		}
		err = session.WriteRecords(s, output.Records[queuedPair]{
			Columns: []string{"subject", "object", "kind", "probability", "doubt"},
			Values:  output.Each(rows...),
			Row: func(p queuedPair) []output.Cell {
				return []output.Cell{
					entityCell(format, p.Subject), entityCell(format, p.Object), {Text: string(p.Kind)},
					probabilityCell(p.Probability), {Text: sentenceCell(format, p.Doubt)},
				}
			},
		})
		if err == nil && head.HasMore {
			s.Tell("more pairs are waiting; --limit 0 lists them all")
		} else if err == nil && len(rows) == 0 {
			s.Tell("no pair is waiting")
		}
		return err
	})
}

func (c *reviewQueueCmd) head(s *session.Session, env rules.Env) (head review.Head, err error) {
	queue := review.Queue{Source: env.Source, Memory: env.Memory, Below: c.Below, AtAnySize: len(s.Data) > 0}
	for _, kind := range slices.Compact(slices.Sorted(slices.Values(c.Of))) {
		queue.Kinds = append(queue.Kinds, decision.Kind(kind))
	}
	if queue.Decisions, err = decision.Read(s.Context(), env.Source); err != nil {
		return head, err
	}
	if head, err = queue.First(s.Context(), cmp.Or(c.Limit, math.MaxInt32)); err != nil {
		return head, err
	}
	if len(head.Advice) == len(queue.Kinds) {
		return head, errors.New("no doubtful pairs are kept here; first run " + strings.Join(head.Advice, " or "))
	}
	for _, advice := range head.Advice {
		s.Warn("not in the queue", "the queue lacks the pairs of %s, which has not run", advice)
	}
	return head, nil
}

type reviewShowCmd struct{ pairArguments }

func (reviewShowCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Show two records side by side, with the match probability and its evidence.",
		Examples: []string{"stemma review show omid:br/0601 W12"},
	}
}

// shownPair is the result of review show.
type shownPair struct {
	Subject     string              `json:"subject"`
	Object      string              `json:"object"`
	Fields      []shownField        `json:"fields"`
	Probability *float64            `json:"probability"`
	Evidence    []matching.Evidence `json:"evidence,omitempty"`
	Decision    *listedDecision     `json:"decision"`
}

type shownField struct {
	Field   string `json:"field"`
	Subject string `json:"subject"`
	Object  string `json:"object"`
	Finding string `json:"finding"`
}

func (c *reviewShowCmd) Run(s *session.Session) error {
	format, err := s.ReportFormat()
	if err := cmp.Or(err, checkIDs(c.Subject, c.Object)); err != nil {
		return err
	}
	ctx := s.Context()
	engine, err := s.Engine(session.EngineFlags{})
	if err != nil {
		return err
	}
	pair, err := review.ReadPair(ctx, engine, c.Subject, c.Object)
	if err == nil {
		pair, err = review.Loaded(ctx, engine, pair)
	}
	if err != nil {
		return argumentError(err)
	}
	sheet, err := review.SheetOf(ctx, engine, pair)
	if err != nil {
		return err
	}
	decisions, err := decision.Read(ctx, engine)
	if err != nil {
		return err
	}
	shown := shownPair{
		Subject: pair.Subject.Value(), Object: pair.Object.Value(), Fields: []shownField{},
		Probability: knownProbability(sheet.Probability), Evidence: sheet.Evidence,
	}
	var rows [][]output.Cell
	for _, f := range sheet.Fields {
		shown.Fields = append(shown.Fields, shownField{f.Name, f.Subject.String(), f.Object.String(), f.Finding})
		rows = append(rows, output.Texts(f.Name, f.Subject.String(), f.Object.String(), f.Finding))
	}
	made, isDecided := decisions.On(pair)
	if isDecided {
		shown.Decision = new(listedDecisionOf(made))
	}
	columns := []string{"field", ids.Short(pair.Subject), ids.Short(pair.Object), "finding"}
	if err := session.WriteResult(s, format, shown, columns, rows); err != nil {
		return err
	}
	if sheet.Probability > 0 {
		s.Tell("match probability %.4f: %s", sheet.Probability, matching.Match{Evidence: sheet.Evidence}.Reasons())
	}
	if isDecided {
		s.Tell("%s by %s, %s", made.Verdict, made.Author, review.TimeOf(made))
	}
	return nil
}

type reviewListCmd struct{}

func (reviewListCmd) Describe() command.Help {
	return command.Help{Summary: "List the decisions, the oldest first.", Examples: []string{"stemma review list"}}
}

// listedDecision is a decision as the commands write it.
type listedDecision struct {
	Subject  string `json:"subject"`
	Object   string `json:"object"`
	Decision string `json:"decision"`
	Author   string `json:"author"`
	Time     string `json:"time"`
	Note     string `json:"note"`
	// Now has the survivors of the subject and the object, if either was merged.
	Now []string `json:"now,omitempty"`
}

func listedDecisionOf(d decision.Decision) listedDecision {
	listed := listedDecision{
		Subject: d.Subject.Value(), Object: d.Object.Value(), Decision: string(d.Verdict),
		Author: d.Author, Time: review.TimeOf(d), Note: d.Note,
	}
	if d.Now != d.Pair {
		listed.Now = []string{d.Now.Subject.Value(), d.Now.Object.Value()}
	}
	return listed
}

func (c *reviewListCmd) Run(s *session.Session) error {
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	engine, err := s.Engine(session.EngineFlags{})
	if err != nil {
		return err
	}
	decisions, err := decision.Read(s.Context(), engine)
	if err != nil {
		return err
	}
	var rows []listedDecision
	for _, d := range slices.Backward(decisions.All()) {
		rows = append(rows, listedDecisionOf(d))
	}
	if len(rows) == 0 {
		s.Tell("nothing has been decided; stemma review queue lists the doubtful pairs")
	}
	return session.WriteRecords(s, output.Records[listedDecision]{
		Columns: []string{"subject", "object", "decision", "author", "time", "note", "now"},
		Values:  output.Each(rows...),
		Row: func(d listedDecision) []output.Cell {
			var now []string
			for _, iri := range d.Now {
				now = append(now, entityCell(format, iri).Text)
			}
			return []output.Cell{
				entityCell(format, d.Subject), entityCell(format, d.Object), {Text: d.Decision}, {Text: d.Author},
				output.Time(d.Time), {Text: d.Note}, output.List(now, " "),
			}
		},
	})
}

type reviewExportCmd struct{}

func (reviewExportCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Write the decisions on publications as labelled pairs for compare --train.",
		Examples: []string{"stemma review export -o labelled.jsonl"},
	}
}

func (c *reviewExportCmd) Run(s *session.Session) error {
	format, err := s.ChooseFormat(output.JSONL, output.JSON)
	if err != nil {
		return err
	}
	engine, err := s.Engine(session.EngineFlags{})
	if err != nil {
		return err
	}
	var count int64
	pairs := sequence.Pushed(func(emit func(matching.LabelledPair) error) error {
		return review.EachLabelled(s.Context(), engine, func(p matching.LabelledPair) error {
			count++
			return emit(p)
		})
	})
	err = s.Write(func(w io.Writer) error {
		return output.Records[matching.LabelledPair]{Values: pairs}.Write(w, format)
	})
	if err == nil {
		s.Tell("%s", output.Count(count, "labelled pair"))
	}
	return err
}
