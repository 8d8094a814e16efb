package remote

import (
	"context"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/warning"
)

// WarningCause is the cause of the warnings that a server sends.
const WarningCause = "from a server"

// warningField is the header and the trailer in which stemma serve sends the warnings of an answer.
const warningField = "Stemma-Warning"

// displayString finds the display strings (RFC 9651) in a field, of which a proxy may have put several on one line.
var displayString = regexp.MustCompile(`%"([^"]*)"`)

// passOnWarnings reports the warnings of a response whose body has been read. The trailer repeats those of the header.
func (c *Client) passOnWarnings(ctx context.Context, response *http.Response) {
	lines := slices.Concat(response.Header.Values(warningField), response.Trailer.Values(warningField))
	said := map[string]bool{}
	for _, match := range displayString.FindAllStringSubmatch(strings.Join(lines, ", "), -1) {
		text, err := url.PathUnescape(match[1])
		if err != nil {
			text = match[1] // a warning that is badly encoded is still better than none
		}
		if !said[text] {
			oneLine := strings.Join(strings.Fields(c.redact(text)), " ")
			warning.Report(ctx, WarningCause, "%v warns: %s", c, oneLine)
		}
		said[text] = true
	}
}
