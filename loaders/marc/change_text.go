package marc

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// textRecord is a record in XML or in lines, in a stretch of its document. New fields are written like their
// neighbours, so that removing them again restores the bytes.
type textRecord struct {
	Record
	format Format
	// text starts at the offset base, and spans has the place of each field.
	text  []byte
	base  int64
	spans []span
}

func (r textRecord) textOf(s span) []byte { return r.text[s.start-r.base : s.end-r.base] }

// splices returns what carries out a change.
func (r textRecord) splices(c Change) (splices []splice) {
	for _, i := range c.Remove {
		start := r.spans[i].start - int64(len(r.lead(i)))
		splices = append(splices, splice{span: span{start, r.spans[i].end}})
	}
	for _, f := range c.Add {
		after := placeFor(r.Fields, f.Tag)
		var text string
		switch r.format {
		case XML:
			text = r.lead(after) + r.xmlField(f, after)
		case MRK:
			text = r.lineEnd(after) + r.mrkField(f)
		default:
			text = r.lineEnd(after) + r.alephField(f, after)
		}
		splices = append(splices, insertion(r.spans[after].end, text))
	}
	sortSplices(splices)
	return splices
}

// lead returns what parts a field from the text before it: white space in XML, and otherwise the end of a line.
func (r textRecord) lead(field int) string {
	before := r.text[:r.spans[field].start-r.base]
	if r.format == XML {
		return trailingSpace(before)
	}
	for _, ending := range [...]string{"\r\n", "\n", "\r"} {
		if bytes.HasSuffix(before, []byte(ending)) {
			return ending
		}
	}
	return ""
}

func trailingSpace(text []byte) string { return string(text[len(bytes.TrimRight(text, " \t\r\n")):]) }

// lineEnd returns the ending that the lines around a field have.
func (r textRecord) lineEnd(field int) string {
	return cmp.Or(r.lead(field), r.lead(len(r.spans)-1), "\n")
}

var (
	mrkEscapes = strings.NewReplacer("$", "{dollar}", "{", "{lcub}", "}", "{rcub}")
	xmlEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
)

func (r textRecord) mrkField(f NewField) string {
	var b strings.Builder
	b.WriteString("=" + f.Tag + "  " + strings.ReplaceAll(f.Indicators, " ", `\`))
	for _, s := range f.Subfields {
		value := mrkEscapes.Replace(s.Value)
		if r.declaresMARC8() {
			value = asReferences(value)
		}
		b.WriteString("$" + string(s.Code) + value)
	}
	return b.String()
}

func (r textRecord) alephField(f NewField, neighbour int) string {
	line := trimFileMarks(string(r.textOf(r.spans[neighbour])))
	var b strings.Builder
	b.WriteString(line[:alephTag] + f.Tag + f.Indicators + " L ")
	for _, s := range f.Subfields {
		b.WriteString(alephSubfield + string(s.Code) + s.Value)
	}
	return b.String()
}

var (
	elementPrefix  = regexp.MustCompile(`^<([^\s:>/]+:)?`)
	namespaceClaim = regexp.MustCompile(`\sxmlns(?::[^\s=]+)?\s*=\s*(?:"[^"]*"|'[^']*')`)
)

// xmlField writes a field with the prefix of its neighbour, and with the namespaces that this declares itself.
func (r textRecord) xmlField(f NewField, neighbour int) string {
	element := r.textOf(r.spans[neighbour])
	startTag, _, _ := cutAt(element, '>')
	prefix := string(elementPrefix.FindSubmatch(startTag)[1])
	var namespaces []byte
	if bytes.Contains(startTag, []byte("xmlns")) {
		namespaces = slices.Concat(namespaceClaim.FindAll(startTag, -1)...)
	}
	beforeSubfield, beforeEnd := r.xmlIndents()
	b := fmt.Appendf(nil, `<%sdatafield%s tag="%s" ind1="%c" ind2="%c">`,
		prefix, namespaces, f.Tag, f.Indicators[0], f.Indicators[1])
	for _, s := range f.Subfields {
		value := asReferences(xmlEscapes.Replace(s.Value))
		b = fmt.Appendf(b, `%s<%ssubfield code="%c">%s</%ssubfield>`, beforeSubfield, prefix, s.Code, value, prefix)
	}
	return string(fmt.Appendf(b, "%s</%sdatafield>", beforeEnd, prefix))
}

// xmlIndents returns the white space before a subfield and before the end tag, in the first field that has subfields.
func (r textRecord) xmlIndents() (beforeSubfield, beforeEnd string) {
	i := slices.IndexFunc(r.Fields, func(f Field) bool { return len(f.Subfields) > 0 })
	if i < 0 {
		return "", ""
	}
	element := r.textOf(r.spans[i])
	second := 1 + bytes.IndexByte(element[1:], '<')
	last := bytes.LastIndexByte(element, '<')
	return trailingSpace(element[:second]), trailingSpace(element[:last])
}
