package enrichment

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/notation"
)

// Relation is how the source of a mapping relates to its targets, whatever the convention of its file.
type Relation string

// The relations. With Narrow the source fits inside the target.
const (
	Exact   Relation = "exact"
	Narrow  Relation = "narrow"
	Broad   Relation = "broad"
	Close   Relation = "close"
	Related Relation = "related"
	Untyped Relation = "untyped"
	Other   Relation = "other"
)

var (
	relations = map[string]Relation{
		vocab.SKOS + "exactMatch": Exact, vocab.SKOS + "narrowMatch": Narrow, vocab.SKOS + "broadMatch": Broad,
		vocab.SKOS + "closeMatch": Close, vocab.SKOS + "relatedMatch": Related, vocab.SKOS + "mappingRelation": Untyped,
	}
	signs = map[Relation]string{
		Exact:   "=",
		Narrow:  "<",
		Broad:   ">",
		Close:   "≈",
		Related: "~",
		Untyped: "→",
		Other:   "?",
	}
	opposites = map[Relation]Relation{Narrow: Broad, Broad: Narrow}
)

// Sign returns the sign that coli-conc shows.
func (r Relation) Sign() string { return signs[r] }

func (r Relation) opposite() Relation { return cmp.Or(opposites[r], r) }

// Mapping is a mapping with the verdicts on it.
type Mapping struct {
	// Reference is what a patch names: its URI, or else its content identifier, or else "".
	Reference string   `json:"uri"`
	From      []string `json:"from"`
	Relation  Relation `json:"relation"`
	To        []string `json:"to"`
	Inverted  bool     `json:"inverted,omitempty"`
	// Unusable says why it cannot classify a record, or is "".
	Unusable string `json:"unusable,omitempty"`
	// Trusted is the verdict of the policy in force. Those of both follow, with the rule that decided.
	Trusted          bool   `json:"trusted"`
	Accounts         bool   `json:"accounts"`
	AccountsRule     string `json:"accounts_rule"`
	Concordances     bool   `json:"concordances"`
	ConcordancesRule string `json:"concordances_rule"`
	// Place is its file and line.
	Place string `json:"place"`
}

// mapping is a Mapping with what was loaded about it.
type mapping struct {
	Mapping
	standing
	node, identifier, origin string
	line                     int
	convention               Convention
	fromScheme, toScheme     schemeNames
	choice                   bool
	targetOrder              string
	// order is its orderKey, as it was loaded.
	order string
	// unknown lists the classes that make it unusable.
	unknown []string

	// These are set by orient. isOfPair says that it is between the two schemes, and isForward that it runs from the
	// source to the target scheme.
	isOfPair, isForward, hasSourceScheme bool
	// shortNumber is a member that a spreadsheet may have made of a longer number of the DDC, or "".
	shortNumber string
}

// schemeNames is what a mapping calls a scheme.
type schemeNames struct{ name, uri string }

func (m *mapping) source() string { return strings.Join(m.From, "+") }

func (m *mapping) name() string { return cmp.Or(m.Reference, m.Place) }

// counts reports whether the mapping classifies records.
func (m *mapping) counts() bool { return m.Trusted && m.Unusable == "" }

// ownNode reports whether the mapping has no URI but one that stemma made.
func (m *mapping) ownNode() bool { return strings.HasPrefix(m.node, vocab.Stemma) }

// member returns the notation of a class that is given by its IRI, and any other text as it is.
func member(text string) string {
	if class, ok := notation.FromIRI(text); ok {
		return class.Notation
	}
	return text
}

// take takes one value from a row of bk-mappings.rq.
func (m *mapping) take(column byte, value string) {
	switch column {
	case typeColumn:
		m.Relation = cmp.Or(relations[value], Other)
	case conventionColumn:
		m.convention = Convention(value)
	case lineColumn:
		line := integer(graph.String(value))
		m.line = min(cmp.Or(m.line, line), line)
	case fromSchemeColumn:
		m.fromScheme.name = value
	case fromSchemeURIColumn:
		m.fromScheme.uri = value
	case toSchemeColumn:
		m.toScheme.name = value
	case toSchemeURIColumn:
		m.toScheme.uri = value
	case fromColumn:
		m.From = append(m.From, member(value))
	case toColumn:
		m.To = append(m.To, member(value))
	case toOneOfColumn:
		m.To = append(m.To, member(value))
		m.choice = true
	case targetOrderColumn:
		m.targetOrder = "|" + value + "|"
	case firstCreatorColumn:
		m.firstCreator = value
	case creatorColumn:
		m.creators = append(m.creators, value)
	case concordanceColumn:
		m.partOf = append(m.partOf, value)
	case identifierColumn:
		m.identifier = value
	case originColumn:
		m.origin = value
	case copiesDifferColumn:
		m.copiesDiffer = true
	}
}

// finish puts the lists in order, and sets what follows from all the rows of the mapping.
func (m *mapping) finish() {
	m.creators = sortedSet(m.creators)
	m.partOf = sortedSet(m.partOf)
	// Neither is nil, so that JSON shows an empty list.
	m.From = append([]string{}, sortedSet(m.From)...)
	m.To = append([]string{}, sortedSet(m.To)...)
	slices.SortStableFunc(m.To, func(a, b string) int {
		return strings.Index(m.targetOrder, "|"+a+"|") - strings.Index(m.targetOrder, "|"+b+"|")
	})
	m.Reference = m.node
	if m.ownNode() {
		m.Reference = cmp.Or(m.origin, m.identifier)
	}
	m.Place = m.file.name
	if m.line > 0 {
		m.Place += ", line " + strconv.Itoa(m.line)
	}
	m.order = m.orderKey()
}

// orderKey returns a text that sorts mappings by file, line, members and node.
func (m *mapping) orderKey() string {
	const moreMembers, noMoreMembers = 1, 0
	key := binary.BigEndian.AppendUint32(make([]byte, 0, 128), uint32(m.file.rank))
	key = binary.BigEndian.AppendUint64(key, uint64(m.line))
	for _, members := range [...][]string{m.From, m.To} {
		for _, member := range members {
			key = appendKey(append(key, moreMembers), member)
		}
		key = append(key, noMoreMembers)
	}
	return string(append(key, m.node...))
}

// compareInput orders mappings as their input does.
func compareInput(a, b *mapping) int { return strings.Compare(a.order, b.order) }

// first returns the earlier of two mappings, of which the first may be nil.
func first(a, b *mapping) *mapping {
	if a == nil || compareInput(b, a) < 0 {
		return b
	}
	return a
}

func digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\n")))
	return hex.EncodeToString(sum[:10])
}

// referenceByMembers names a mapping that has no Reference, by what it says. Its line would change with each edit.
func (m *mapping) referenceByMembers() string {
	var targets []string
	for _, class := range sortedSet(m.To) {
		targets = append(targets, url.QueryEscape(class))
	}
	return vocab.Stemma + "mapping:" + url.QueryEscape(m.source()) + ":" + strings.Join(targets, ",")
}
