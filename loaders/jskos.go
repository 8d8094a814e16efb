package loaders

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

func readJSKOS(f catalogueFile, w *input.Worker) error { return f.jsonRecords(w, f.readJSKOSObject) }

func (f catalogueFile) readJSKOSObject(w *input.Worker, text string, line int) error {
	if strings.TrimSpace(text) == "" {
		return nil
	}
	for _, check := range []func(string) (int, string){input.CheckJSON, input.CheckText} {
		if _, cause := check(text); cause != "" {
			return f.skip(w, line, "invalid record", cause)
		}
	}
	switch object := gjson.Parse(text); jskos.KindOf(object) {
	case jskos.ConceptKind:
		return f.addConcept(w, line, jskos.ConceptOf(object))
	case jskos.MappingKind:
		return f.addJSKOSMapping(w, line, object, jskos.Concordance{})
	case jskos.ConcordanceKind:
		return f.addConcordance(w, line, object)
	case jskos.AnnotationKind:
		a := jskos.AnnotationOf(object)
		if !isWholeIRI(a.Target) {
			return f.skip(w, line, "invalid annotation", fmt.Sprintf("its target %.80q is not a URI", a.Target))
		}
		s := f.statements(w, f.in)
		s.sayAnnotation(graph.IRI(a.Target), a)
		return f.addAll(w, s)
	default:
		return f.skip(w, line, "invalid record", "it is no concept, mapping, annotation or concordance")
	}
}

func isWholeIRI(text string) bool { return token.IsAbsolute(text) && token.IsLegal(text) }

// iriOrText is for what should be a URI, and is at times a name.
func iriOrText(text string) graph.Term {
	if isWholeIRI(text) {
		return graph.IRI(text)
	}
	return graph.String(text)
}

func (f catalogueFile) addJSKOSMapping(w *input.Worker, line int, object gjson.Result, in jskos.Concordance) error {
	m, err := jskos.MappingOf(object, in)
	if err != nil {
		return f.skip(w, line, "invalid mapping", err.Error())
	}
	return f.addMapping(w, line, m)
}

func (f catalogueFile) addConcordance(w *input.Worker, line int, object gjson.Result) error {
	c := jskos.ConcordanceOf(object)
	if !isWholeIRI(c.URI) {
		return f.skip(w, line, "invalid concordance", "it has no URI")
	}
	s := f.statements(w, f.in)
	node := graph.IRI(c.URI)
	s.say(node, vocab.RDFType, graph.IRI("http://rdfs.org/ns/void#Linkset"))
	s.say(node, vocab.SKOS+"notation", graph.String(c.Notation))
	s.say(node, vocab.SKOS+"scopeNote", graph.String(c.Note))
	s.say(node, vocab.Stemma+"fromScheme", graph.String(string(c.FromScheme)))
	s.say(node, vocab.Stemma+"toScheme", graph.String(string(c.ToScheme)))
	if c.Extent > 0 {
		s.say(node, vocab.DCTerms+"extent", wholeNumber(c.Extent))
	}
	err := f.addAll(w, s)
	for _, m := range object.Get("mappings").Array() {
		if err == nil && m.IsObject() {
			err = f.addJSKOSMapping(w, line, m, c)
		}
	}
	return err
}

// addMapping keeps a mapping as a resource with its type as given, because
// coli-conc and SKOS read narrowMatch in opposite directions.
func (f catalogueFile) addMapping(w *input.Worker, line int, m jskos.Mapping) error {
	for _, iri := range []string{m.URI, m.Identifier, m.Origin, m.Type} {
		if iri != "" && !isWholeIRI(iri) {
			return f.skip(w, line, "invalid mapping", fmt.Sprintf("%.80q is not a URI", iri))
		}
	}
	node := graph.IRI(m.URI)
	if m.URI == "" {
		node = graph.IRI(vocab.Stemma + "mapping:" + shortDigest(fmt.Sprint(f.Name, line, m)))
	}
	s, convention := f.statements(w, f.in), "jskos"
	if m.Standard {
		convention = "skos"
	}
	s.say(node, vocab.Stemma+"mappingType", graph.IRI(m.Type))
	s.say(node, vocab.Stemma+"convention", graph.String(convention))
	s.say(node, vocab.Stemma+"line", wholeNumber(line))
	s.say(node, vocab.Stemma+"fromScheme", graph.String(string(m.FromScheme)))
	s.say(node, vocab.Stemma+"toScheme", graph.String(string(m.ToScheme)))
	f.sayMembers(s, line, node, "from", m.From)
	if m.Choice {
		f.sayMembers(s, line, node, "toOneOf", m.To)
	} else if order := f.sayMembers(s, line, node, "to", m.To); len(order) > 1 {
		s.say(node, vocab.Stemma+"targetOrder", graph.String(strings.Join(order, "|")))
	}
	s.say(node, vocab.DCTerms+"identifier", graph.String(m.Identifier))
	s.say(node, vocab.Prov+"wasDerivedFrom", graph.IRI(m.Origin))
	s.say(node, vocab.DCTerms+"created", graph.String(m.Created))
	s.say(node, vocab.DCTerms+"modified", graph.String(m.Modified))
	for i, creator := range m.Creators {
		s.say(node, vocab.DCTerms+"creator", iriOrText(creator))
		if i == 0 {
			s.say(node, vocab.Stemma+"firstCreator", iriOrText(creator))
		}
	}
	for _, concordance := range m.Concordances {
		s.say(node, vocab.DCTerms+"isPartOf", iriOrText(concordance))
	}
	for _, a := range m.Annotations {
		s.sayAnnotation(node, a)
	}
	return f.addAll(w, s)
}

// sayMembers returns the notations. A faulty one is kept, so that the mapping shows as unusable.
func (f catalogueFile) sayMembers(
	s *statements, line int, node graph.Term, role string, members []jskos.Member,
) (notations []string) {
	for _, m := range members {
		term := iriOrText(m.URI)
		if m.IRI() == "" && m.Notation != "" {
			term = graph.String(m.Notation)
		}
		s.say(node, vocab.Stemma+role, term)
		notations = append(notations, m.Notation)
		switch m.Scheme {
		case notation.RVK:
			if _, ok := notation.Normalize(m.Notation); !ok {
				f.warn(
					line,
					"malformed notation",
					fmt.Sprintf("%.60q is no RVK notation, so the mapping is not used", m.Notation),
				)
			}
		case notation.BK:
			padded := notation.Pad(m.Notation)
			if padded != m.Notation && !slices.Contains([]string{"0", "5"}, m.Notation) {
				f.warn(
					line,
					"damaged target",
					fmt.Sprintf("%s is no BK notation; with --repair-targets the bk commands read it as %s",
						m.Notation, padded),
				)
			} else if strings.ContainsFunc(m.Notation, func(c rune) bool { return !strings.ContainsRune("0123456789.-X", c) }) {
				f.warn(line, "malformed notation", fmt.Sprintf("%.60q is no BK notation", m.Notation))
			}
		}
	}
	return notations
}

func (s *statements) sayAnnotation(target graph.Term, a jskos.Annotation) {
	node := graph.IRI(vocab.Stemma + "annotation:" + shortDigest(fmt.Sprint(target, a)))
	s.say(node, vocab.OA+"hasTarget", target)
	s.say(node, vocab.OA+"motivatedBy", iriOrText(vocab.OA+a.Motivation))
	s.say(node, vocab.OA+"bodyValue", graph.String(a.Value))
	s.say(node, vocab.DCTerms+"identifier", graph.String(a.ID))
	s.say(node, vocab.DCTerms+"creator", iriOrText(a.Creator))
	s.say(node, vocab.DCTerms+"created", graph.String(a.Created))
}
