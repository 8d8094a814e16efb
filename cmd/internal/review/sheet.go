package review

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/duplicates"
	"github.com/stemma-graph/stemma/cmd/internal/titles"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/comparison"
	"github.com/stemma-graph/stemma/rules/decision"
)

// Sheet is the two records of a pair side by side.
type Sheet struct {
	decision.Pair
	// Fields leaves out those that neither record has.
	Fields []Field
	// Probability is that of a match, and Evidence what it rests on. Agents and identifiers have neither.
	Probability float64
	Evidence    []comparison.Evidence
}

// Field is what both records have in one field.
type Field struct {
	Name            string
	Subject, Object Text
	// Finding is "same", "differs", "other order" or "missing". It is "" where sources have words of their own.
	Finding string
}

// Text is the value of a field, in pieces.
type Text []Piece

// Piece is some words, or the space between two. IsMarked says that the other record does not have them.
type Piece struct {
	Text     string
	IsMarked bool
}

func (t Text) String() string {
	var text strings.Builder
	for _, piece := range t {
		text.WriteString(piece.Text)
	}
	return text.String()
}

// SheetOf compares the records of a pair.
func SheetOf(ctx context.Context, source queries.Source, p decision.Pair) (Sheet, error) {
	records, err := readRecords(ctx, source, p.Subject, p.Object)
	if err != nil {
		return Sheet{}, err
	}
	sheet := Sheet{Pair: p, Fields: fieldsOf(p, records[p.Subject], records[p.Object])}
	if !isWeighed(p) {
		return sheet, nil
	}
	// What was kept comes first, because it has placed the pair in the queue, and may come from the user's own model.
	err = library.Each(ctx, source, "link-weights", "resource", []graph.Term{p.Subject}, func(row []graph.Term) error {
		if row[0] == p.Object {
			sheet.Probability = probabilityOf(row[1])
			sheet.Evidence = parseEvidence(row[2].Clone().Value())
		}
		return nil
	})
	if err != nil || sheet.Probability > 0 {
		return sheet, err
	}
	compared, err := comparison.Entities(ctx, source, [][2]graph.Term{{p.Subject, p.Object}}, comparison.Options{})
	if err != nil {
		return Sheet{}, err
	}
	sheet.Probability = compared[0].Match.Probability
	sheet.Evidence = compared[0].Match.Evidence
	return sheet, nil
}

// isWeighed reports whether a pair is one of publications, which are all that the model of matches knows.
func isWeighed(p decision.Pair) bool {
	return duplicates.KindOf(p.Subject) == defects.DuplicateResource
}

// parseEvidence reads what comparison.Match.Reasons writes.
func parseEvidence(reasons string) (evidence []comparison.Evidence) {
	for reason := range strings.SplitSeq(reasons, ", ") {
		var e comparison.Evidence
		var rest, weight string
		e.Field, rest, _ = strings.Cut(reason, " ")
		e.Finding, weight, _ = strings.Cut(rest, " ")
		e.Weight, _ = strconv.ParseFloat(weight, 64) // one of 0 is left out
		evidence = append(evidence, e)
	}
	return evidence
}

// splitter cuts a value into the words by which it is compared.
type splitter func(string) []string

// codes is the splitter for dates, pages and identifiers, in which punctuation counts.
func codes(value string) []string { return strings.Fields(strings.ToLower(value)) }

func fieldsOf(p decision.Pair, a, b works.Record) (fields []Field) {
	add := func(name string, words splitter, value func(works.Record) string) {
		ofA, ofB := value(a), value(b)
		switch {
		case ofA == "" && ofB == "":
		case words != nil:
			fields = append(fields, compareField(name, ofA, ofB, words))
		default:
			fields = append(fields, Field{Name: name, Subject: Text{{Text: ofA}}, Object: Text{{Text: ofB}}})
		}
	}
	title := "title"
	if !isWeighed(p) {
		title = "name"
	}
	var typeWords splitter // Meta and OpenAlex have different words for one type
	if p.Kind() == decision.Duplicate {
		typeWords = titles.Words
	}
	add(title, titles.Words, func(r works.Record) string { return string(r.Title) })
	add("authors", titles.Words, func(r works.Record) string { return namesOf(r.Authors) })
	add("editors", titles.Words, func(r works.Record) string { return namesOf(r.Editors) })
	add("date", codes, func(r works.Record) string { return string(r.Date) })
	add("venue", titles.Words, func(r works.Record) string { return string(r.Venue) })
	add("volume", codes, func(r works.Record) string { return string(r.Volume) })
	add("issue", codes, func(r works.Record) string { return string(r.Issue) })
	add("number", codes, func(r works.Record) string { return r.Number })
	add("pages", codes, func(r works.Record) string { return string(r.Pages) })
	add("publisher", titles.Words, func(r works.Record) string { return string(r.Publisher) })
	add("type", typeWords, func(r works.Record) string { return string(r.Type) })
	add("identifiers", codes, identifiersOf)
	return fields
}

// identifiersOf leaves out the record's own id, which heads its column.
func identifiersOf(r works.Record) string {
	others := r.IDs[min(1, len(r.IDs)):]
	return strings.Join(slices.Sorted(slices.Values(others)), " ")
}

// mostNames is the number of people that are shown of a list.
const mostNames = 50

func namesOf(people []works.Person) string {
	var names []string
	for _, person := range people[:min(len(people), mostNames)] {
		if person.Name == "" {
			person.Name = "(not loaded)"
		}
		names = append(names, string(person.Name))
	}
	if len(people) > mostNames {
		names = append(names, "and "+strconv.Itoa(len(people)-mostNames)+" more")
	}
	return strings.Join(names, "; ")
}

// compareField marks the words that only one of two values has.
func compareField(name, a, b string, words splitter) Field {
	if a == "" || b == "" {
		return Field{Name: name, Subject: Text{{Text: a}}, Object: Text{{Text: b}}, Finding: "missing"}
	}
	wordsA, wordsB := words(a), words(b)
	f := Field{Name: name, Subject: marked(a, wordsB, words), Object: marked(b, wordsA, words), Finding: "differs"}
	switch {
	case slices.Equal(wordsA, wordsB):
		f.Finding = "same"
	case slices.Equal(slices.Sorted(slices.Values(wordsA)), slices.Sorted(slices.Values(wordsB))):
		f.Finding = "other order"
	}
	return f
}

// marked cuts a value at its spaces, and marks the parts that have a word which the other value has less often.
func marked(value string, otherWords []string, words splitter) (text Text) {
	left := map[string]int{}
	for _, word := range otherWords {
		left[word]++
	}
	for part := range strings.FieldsSeq(value) {
		isMarked := false
		for _, word := range words(part) {
			left[word]--
			isMarked = isMarked || left[word] < 0
		}
		last := len(text) - 1
		switch {
		case last < 0:
			text = Text{{part, isMarked}}
		case text[last].IsMarked == isMarked:
			text[last].Text += " " + part
		default:
			text = append(text, Piece{Text: " "}, Piece{part, isMarked})
		}
	}
	return text
}
