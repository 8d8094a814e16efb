package enrichment

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"maps"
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
	fromScheme, toScheme     notation.Scheme
	choice                   bool
	targetOrder              string
	// order is its orderKey, as it was loaded.
	order string
	// unknown lists the classes that make it unusable.
	unknown []string
}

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
		m.fromScheme = notation.Scheme(value)
	case toSchemeColumn:
		m.toScheme = notation.Scheme(value)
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

// isInvertible reports whether the mapping leads from one class of the BK to one of the RVK.
func (m *mapping) isInvertible() bool {
	return m.fromScheme == notation.BK && m.toScheme == notation.RVK && len(m.From) == 1 && len(m.To) == 1
}

// orient makes the mapping run from RVK to BK if it may, with the relation as coli-conc means it.
func (m *mapping) orient(opts Options) {
	for _, name := range slices.Sorted(maps.Keys(opts.Conventions)) {
		if m.file.isNamed(name) {
			m.convention = opts.Conventions[name]
		}
	}
	if m.convention == SKOS {
		m.Relation = m.Relation.opposite()
	}
	if opts.Invert && m.isInvertible() {
		m.From, m.To = m.To, m.From
		m.fromScheme, m.toScheme = m.toScheme, m.fromScheme
		m.Relation = m.Relation.opposite()
		m.Inverted = true
	}
}

// examine sets Unusable. Without a loaded BK only the shape of a target can be judged.
func (m *mapping) examine(bk *bkScheme, repair bool) {
	_, wellFormed := notation.Normalize(m.source())
	switch {
	case m.isInvertible():
		m.Unusable = "from BK to RVK; see --invert"
	case m.fromScheme != notation.RVK || m.toScheme != notation.BK:
		m.Unusable = "not from RVK to BK"
	case len(m.From) != 1:
		m.Unusable = "not exactly one source"
	case len(m.To) == 0:
		m.Unusable = "no target"
	case m.choice:
		m.Unusable = "a choice of targets"
	case !wellFormed:
		m.Unusable = "malformed source"
		m.unknown = m.To
	default:
		m.examineTargets(bk, repair)
	}
}

// examineTargets repairs the targets if it may, and sets Unusable if one is still not in the BK.
func (m *mapping) examineTargets(bk *bkScheme, repair bool) {
	known := func(class string) bool { return bk.has(class) || len(bk.classes) == 0 && notation.Pad(class) == class }
	damaged := true
	for i, target := range m.To {
		if known(target) {
			continue
		}
		repairable := known(notation.Pad(target))
		if repair && repairable {
			m.To[i] = notation.Pad(target)
		} else {
			m.unknown = append(m.unknown, target)
			damaged = damaged && repairable
		}
	}
	if m.unknown != nil && damaged {
		m.Unusable = damagedTarget
	} else if m.unknown != nil {
		m.Unusable = unknownTarget
	}
}

const (
	damagedTarget = "damaged target; see --repair-targets"
	unknownTarget = "target not in the BK"
)
