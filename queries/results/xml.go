package results

import (
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
)

type xmlEncoder struct{}

const xmlStart = `<?xml version="1.0" encoding="UTF-8"?>` + "\n" +
	`<sparql xmlns="http://www.w3.org/2005/sparql-results#">` + "\n"

var xmlEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "\r", "&#xD;")

func (xmlEncoder) head(b []byte, vars []string) []byte {
	b = append(b, xmlStart+"<head>"...)
	for _, v := range vars {
		b = fmt.Appendf(b, `<variable name="%s"/>`, xmlEscaper.Replace(v))
	}
	return append(b, "</head>\n<results>\n"...)
}

// notXML reports whether XML 1.0 cannot hold a character, even escaped.
func notXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
}

func (xmlEncoder) row(b []byte, vars []string, row []graph.Term, _ bool) ([]byte, error) {
	b = append(b, "<result>"...)
	for i, t := range row {
		if t.IsZero() {
			continue
		}
		if strings.ContainsFunc(t.Value(), notXML) {
			return nil, fmt.Errorf("XML cannot hold the control character in %.80s; use JSON", t)
		}
		b = fmt.Appendf(b, `<binding name="%s"><%s`, xmlEscaper.Replace(vars[i]), kindOf(t))
		if name, value := annotation(t); name != "" {
			b = fmt.Appendf(b, ` %s="%s"`, name, xmlEscaper.Replace(value))
		}
		b = fmt.Appendf(b, ">%s</%s></binding>", xmlEscaper.Replace(t.Value()), kindOf(t))
	}
	return append(b, "</result>\n"...), nil
}

func (xmlEncoder) tail(b []byte) []byte { return append(b, "</results>\n</sparql>\n"...) }

func (xmlEncoder) boolean(answer bool) string {
	return fmt.Sprintf("%s<head/>\n<boolean>%t</boolean>\n</sparql>\n", xmlStart, answer)
}
