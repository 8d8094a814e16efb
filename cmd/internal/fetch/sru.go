package fetch

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/stemma-graph/stemma/graph/warning"
)

// response is an answer in SRU 1.1 or 2.0, which differ in their namespace.
type response struct {
	Namespaces  []xml.Attr   `xml:",any,attr"`
	Total       *int64       `xml:"numberOfRecords"`
	Records     []sruRecord  `xml:"records>record"`
	Diagnostics []diagnostic `xml:"diagnostics>diagnostic"`
}

// sruRecord is one hit. Its data is XML, XML that is escaped as text, or a diagnostic.
type sruRecord struct {
	Position int64 `xml:"recordPosition"`
	Data     struct {
		XML        string      `xml:",innerxml"`
		Text       string      `xml:",chardata"`
		Diagnostic *diagnostic `xml:"diagnostic"`
	} `xml:"recordData"`
}

type diagnostic struct {
	URI     string `xml:"uri"`
	Details string `xml:"details"`
	Message string `xml:"message"`
}

var meanings = map[string]string{
	"10": "the query has a syntax error",
	"16": "the index is not known",
	"60": "there are too many hits; narrow the query",
	"61": "the start is out of range",
}

func (d diagnostic) String() string {
	uri := strings.TrimSpace(d.URI)
	meaning := meanings[strings.TrimPrefix(uri, "info:srw/diagnostic/1/")]
	text := "diagnostic " + uri
	for _, part := range []string{d.Message, d.Details, meaning} {
		part = strings.TrimSpace(part)
		if part != "" {
			text += fmt.Sprintf(": %.200s", part)
		}
	}
	return text
}

func (c *Client) page(ctx context.Context, query string, start int64, size int) (r response, err error) {
	body, _, err := c.get(ctx, *c.base, url.Values{
		"version": {"1.1"}, "operation": {"searchRetrieve"}, "query": {query}, "recordSchema": {"picaxml"},
		"startRecord": {strconv.FormatInt(start, 10)}, "maximumRecords": {strconv.Itoa(size)},
	}, "application/xml, text/xml")
	if err != nil {
		return r, err
	}
	d := xml.NewDecoder(bytes.NewReader(body))
	d.CharsetReader = func(name string, in io.Reader) (io.Reader, error) {
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(in), nil
	}
	if err := d.Decode(&r); err != nil {
		return r, fmt.Errorf("the answer is not SRU: %w", err)
	}
	var problems []string
	for _, d := range r.Diagnostics {
		problems = append(problems, d.String())
	}
	// A request for no records is answered by its count alone.
	answered := len(r.Records) > 0 || size == 0 && r.Total != nil && *r.Total != 0
	if problems != nil && !answered {
		return r, errors.New(strings.Join(problems, "; "))
	}
	if r.Total == nil {
		return r, errors.New("the answer is not SRU: it has no numberOfRecords")
	}
	for _, problem := range problems {
		warning.Report(ctx, "diagnostic", "%s", problem)
	}
	return r, nil
}

// Count returns the number of records that a query in CQL finds.
func (c *Client) Count(ctx context.Context, query string) (int64, error) {
	r, err := c.page(ctx, query, 1, 0)
	if err != nil {
		return 0, c.failed(err)
	}
	return *r.Total, nil
}

// Records visits the XML of each record that a query in CQL finds.
func (c *Client) Records(ctx context.Context, query string, visit func(record string) error) error {
	var got int64
	total := int64(1) // until the first answer tells
	for got < total {
		r, err := c.page(ctx, query, got+1, c.PageSize)
		if err != nil && got > 0 {
			err = fmt.Errorf("after %d of %d records: %w", got, total, err)
		}
		if err != nil {
			return c.failed(err)
		}
		if got == 0 {
			total = *r.Total
		}
		total = max(total, *r.Total)
		if len(r.Records) == 0 && got < total {
			return c.failed(fmt.Errorf("it announced %d records, but sent only %d", total, got))
		}
		for _, record := range r.Records {
			got++
			text, err := record.content(got, total)
			if err != nil {
				return c.failed(err)
			}
			if err := visit(r.standAlone(text)); err != nil {
				return err
			}
		}
	}
	return nil
}

var xmlDeclaration = regexp.MustCompile(`^<\?xml[^>]*>\s*`)

// content returns the XML of a record that should be at a position among a total.
func (r sruRecord) content(position, total int64) (string, error) {
	text := strings.TrimSpace(r.Data.XML)
	if packed := strings.TrimSpace(r.Data.Text); strings.HasPrefix(packed, "<") {
		text = xmlDeclaration.ReplaceAllString(packed, "")
	}
	switch {
	case r.Data.Diagnostic != nil:
		return "", fmt.Errorf("in place of record %d it sent %v", position, r.Data.Diagnostic)
	case r.Position != 0 && r.Position != position:
		return "", fmt.Errorf("in place of record %d it sent record %d", position, r.Position)
	case !strings.HasPrefix(text, "<"):
		return "", fmt.Errorf("record %d of %d is empty", position, total)
	}
	return text, nil
}

// standAlone gives a record the prefixes that it takes from the response around it.
func (r response) standAlone(record string) string {
	tag, _, _ := strings.Cut(record, ">")
	end := len(strings.TrimSuffix(tag, "/"))
	for _, a := range r.Namespaces {
		prefix := a.Name.Local
		if a.Name.Space == "xmlns" && strings.Contains(record, prefix+":") &&
			!strings.Contains(tag, "xmlns:"+prefix+"=") {
			record = record[:end] + " xmlns:" + prefix + `="` + html.EscapeString(a.Value) + `"` + record[end:]
		}
	}
	return record
}
