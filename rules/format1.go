package rules

import (
	"encoding/json"
	"strings"

	"github.com/stemma-graph/stemma/queries"
)

// firstFormatRules has the rules that stood alone in stores of format 1, whose runs name neither their owner nor
// their command and predicates. It describes those stores, so it never grows.
var firstFormatRules = map[string]struct{ command, predicates string }{
	"map":         {"stemma map", "stemma:mappedTo"},
	"multimapped": {"stemma multimapped", "stemma:category stemma:categoryReason"},
	"unmapped":    {"stemma unmapped", "stemma:unmappedBecause"},
	"compare": {
		"stemma compare --mapped",
		`stemma:grade stemma:origin stemma:target stemma:pairGrade stemma:noEvidence stemma:publisherScore
		stemma:datesMatch stemma:titleRatio stemma:titlePartialRatio stemma:titleTokenSortRatio
		stemma:titleTokenSetRatio`,
	},
	"bk-enrich": {
		"stemma bk enrich",
		`dcterms:subject stemma:stepSource stemma:stepMapping stemma:stepTarget stemma:stepClass
		stemma:stepMappedClass`,
	},
}

// completeFirstFormat fills in what a run of format 1 does not state. A run with an analysis in its settings was one
// of several rules, and is its own evidence. Any other was an analysis by itself.
func (d *description) completeFirstFormat() {
	d.Analysis = d.notes.Analysis
	if d.Analysis == "" {
		known := firstFormatRules[d.Rule]
		d.Analysis = d.Rule
		d.command = known.command
		for name := range strings.FieldsSeq(known.predicates) {
			predicate, _ := queries.ParseTerm(name) // the table holds only prefixed names
			d.predicates = append(d.predicates, predicate)
		}
		return
	}
	d.evidenceIsRule = true
	if rule, err := queries.Parse(d.Evidence, ""); err == nil {
		d.predicates = rule.TemplatePredicates()
	}
	d.command = "stemma " + d.Analysis
	var labels struct{ ProvenanceAction string }
	if json.Unmarshal([]byte(d.Settings), &labels) == nil && labels.ProvenanceAction == "user:rule" {
		d.command += " --rule " + d.Rule + ".rq"
	}
}
