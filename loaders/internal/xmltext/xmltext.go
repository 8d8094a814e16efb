// Package xmltext has what the readers of catalogues' XML share: it opens a document whose bytes may already have
// been turned into UTF-8, tells MARC from PICA, and follows what SRU and OAI-PMH put around the records.
package xmltext

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// NewDecoder returns a decoder that follows the encoding that a document declares.
func NewDecoder(r io.Reader) *xml.Decoder {
	d := xml.NewDecoder(r)
	d.CharsetReader = func(name string, in io.Reader) (io.Reader, error) {
		// The declaration was readable, so UTF-16 has been converted.
		if strings.HasPrefix(strings.ToLower(name), "utf-16") {
			return in, nil
		}
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return nil, fmt.Errorf("the encoding %q is not known", name)
		}
		return encoding.NewDecoder().Reader(in), nil
	}
	return d
}

// Attr returns the value of an attribute in any namespace, or "".
func Attr(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// Starts reports whether a text starts as XML does.
func Starts(head string) bool { return strings.HasPrefix(strings.TrimLeft(head, " \t\r\n"), "<") }
