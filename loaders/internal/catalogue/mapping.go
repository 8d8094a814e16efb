package catalogue

import (
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

const (
	mappingType = vocab.Stemma + "mappingType"
	hasTarget   = vocab.OA + "hasTarget"
)

func isWholeIRI(text string) bool { return token.IsAbsolute(text) && token.IsLegal(text) }

// iriOrText is for what should be a URI, and is at times a name.
func iriOrText(text string) graph.Term {
	if isWholeIRI(text) {
		return graph.IRI(text)
	}
	return graph.String(text)
}

// mappings adds the mappings of one file. All workers may use it at once.
type mappings struct {
	file
	countKind func()

	mu sync.Mutex
	// contents has a hash of what each mapping says, by one of its URI.
	contents map[uint64]uint64
	seed     maphash.Seed
}

// maxCompared is how many mappings of a file are remembered, to compare later copies with. They take some 40 MB.
const maxCompared = 1 << 20

func (f file) newMappings() *mappings {
	return &mappings{
		file:      f,
		countKind: sync.OnceFunc(func() { f.family.load.Sink.Count(broughtKinds, movingMappings.name, 1) }),
		contents:  map[uint64]uint64{},
		seed:      maphash.MakeSeed(),
	}
}

// add keeps a mapping as a resource with its type as given, because
// coli-conc and SKOS read narrowMatch in opposite directions.
func (f *mappings) add(w *input.Worker, line int, m jskos.Mapping) error {
	for _, iri := range []string{m.URI, m.Identifier, m.Origin, m.Type} {
		if iri != "" && !isWholeIRI(iri) {
			return f.skip(w, line, "invalid mapping", fmt.Sprintf("%.80q is not a URI", iri))
		}
	}
	node := graph.IRI(m.URI)
	if m.URI == "" {
		node = graph.IRI(vocab.Stemma + "mapping:" + shortDigest(fmt.Sprint(f.Name, line, m.Statement)))
	}
	s := f.Statements(w, f.ownGraph)
	f.sayMapping(s, line, node, m)
	for _, a := range m.Annotations {
		annotation := sayAnnotation(s, node, a)
		if _, err := f.replaceAnnotation(w, annotation, a.ID); err != nil {
			return err
		}
	}
	if m.URI != "" {
		if err := f.replaceMapping(w, line, node, s); err != nil {
			return err
		}
	}
	f.countKind()
	f.Loaded(w, "mappings")
	return f.AddAll(w, s)
}

// replaceMapping deletes the copies of a mapping that earlier loads left. Different copies in one file share their
// node and their graph, and could not be told apart, so it marks such a mapping.
func (f *mappings) replaceMapping(w *input.Worker, line int, node graph.Term, s *sink.Statements) error {
	copies, err := f.earlierMapping(w, node)
	if err != nil {
		return err
	}
	if hasDownvote(copies) && !slices.ContainsFunc(s.Quads, isTargetQuad) {
		f.Warn(line, "votes gone", node.Value()+" was voted down, and this copy has no annotations; "+
			"if they were only not asked for, download it with stemma bk fetch mappings")
	}
	if err := f.replaceCopies(w, movingMappings, copies, s); err != nil {
		return err
	}
	if f.differsFromOtherCopy(node, s) {
		f.Warn(line, "repeated mapping", node.Value()+" is in this file more than once, and the copies differ, "+
			"so it is not trusted; load the later copy from a file of its own")
		s.Say(node, vocab.Stemma+"copiesDiffer", graph.Typed("true", vocab.XSD+"boolean"))
	}
	return nil
}

func isTargetQuad(q graph.Quad) bool { return q.P.Value() == hasTarget }

func hasDownvote(quads []graph.Quad) bool {
	return slices.ContainsFunc(quads, func(q graph.Quad) bool {
		return q.P.Value() == vocab.OA+"bodyValue" && q.O.Value() == "-1"
	})
}

// differsFromOtherCopy remembers what s says of a mapping, and reports whether the file has said something else.
func (f *mappings) differsFromOtherCopy(node graph.Term, s *sink.Statements) bool {
	// A sum does not depend on the order of the statements.
	var sum uint64
	for _, q := range s.Quads {
		if q.P.Value() != lineNumber {
			sum += maphash.Comparable(f.seed, [2]string{q.P.Value(), q.O.Value()})
		}
	}
	key := maphash.String(f.seed, node.Value())
	f.mu.Lock()
	defer f.mu.Unlock()
	other, hasOther := f.contents[key]
	if !hasOther && len(f.contents) < maxCompared {
		f.contents[key] = sum
	}
	return hasOther && other != sum
}

func (f file) sayMapping(s *sink.Statements, line int, node graph.Term, m jskos.Mapping) {
	convention := "jskos"
	if m.Standard {
		convention = "skos"
	}
	s.Say(node, mappingType, graph.IRI(m.Type))
	s.Say(node, vocab.Stemma+"convention", graph.String(convention))
	s.Say(node, lineNumber, wholeNumber(line))
	s.Say(node, vocab.Stemma+"fromScheme", graph.String(string(m.FromScheme)))
	s.Say(node, vocab.Stemma+"toScheme", graph.String(string(m.ToScheme)))
	s.Say(node, vocab.Stemma+"fromSchemeURI", graph.String(m.FromSchemeURI))
	s.Say(node, vocab.Stemma+"toSchemeURI", graph.String(m.ToSchemeURI))
	f.sayMembers(s, line, node, "from", m.From)
	if m.Choice {
		f.sayMembers(s, line, node, "toOneOf", m.To)
	} else if order := f.sayMembers(s, line, node, "to", m.To); len(order) > 1 {
		s.Say(node, vocab.Stemma+"targetOrder", graph.String(strings.Join(order, "|")))
	}
	s.Say(node, vocab.DCTerms+"identifier", graph.String(m.Identifier))
	s.Say(node, vocab.Prov+"wasDerivedFrom", graph.IRI(m.Origin))
	s.Say(node, vocab.DCTerms+"created", graph.String(m.Created))
	s.Say(node, vocab.DCTerms+"modified", graph.String(m.Modified))
	for i, creator := range m.Creators {
		s.Say(node, vocab.DCTerms+"creator", iriOrText(creator))
		if i == 0 {
			s.Say(node, vocab.Stemma+"firstCreator", iriOrText(creator))
		}
	}
	for _, concordance := range m.Concordances {
		s.Say(node, vocab.DCTerms+"isPartOf", iriOrText(concordance))
	}
}

// sayMembers returns the notations. A faulty one is kept, so that the mapping shows as unusable.
func (f file) sayMembers(
	s *sink.Statements, line int, node graph.Term, role string, members []jskos.Member,
) (notations []string) {
	for _, m := range members {
		term := iriOrText(m.URI)
		if m.IRI() == "" && m.Notation != "" {
			term = graph.String(m.Notation)
		}
		s.Say(node, vocab.Stemma+role, term)
		notations = append(notations, m.Notation)
		f.checkNotation(line, m)
	}
	return notations
}

// checkNotation warns of a member whose notation cannot be one of its scheme.
func (f file) checkNotation(line int, m jskos.Member) {
	switch m.Scheme {
	case notation.RVK:
		if _, ok := notation.Normalize(m.Notation); !ok {
			detail := fmt.Sprintf("%.60q is no RVK notation, so the mapping is not used", m.Notation)
			f.Warn(line, "malformed notation", detail)
		}
	case notation.BK:
		padded := notation.Pad(m.Notation)
		isTopClass := m.Notation == "0" || m.Notation == "5"
		if padded != m.Notation && !isTopClass {
			const text = "%s is no BK notation; with --repair-targets the bk commands read it as %s"
			f.Warn(line, "damaged target", fmt.Sprintf(text, m.Notation, padded))
		} else if strings.Trim(m.Notation, "0123456789.-X") != "" {
			f.Warn(line, "malformed notation", fmt.Sprintf("%.60q is no BK notation", m.Notation))
		}
	}
}

// sayAnnotation returns the annotation's node, which is named by its content.
func sayAnnotation(s *sink.Statements, target graph.Term, a jskos.Annotation) graph.Term {
	node := graph.IRI(vocab.Stemma + "annotation:" + shortDigest(fmt.Sprint(target, a)))
	s.Say(node, hasTarget, target)
	s.Say(node, vocab.OA+"motivatedBy", iriOrText(vocab.OA+a.Motivation))
	s.Say(node, vocab.OA+"bodyValue", graph.String(a.Value))
	s.Say(node, vocab.DCTerms+"identifier", graph.String(a.ID))
	s.Say(node, vocab.DCTerms+"creator", iriOrText(a.Creator))
	s.Say(node, vocab.DCTerms+"created", graph.String(a.Created))
	return node
}
