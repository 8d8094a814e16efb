package synthetic

import (
	"fmt"
	"strings"
)

// ISO2709 returns a MARC record in UTF-8. A field is its tag, a space and its
// content, in which $ starts a subfield: "001 x", "245 $aTitle".
func ISO2709(fields ...string) []byte {
	var directory, data []byte
	for _, f := range fields {
		content := f[4:]
		if strings.HasPrefix(content, "$") {
			content = "  " + strings.ReplaceAll(content, "$", "\x1f")
		}
		directory = fmt.Appendf(directory, "%s%04d%05d", f[:3], len(content)+1, len(data))
		data = append(append(data, content...), 0x1e)
	}
	base := 24 + len(directory) + 1
	return fmt.Appendf(nil, "%05dnam a22%05d   4500%s\x1e%s\x1d", base+len(data)+1, base, directory, data)
}

var xmlEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;")

// MARCXML returns the same fields as a record element.
func MARCXML(fields ...string) []byte {
	b := []byte("<record>\n  <leader>00000nam a2200000   4500</leader>\n")
	for _, f := range fields {
		subfields := strings.Split(xmlEscapes.Replace(f[4:]), "$")
		if len(subfields) == 1 {
			b = fmt.Appendf(b, "  <controlfield tag=%q>%s</controlfield>\n", f[:3], subfields[0])
			continue
		}
		b = fmt.Appendf(b, "  <datafield tag=%q ind1=\" \" ind2=\" \">\n", f[:3])
		for _, s := range subfields[1:] {
			b = fmt.Appendf(b, "    <subfield code=%q>%s</subfield>\n", s[:1], s[1:])
		}
		b = append(b, "  </datafield>\n"...)
	}
	return append(b, "</record>\n"...)
}
