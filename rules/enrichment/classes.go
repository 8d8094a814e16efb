package enrichment

import (
	"cmp"
	"context"
	"net/url"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/queries"
)

// loadedScheme is a scheme with those of its classes that are loaded. There may be a million, so they lie in tables.
type loadedScheme struct {
	*scheme
	// loaded has each class with the parents that are stated for it, and perhaps "".
	loaded *table
	// byIRI has the class of each IRI that does not show it, and iris the IRIs of each such class.
	byIRI, iris *table
}

// classOf returns the class that an IRI names.
func (s *loadedScheme) classOf(iri string) (_ string, ok bool) {
	if classes, isLoaded := s.byIRI.get(iri); isLoaded {
		class, _ := classes.cut()
		return strings.Clone(class), true
	}
	return s.classInIRI(iri)
}

// term returns the IRI of a class. One is made up if none is known.
func (s *loadedScheme) term(class string) graph.Term {
	if s.hasOwnStatements() {
		return graph.IRI(notation.Class{Scheme: s.name, Notation: class}.IRI())
	}
	iris, _ := s.iris.get(class)
	switch {
	case s.name == notation.DDC:
		return graph.IRI(notation.DDCIRI(class))
	case iris != "":
		iri, _ := iris.cut()
		return graph.IRI(strings.Clone(iri))
	}
	madeUp := vocab.Stemma + "class:" + strings.ToLower(string(s.name)) + ":"
	return graph.IRI(cmp.Or(s.namespace, madeUp) + url.PathEscape(class))
}

// schemeReader gathers the classes of one scheme.
type schemeReader struct {
	*scheme
	parents, byIRI, iris *grouping
	// links has the IRIs of the parents of each class, in a scheme without own statements.
	links *grouping
}

func (s *scratch) newSchemeReader(of *scheme) *schemeReader {
	return &schemeReader{of, s.newGrouping(), s.newGrouping(), s.newGrouping(), s.newGrouping()}
}

// takeOwn takes a row of bk-classes.rq about a class of the scheme.
func (r *schemeReader) takeOwn(class, property, value string) {
	r.parents.add(class, "")
	if property != vocab.SKOS+"broader" && property != vocab.SKOS+"narrower" {
		return
	}
	other, ok := r.classInIRI(value)
	switch {
	case !ok || other == class:
	case property == vocab.SKOS+"broader":
		r.parents.add(class, other)
	default:
		r.parents.add(other, class)
	}
}

// takeOther takes a row of bk-other-classes.rq, which may be about a class of any scheme.
func (r *schemeReader) takeOther(row []graph.Term) {
	iri, text, inScheme, parent := row[0].Value(), row[1].Value(), row[2].Value(), row[3].Value()
	shown, isShown := r.classInIRI(iri)
	class, isSound := r.normalize(text)
	if r.hasOwnStatements() || !isSound || !isShown && !r.isNamed(inScheme) {
		return
	}
	r.parents.add(class, "")
	if !isShown || shown != class {
		r.byIRI.add(iri, class)
		r.iris.add(class, iri)
	}
	if parent != "" {
		r.links.add(class, parent)
	}
}

// finish returns the scheme, and closes the reader.
func (r *schemeReader) finish() *loadedScheme {
	defer r.links.close()
	s := &loadedScheme{scheme: r.scheme, byIRI: r.byIRI.table(), iris: r.iris.table()}
	r.links.each(func(class string, iris list) {
		for iri := range iris.items {
			parent, ok := s.classOf(iri)
			if ok && parent != class {
				r.parents.add(class, parent)
			}
		}
	})
	s.loaded = r.parents.table()
	return s
}

// readSchemes returns the loaded classes of two schemes, and the PPNs that tables give each class of the BK.
func readSchemes(
	ctx context.Context, source queries.Source, p *pair, s *scratch,
) (from, to *loadedScheme, ppns map[string][]string, err error) {
	readers := [...]*schemeReader{s.newSchemeReader(p.from), s.newSchemeReader(p.to)}
	ppns = map[string][]string{}
	err = selectRows(ctx, source, "bk-classes", func(row []graph.Term) {
		class, ok := notation.FromIRI(row[0].Value())
		if ok && row[1].Value() == vocab.Stemma+"authorityPPN" {
			ppns[strings.Clone(class.Notation)] = append(ppns[class.Notation], row[2].Clone().Value())
			return
		}
		for _, r := range readers {
			if ok && r.name == class.Scheme {
				r.takeOwn(class.Notation, row[1].Value(), row[2].Value())
			}
		}
	})
	haveOwn := p.from.hasOwnStatements() && p.to.hasOwnStatements()
	if err == nil && !haveOwn {
		err = selectRows(ctx, source, "bk-other-classes", func(row []graph.Term) {
			for _, r := range readers {
				r.takeOther(row)
			}
		})
	}
	from, to = readers[0].finish(), readers[1].finish()
	return from, to, ppns, cmp.Or(err, s.failure())
}
