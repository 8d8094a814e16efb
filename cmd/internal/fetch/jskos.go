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
)

// uncounted is what a server announces when it has not counted.
const uncounted = 9999999

var nextLink = regexp.MustCompile(`<([^>]*)>[^,<]*\brel="?next\b`)

// Mappings visits the mappings that fit some filters, each with its annotations and as one line of JSON.
func (c *Client) Mappings(ctx context.Context, filters url.Values, visit func(mapping []byte) error) error {
	address := *c.base
	if path.Base(address.Path) != "mappings" {
		address = *address.JoinPath("mappings")
	}
	// Without the property no votes arrive, and a downvoted mapping would be trusted.
	parameters := url.Values{"properties": {"annotations"}, "limit": {strconv.Itoa(c.PageSize)}, "offset": {"0"}}
	maps.Copy(parameters, filters)
	var (
		got, total int
		last       []byte
		line       bytes.Buffer
	)
	for more := true; more; {
		body, header, err := c.get(ctx, address, parameters, "application/json")
		if err != nil {
			return c.failed(err)
		}
		var page []json.RawMessage
		if err := json.Unmarshal(body, &page); err != nil {
			return c.failed(errors.New("the answer is not a JSON array of mappings"))
		}
		if bytes.Equal(body, last) {
			return c.failed(fmt.Errorf("after %d mappings it sent the same page again", got))
		}
		if n, err := strconv.Atoi(header.Get("X-Total-Count")); err == nil && n != uncounted {
			total = max(total, n)
		}
		for _, mapping := range page {
			line.Reset()
			_ = json.Compact(&line, mapping) // it has been parsed
			if err := visit(line.Bytes()); err != nil {
				return err
			}
		}
		got += len(page)
		last = body
		// The link only says that there is more: behind a proxy it may name another host.
		more = len(page) > 0 && slices.ContainsFunc(header.Values("Link"), nextLink.MatchString)
		parameters.Set("offset", strconv.Itoa(got))
	}
	if got < total {
		return c.failed(fmt.Errorf("it announced %d mappings, but sent only %d", total, got))
	}
	return nil
}
