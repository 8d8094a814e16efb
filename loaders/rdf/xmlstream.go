package rdf

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

const xmlNamespace = "http://www.w3.org/XML/1998/namespace"

// maxDeclared limits the entities, and the namespaces in force.
const maxDeclared = 1000

// element is an open XML element with what it inherits. Names keep their
// prefixes, which an XML literal must reproduce.
type element struct {
	name       xml.Name
	attrs      []xml.Attr // without namespace declarations
	namespaces map[string]string
	base, lang string
	depth      int
}

// xmlStream reads XML. After its first error every element seems to be empty.
type xmlStream struct {
	decoder *xml.Decoder
	in      *entityReader
	charset *declaredCharset
	// awaitsRoot says that a declaration was read, and no element since.
	awaitsRoot bool
	err        error
}

// entityReader counts each reference as the longest entity, because the decoder expands them unseen.
type entityReader struct {
	*limit.Reader
	longest int
}

func (r *entityReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.Charge(r.longest * bytes.Count(p[:n], []byte{'&'}))
	return n, err
}

func newXMLStream(r io.Reader) xmlStream {
	in := &entityReader{Reader: limit.NewReader(r, "a text or tag", limit.Markup)}
	d := xml.NewDecoder(in)
	d.Entity = map[string]string{}
	charset := new(declaredCharset)
	d.CharsetReader = charset.decode
	return xmlStream{decoder: d, in: in, charset: charset}
}

// declaredCharset is the encoding, other than UTF-8, that a document has declared. Documents may be joined in one
// stream, but a decoder reads ahead, and so can neither be taken off nor be put on twice.
type declaredCharset struct {
	encoding encoding.Encoding
	// isRepeated says that the declaration which is being read names it.
	isRepeated bool
}

func (c *declaredCharset) decode(name string, r io.Reader) (io.Reader, error) {
	if strings.HasPrefix(strings.ToLower(name), "utf-16") {
		return r, nil // the declaration could be read, so the text is decoded already
	}
	declared, err := htmlindex.Get(name)
	if err != nil {
		return nil, err
	}
	if c.encoding == nil {
		c.encoding = declared
		r = declared.NewDecoder().Reader(r)
	}
	c.isRepeated = declared == c.encoding
	return r, nil
}

// beginDocument follows an XML declaration.
func (x *xmlStream) beginDocument() {
	if x.charset.encoding != nil && !x.charset.isRepeated {
		x.fail("documents in different encodings are joined; load them as separate files")
	}
	x.charset.isRepeated = false
	x.awaitsRoot = true
}

func (x *xmlStream) stop(err error) {
	if x.err == nil {
		x.err = err
	}
}

func (x *xmlStream) fail(format string, args ...any) {
	line, _ := x.decoder.InputPos()
	x.stop(&SyntaxError{Line: line, Msg: fmt.Sprintf(format, args...)})
}

// next returns the next child of parent, or nil at its end, and the text before it.
func (x *xmlStream) next(parent *element) (child *element, text string) {
	var b strings.Builder
	for x.in.Next(); x.err == nil; {
		t, err := x.decoder.RawToken()
		switch t := t.(type) {
		case xml.StartElement:
			x.awaitsRoot = false
			return x.open(parent, t), b.String()
		case xml.EndElement:
			if t.Name != parent.name {
				x.fail("</%s> does not close <%s>", qualified(t.Name), qualified(parent.name))
			}
			return nil, b.String()
		case xml.CharData:
			b.Write(t)
		case xml.ProcInst:
			if t.Target == "xml" {
				x.beginDocument()
			}
		case xml.Directive:
			x.awaitsRoot = true
			x.declareEntities(string(t))
		case nil:
			x.end(parent, err)
			return nil, b.String()
		}
	}
	return nil, ""
}

func (x *xmlStream) end(parent *element, err error) {
	if fault, ok := errors.AsType[*xml.SyntaxError](err); ok {
		x.fail("%s", fault.Msg)
	} else if !errors.Is(err, io.EOF) {
		line, _ := x.decoder.InputPos()
		x.stop(fmt.Errorf("line %d: %w", line, err))
	} else if parent.depth > 0 {
		x.fail("the file ends inside <%s>", qualified(parent.name))
	} else if x.awaitsRoot {
		x.fail("the file ends before its root element")
	}
}

var (
	entityDeclaration = regexp.MustCompile(`<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)')\s*>`)
	entityReference   = regexp.MustCompile(`&[^;\s]+;`)
)

// declareEntities takes the internal entities with which ontologies abbreviate IRIs.
func (x *xmlStream) declareEntities(doctype string) {
	const maxEntity = 4096
	isDeclared := map[string]bool{}
	for _, m := range entityDeclaration.FindAllStringSubmatch(doctype, -1) {
		if isDeclared[m[1]] {
			continue // in XML the first declaration counts
		}
		isDeclared[m[1]] = true
		value := m[2] + m[3]
		if len(value) <= maxEntity && entityReference.MatchString(value) {
			d := xml.NewDecoder(strings.NewReader("<e>" + value + "</e>"))
			d.Entity = x.decoder.Entity
			if d.Decode(&value) != nil {
				x.fail("the entity %s cannot be expanded", m[1])
			}
		}
		if len(value) > maxEntity {
			x.fail("the entity %s is longer than %d bytes", m[1], maxEntity)
			return
		}
		x.decoder.Entity[m[1]] = value
		x.in.longest = max(x.in.longest, len(value))
		if len(x.decoder.Entity) > maxDeclared {
			x.fail("more than %d entities are declared", maxDeclared)
			return
		}
	}
}

func (x *xmlStream) open(parent *element, start xml.StartElement) *element {
	e := &element{
		name:       start.Name,
		namespaces: parent.namespaces,
		base:       parent.base,
		lang:       parent.lang,
		depth:      parent.depth + 1,
	}
	if e.depth > limit.Nesting {
		x.fail("%v", limit.TooDeep("XML"))
	}
	x.refuseRepeated(start.Attr)
	shared := true
	declare := func(prefix, iri string) {
		if shared {
			e.namespaces = maps.Clone(e.namespaces)
			shared = false
		}
		e.namespaces[prefix] = iri
		if len(e.namespaces) > maxDeclared {
			x.fail("more than %d namespaces are declared", maxDeclared)
		}
	}
	for _, a := range start.Attr {
		switch {
		case a.Name.Space == "xmlns":
			declare(a.Name.Local, a.Value)
			continue
		case a.Name == xml.Name{Local: "xmlns"}:
			declare("", a.Value)
			continue
		case a.Name == xml.Name{Space: "xml", Local: "lang"}:
			e.lang = a.Value
		case a.Name == xml.Name{Space: "xml", Local: "base"}:
			e.base = token.Resolve(parent.base, a.Value)
		}
		e.attrs = append(e.attrs, a)
	}
	return e
}

// refuseRepeated fails if an attribute is written twice. The decoder allows that, and one value would be lost.
func (x *xmlStream) refuseRepeated(attrs []xml.Attr) {
	if len(attrs) < 2 {
		return
	}
	isSeen := map[xml.Name]bool{}
	for _, a := range attrs {
		if isSeen[a.Name] {
			x.fail("the attribute %s is written twice", qualified(a.Name))
		}
		isSeen[a.Name] = true
	}
}

func qualified(n xml.Name) string {
	if n.Space == "" {
		return n.Local
	}
	return n.Space + ":" + n.Local
}

// expand returns the IRI of a name in e.
func (x *xmlStream) expand(e *element, n xml.Name) string {
	namespace := e.namespaces[n.Space]
	if namespace == "" {
		x.fail("%s has no namespace", qualified(n))
	} else if !token.IsAbsolute(namespace + n.Local) {
		x.fail("the namespace %.60q of %s is not an absolute IRI", namespace, qualified(n))
	}
	return namespace + n.Local
}

var (
	textEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#xD;")
	attrEscaper = strings.NewReplacer(
		"&", "&amp;", "<", "&lt;", `"`, "&quot;", "\t", "&#x9;", "\n", "&#xA;", "\r", "&#xD;",
	)
)

// canonical writes the content of e as exclusive canonical XML. declared holds
// the namespaces that the output has in force.
func (x *xmlStream) canonical(b *strings.Builder, e *element, declared map[string]string) {
	for {
		child, text := x.next(e)
		b.WriteString(textEscaper.Replace(text))
		if child == nil {
			return
		}
		if b.Len() > limit.Markup {
			x.fail("%v", limit.TooLong("an XML literal", limit.Markup))
		}
		used := []string{child.name.Space}
		for _, a := range child.attrs {
			if a.Name.Space != "" {
				used = append(used, a.Name.Space)
			}
		}
		slices.Sort(used)
		inner := maps.Clone(declared)
		b.WriteString("<" + qualified(child.name))
		for _, prefix := range used {
			if iri := child.namespaces[prefix]; inner[prefix] != iri {
				inner[prefix] = iri
				fmt.Fprintf(b, ` %s="%s"`, strings.TrimSuffix("xmlns:"+prefix, ":"), attrEscaper.Replace(iri))
			}
		}
		key := func(a xml.Attr) string {
			if a.Name.Space == "" {
				return " " + a.Name.Local
			}
			return child.namespaces[a.Name.Space] + " " + a.Name.Local
		}
		slices.SortFunc(child.attrs, func(a, b xml.Attr) int { return strings.Compare(key(a), key(b)) })
		for _, a := range child.attrs {
			fmt.Fprintf(b, ` %s="%s"`, qualified(a.Name), attrEscaper.Replace(a.Value))
		}
		b.WriteString(">")
		x.canonical(b, child, inner)
		b.WriteString("</" + qualified(child.name) + ">")
	}
}
