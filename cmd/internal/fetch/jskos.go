package fetch

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// uncounted is what a server announces when it has not counted.
const uncounted = 9999999

var nextLink = regexp.MustCompile(`<([^>]*)>[^,<]*\brel="?next\b`)

// Mappings visits the mappings that fit some filters, each with its annotations and as one line of JSON. It fails if
// the list changes in a way that could lose or repeat one.
func (c *Client) Mappings(ctx context.Context, filters url.Values, visit func(mapping []byte) error) error {
	for _, partOf := range concordanceFilters(filters.Get("partOf")) {
		parameters := url.Values{
			// Without the property no votes arrive, and a downvoted mapping would be trusted.
			"properties": {"annotations"},
			// By default the last edit comes first, so that an edit moves a mapping to a page that has been read.
			"sort":  {"created"},
			"order": {"asc"},
			"limit": {strconv.Itoa(c.PageSize)},
		}
		maps.Copy(parameters, filters)
		parameters.Del("partOf")
		if partOf != "" {
			parameters.Set("partOf", partOf)
		}
		if err := c.listMappings(ctx, parameters, visit); err != nil {
			return err
		}
	}
	return nil
}

// concordanceFilters returns values of partOf whose lists make up that of some alternatives, and have no mapping in
// common. A server knows "any" and "none" only as the whole value. "" stands for no filter.
func concordanceFilters(alternatives string) []string {
	names := strings.Split(alternatives, "|")
	hasAny := slices.Contains(names, "any")
	hasNone := slices.Contains(names, "none")
	uris := slices.DeleteFunc(names, func(name string) bool { return name == "none" })
	switch {
	case hasAny && hasNone:
		return []string{""}
	case hasAny:
		return []string{"any"}
	case hasNone && len(uris) == 0:
		return []string{"none"}
	case hasNone:
		return []string{strings.Join(uris, "|"), "none"}
	}
	return []string{alternatives}
}

// listMappings visits the mappings on all pages of one list.
func (c *Client) listMappings(ctx context.Context, parameters url.Values, visit func(mapping []byte) error) error {
	list := listing{total: uncounted, seen: map[string]bool{}}
	for {
		parameters.Set("offset", strconv.Itoa(list.offset()))
		page, err := c.mappingPage(ctx, parameters)
		if err != nil {
			return c.failed(err)
		}
		mappings, err := list.take(page)
		if err != nil {
			return c.failed(err)
		}
		for _, mapping := range mappings {
			if err := visit(mapping); err != nil {
				return err
			}
		}
		if len(page.mappings) == 0 || !page.hasNext {
			return c.failed(list.checkWhole())
		}
	}
}

// mappingPage is one answer of the service.
type mappingPage struct {
	// mappings are a line of JSON each.
	mappings [][]byte
	total    int // of the whole list, or uncounted
	hasNext  bool
}

func (c *Client) mappingPage(ctx context.Context, parameters url.Values) (mappingPage, error) {
	address := *c.base
	if path.Base(address.Path) != "mappings" {
		address = *address.JoinPath("mappings")
	}
	body, header, err := c.get(ctx, address, parameters, "application/json")
	if err != nil {
		return mappingPage{}, err
	}
	var values []json.RawMessage
	if err := json.Unmarshal(body, &values); err != nil {
		return mappingPage{}, errors.New("the answer is not a JSON array of mappings")
	}
	// The link only says that there is more: behind a proxy it may name another host.
	page := mappingPage{hasNext: slices.ContainsFunc(header.Values("Link"), nextLink.MatchString)}
	page.total, err = strconv.Atoi(header.Get("X-Total-Count"))
	if err != nil {
		page.total = uncounted
	}
	for _, value := range values {
		var line bytes.Buffer
		_ = json.Compact(&line, value) // it has been parsed
		page.mappings = append(page.mappings, line.Bytes())
	}
	return page, nil
}

// listing follows the pages of a list, and notices when the list changes between them.
//
// If one mapping is deleted and another made, the count stays, yet all behind the first move up, and one slips onto a
// page that has been read. So a page is asked to start with the last mapping of the page before.
type listing struct {
	got, total int
	seen       map[string]bool // by URI
	lastPage   [][]byte
	// overlap is the URI with which the next page must start, or "" if the pages do not overlap.
	overlap string
}

func (l *listing) offset() int {
	if l.overlap != "" {
		return l.got - 1
	}
	return l.got
}

func uriOf(mapping []byte) string { return gjson.GetBytes(mapping, "uri").Str }

// take returns the mappings of the next page that are new.
func (l *listing) take(page mappingPage) ([][]byte, error) {
	mappings := page.mappings
	switch {
	case len(mappings) > 0 && slices.EqualFunc(mappings, l.lastPage, bytes.Equal):
		return nil, fmt.Errorf("after %d mappings it sent the same page again", l.got)
	case l.total != uncounted && page.total != uncounted && page.total != l.total:
		return nil, listChanged("it announced %d, and then %d", l.total, page.total)
	case l.overlap != "" && (len(mappings) == 0 || uriOf(mappings[0]) != l.overlap):
		return nil, listChanged("%s has left its place in the list", l.overlap)
	case l.overlap != "":
		mappings = mappings[1:]
	}
	uri := ""
	for _, mapping := range mappings {
		uri = uriOf(mapping)
		if uri != "" && l.seen[uri] {
			return nil, listChanged("%s came twice", uri)
		}
		l.seen[uri] = true
	}
	l.got += len(mappings)
	l.lastPage = page.mappings
	if page.total != uncounted {
		l.total = page.total
	}
	// Pages of one mapping would never get further if they overlapped.
	l.overlap = ""
	if len(page.mappings) > 1 {
		l.overlap = uri
	}
	return mappings, nil
}

func listChanged(format string, args ...any) error {
	return fmt.Errorf("the mappings changed during the download: %s; fetch them again", fmt.Sprintf(format, args...))
}

func (l *listing) checkWhole() error {
	if l.total != uncounted && l.got < l.total {
		return fmt.Errorf("it announced %d mappings, but sent only %d", l.total, l.got)
	}
	return nil
}
