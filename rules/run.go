package rules

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

// Run is the last run of a rule.
type Run struct {
	// Rule is the rule's name, and Time is when the run was kept, as in RFC 3339.
	Rule, Time string
	// Count is the number of facts that it derived.
	Count int64
	// Settings is what steered it, as JSON.
	Settings string
	// Digest sums up the facts, in any order.
	Digest string
	// Evidence is the text of Rule.Evidence.
	Evidence string
	// Analysis is the analysis that owns the rule's graph.
	Analysis string
}

// Notes are the keys that mean the same in the settings of every rule that has them.
type Notes struct {
	// Analysis is a name under which several rules are undone together.
	Analysis string `json:"analysis"`
	// Without has the graphs that the rule left out of the union of all graphs.
	Without []string `json:"without,omitempty"`
	// After names rules that come before this one, and so leave its graph out whenever they run.
	After []string `json:"after,omitempty"`
}

// Notes returns the notes in the settings of a run.
func (r Run) Notes() (n Notes) {
	_ = json.Unmarshal([]byte(r.Settings), &n) // settings of another shape have none
	return n
}

// Runs returns the rules that have run on a source, by name.
func Runs(ctx context.Context, source queries.Source) ([]Run, error) {
	descriptions, err := readDescriptions(ctx, source)
	var runs []Run
	for _, d := range descriptions {
		runs = append(runs, d.Run)
	}
	return runs, err
}

// runsGraph holds the description of each run, as the properties of one prov:Activity.
var runsGraph = graph.IRI(vocab.Stemma + "runs")

func activityOf(rule string) graph.Term {
	return graph.IRI(vocab.Stemma + "run:" + url.PathEscape(rule))
}

// The properties of a run.
const (
	timeProperty         = vocab.Prov + "endedAtTime"
	ruleProperty         = vocab.Stemma + "rule"
	countProperty        = vocab.Stemma + "count"
	settingsProperty     = vocab.Stemma + "settings"
	digestProperty       = vocab.Stemma + "digest"
	evidenceProperty     = vocab.Stemma + "evidence"
	evidenceKindProperty = vocab.Stemma + "evidenceKind"
	analysisProperty     = vocab.Stemma + "analysis"
	commandProperty      = vocab.Stemma + "command"
	derivesProperty      = vocab.Stemma + "derives"
	gapProperty          = vocab.Stemma + "gap"
	tableBasisProperty   = vocab.Stemma + "tableBasis"
)

// evidenceIsRule is the value of evidenceKindProperty for a Rule with EvidenceIsRule.
const evidenceIsRule = "rule"

// property is a statement about a run.
type property struct {
	predicate string
	value     graph.Term
}

// description is what the dataset says about a run.
type description struct {
	Run
	notes          Notes
	command        string
	evidenceIsRule bool
	predicates     []graph.Term // that a rerun can derive; none stands for any
	gaps           []string
	tableBasis     string // the JSON of a basis, for a run in a quad table
	// signature is equal for two descriptions that differ in nothing but their time and their tableBasis.
	signature string
}

// readDescriptions returns the runs in a source, by rule.
func readDescriptions(ctx context.Context, source queries.Source) ([]description, error) {
	stated := statements{}
	for row, err := range source.Select(ctx, library.Query("run-properties")) {
		if err != nil {
			return nil, err
		}
		stated.add(row[0], row[1], row[2])
	}
	return stated.descriptions(), nil
}

// statements holds the properties of each run.
type statements map[graph.Term][]property

func (s statements) add(activity, predicate, value graph.Term) {
	activity = activity.Clone()
	s[activity] = append(s[activity], property{predicate.Clone().Value(), value.Clone()})
}

// descriptions returns the runs, by rule.
func (s statements) descriptions() (descriptions []description) {
	for activity, properties := range s {
		d := describe(properties)
		if d.Time != "" && activity == activityOf(d.Rule) {
			descriptions = append(descriptions, d)
		}
	}
	slices.SortFunc(descriptions, func(a, b description) int { return strings.Compare(a.Rule, b.Rule) })
	return descriptions
}

// describe reads the properties of a run, which it sorts. Loading another store's export can give a property two
// values, of which the greater counts.
func describe(properties []property) (d description) {
	slices.SortFunc(properties, func(a, b property) int {
		return cmp.Or(strings.Compare(a.predicate, b.predicate), strings.Compare(a.value.Value(), b.value.Value()))
	})
	signature := sha256.New()
	for _, p := range properties {
		d.take(p)
		if p.predicate == tableBasisProperty {
			continue
		}
		text := p.value.Value()
		if p.predicate == timeProperty {
			text = ""
		}
		_, _ = fmt.Fprintf(signature, "%q %q\n", p.predicate, text) // never fails
	}
	d.signature = hex.EncodeToString(signature.Sum(nil))
	d.notes = d.Notes()
	if d.Analysis == "" {
		d.completeFirstFormat()
	}
	return d
}

func (d *description) take(p property) {
	text := p.value.Value()
	switch p.predicate {
	case timeProperty:
		d.Time = text
	case ruleProperty:
		d.Rule = text
	case countProperty:
		d.Count, _ = strconv.ParseInt(text, 10, 64) // it is only shown
	case settingsProperty:
		d.Settings = text
	case digestProperty:
		d.Digest = text
	case evidenceProperty:
		d.Evidence = text
	case evidenceKindProperty:
		d.evidenceIsRule = text == evidenceIsRule
	case analysisProperty:
		d.Analysis = text
	case commandProperty:
		d.command = text
	case derivesProperty:
		d.predicates = append(d.predicates, p.value)
	case tableBasisProperty:
		d.tableBasis = text
	case gapProperty:
		d.gaps = append(d.gaps, text)
	}
}

// properties returns what is stated about a derivation that is kept at a time.
func (d *Derivation) properties(time string) []property {
	properties := []property{
		{vocab.RDFType, graph.IRI(vocab.Prov + "Activity")},
		{vocab.Prov + "generated", graphOf(d.rule.Name)},
		{timeProperty, graph.Typed(time, vocab.XSDDateTime)},
		{ruleProperty, graph.String(d.rule.Name)},
		{countProperty, graph.Typed(strconv.FormatInt(d.count, 10), vocab.XSDInteger)},
		{settingsProperty, graph.String(d.settings)},
		{digestProperty, graph.String(d.digest())},
		{evidenceProperty, graph.String(d.rule.Evidence)},
		{analysisProperty, graph.String(d.rule.Analysis)},
		{commandProperty, graph.String(d.rule.Command)},
	}
	if d.rule.EvidenceIsRule {
		properties = append(properties, property{evidenceKindProperty, graph.String(evidenceIsRule)})
	}
	for _, predicate := range slices.Compact(slices.Sorted(slices.Values(d.rule.Predicates))) {
		properties = append(properties, property{derivesProperty, graph.IRI(predicate)})
	}
	for _, gap := range d.gaps {
		properties = append(properties, property{gapProperty, graph.String(gap)})
	}
	for _, predicate := range slices.Sorted(maps.Keys(d.rule.Labels)) {
		properties = append(properties, property{predicate, d.rule.Labels[predicate]})
	}
	return properties
}

// find returns the description of a rule's run, if it is among some.
func find(descriptions []description, rule string) (description, bool) {
	i := slices.IndexFunc(descriptions, func(d description) bool { return d.Rule == rule })
	if i < 0 {
		return description{}, false
	}
	return descriptions[i], true
}
