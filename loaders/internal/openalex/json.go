package openalex

import (
	"cmp"
	"errors"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/openalex/jsonscan"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
)

// shortText is the length up to which all of a record is checked, because skimming would save next to nothing.
const shortText = 2048

// Parse reads a record or a page of the API, with all groups.
func Parse(text string) (r Record, err error) {
	err = r.parse(strings.TrimSpace(text), keptFields(scholarly.All))
	return r, err
}

// parse reads some fields of a record, or the results of a page. In a long record the rest is skimmed; if anything is
// amiss then, it is read again with all checks.
func (r *Record) parse(text string, wanted fieldSet) error {
	isRead := len(text) > shortText && r.scan(text, wanted, true) && r.results == ""
	if !isRead && !r.scan(text, wanted, false) {
		_, cause := input.CheckJSON(text)
		return errors.New(cmp.Or(cause, "expected an object"))
	}
	if r.results != "" {
		return nil
	}
	return r.finish()
}

// jsonReader fills a record from its text, in one pass and whatever the order of the keys.
type jsonReader struct {
	jsonscan.Scanner
	record *Record
	wanted fieldSet
	skims  bool
}

// scan reports false unless the text is exactly one object of which all is valid, except perhaps what was skimmed.
func (r *Record) scan(text string, wanted fieldSet, skims bool) bool {
	r.reset()
	in := jsonReader{Scanner: jsonscan.New(text), record: r, wanted: wanted, skims: skims}
	hasID := false
	for name := range in.Object {
		k := recordKey.child(name.String())
		switch {
		case k != nil:
			in.readMember(k)
			hasID = hasID || k == idKey
		case name.String() == "results" && in.Peek() == '[':
			r.results = in.passOver()
		default:
			in.passOver()
		}
	}
	if hasID {
		r.results = ""
	}
	return in.IsDone()
}

// passOver moves past a value at the top, and returns its text.
func (in *jsonReader) passOver() string {
	if in.skims {
		return in.Skim()
	}
	return in.Skip()
}

// readMember reads the value of a key at the top.
func (in *jsonReader) readMember(k *key) {
	r := in.record
	if !k.isIncidental {
		r.has |= k.fields
	}
	switch {
	case k.fields&in.wanted == 0:
		if hasContent(in.passOver()) && !k.isIncidental {
			r.filled |= k.fields
		}
	case k == invertedIndexKey && in.Peek() == '{':
		// It is most of a Work, and is not taken apart before the Work is known to be needed.
		r.invertedIndex = in.passOver()
	case k.isText && in.Peek() != '"':
		if in.Skip() != "null" {
			r.warnOfKind(k, "it is not a string")
		}
	default:
		in.readValue(k, position{}, 0)
	}
	if k == idKey {
		in.narrow()
	}
}

// narrow stops the reading of the keys of other entities, once the id tells which this is.
func (in *jsonReader) narrow() {
	id, other := classify(in.record.id)
	switch {
	case other != "":
		in.wanted = 0
	case id != ID{}:
		in.wanted &= id.entity().fields() | 1<<venueISSNField
	}
}

func hasContent(value string) bool {
	return value != "null" && value != `""` && value != "[]" && value != "{}"
}

// readValue reads the value of a key, which lies in a number of lists.
func (in *jsonReader) readValue(k *key, at position, lists int) {
	switch first := in.Peek(); {
	case first == '[' && lists < len(at):
		for index := range in.Array {
			at[lists] = index
			in.readValue(k, at, lists+1)
		}
	case first == '{' && k.below != nil:
		for name := range in.Object {
			below := k.child(name.String())
			if below != nil && below.fields&in.wanted != 0 {
				in.readValue(below, at, lists)
			} else {
				in.Skip()
			}
		}
	case first == '[' || first == '{':
		if hasContent(in.Skip()) {
			in.record.warnOfKind(k, "it is not a single value")
		}
	default:
		in.readScalar(k, at)
	}
}

func (in *jsonReader) readScalar(k *key, at position) {
	value := in.Scalar()
	if value.IsNull() || value.Raw == `""` {
		return
	}
	if k.set == nil {
		in.record.warnOfKind(k, "it is not an object")
		return
	}
	text := value.String()
	if fault := value.Fault(); fault != "" {
		text = in.record.mend(k, text, fault)
	}
	k.set(in.record, at, text)
}

func (r *Record) warnOfKind(k *key, reason string) {
	r.warn(k.fields, "invalid value", "the value of "+k.path+" is left out: "+reason)
}

// mend returns a text that is not valid Unicode with U+FFFD in the place of what is wrong. In a field that an analysis
// reads that makes the record bad. Elsewhere it is a warning, so that asking for a group does not lose a Work.
func (r *Record) mend(k *key, text, fault string) string {
	if k.fields&(basicFields[works]|basicFields[sources]) != 0 {
		r.fault = cmp.Or(r.fault, fault)
	} else {
		r.warn(k.fields, "invalid Unicode", "in "+k.path+", "+fault)
	}
	return strings.ToValidUTF8(text, "\uFFFD")
}
