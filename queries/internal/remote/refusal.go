package remote

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"io"
	"net/http"
	"regexp"
	"strings"
)

// StatusError is a refusal by the server.
type StatusError struct {
	Status int
	// Text is the cause that the server gave, on one line.
	Text string
}

func (e *StatusError) Error() string {
	text := fmt.Sprintf("the server answered %d %s", e.Status, http.StatusText(e.Status))
	if e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden {
		return text + "; check the credentials"
	}
	return strings.TrimSuffix(text+": "+e.Text, ": ")
}

// refusedWith reports whether err is a refusal whose cause matches a pattern.
func refusedWith(err error, cause *regexp.Regexp) bool {
	refusal, ok := errors.AsType[*StatusError](err)
	return ok && cause.MatchString(refusal.Text)
}

// refusal returns the error that the status or the headers of a response mean, or nil.
func (c *Client) refusal(r request, response *http.Response) error {
	if response.StatusCode/100 != 2 {
		text := c.causeOf(r, response)
		if wait := response.Header.Get("Retry-After"); wait != "" {
			text = strings.TrimSpace("retry after " + wait + " " + text)
		}
		return &StatusError{Status: response.StatusCode, Text: text}
	}
	// Virtuoso sends what it had when its time ran out, with status 200.
	if state := response.Header.Get("X-SQL-State"); state != "" && state != "00000" {
		message, _, _ := strings.Cut(response.Header.Get("X-SQL-Message"), "  Activity")
		return fmt.Errorf("the server stopped early, so its answer is incomplete (%s %s); "+
			"narrow the query or raise the server's time-out", state, message)
	}
	return nil
}

// maxReason is how much of a refusal is read, beyond the room for a copy of the request.
const maxReason = 64 << 10

// peek returns the start of a body, and leaves it to be read again.
func peek(response *http.Response, limit int) string {
	start, _ := io.ReadAll(io.LimitReader(response.Body, int64(limit))) // an error comes again with the next read
	response.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(start), response.Body), response.Body}
	return string(start)
}

var pageTitle = regexp.MustCompile(`(?is)<title>(.*?)</title>`)

// causeOf returns why a server refused a request, as one short line. Most servers repeat the request, before the cause
// or after it, and that copy is left out.
func (c *Client) causeOf(r request, response *http.Response) string {
	sent := r.form.Get("query") + r.form.Get("update")
	body := peek(response, 2*len(sent)+maxReason)
	var qlever struct{ Exception string }
	switch {
	case json.Unmarshal([]byte(body), &qlever) == nil && qlever.Exception != "":
		body = qlever.Exception
	case isWebPage(response):
		title := pageTitle.FindStringSubmatch(body)
		body = ""
		if title != nil {
			body = html.UnescapeString(title[1])
		}
	}
	// Shorter texts could be part of the cause.
	if len(sent) > 10 {
		body = strings.ReplaceAll(body, strings.TrimSpace(sent), "")
	}
	body, _, _ = strings.Cut(body, "SPARQL query:") // Virtuoso's copy, which it may have shortened
	if cause := javaCause(body); cause != "" {
		body = cause
	}
	return oneShortLine(c.redact(body))
}

func oneShortLine(text string) string {
	return fmt.Sprintf("%.400s", strings.Join(strings.Fields(text), " "))
}

var (
	javaExceptionLine = regexp.MustCompile(`(?m)^(?:Caused by: )?(?:[a-z]\w*\.)+[\w$]*(?:Exception|Error)\b.*`)
	javaExceptionName = regexp.MustCompile(`(?:[a-z]\w*\.)+([\w$]*(?:Exception|Error))\b`)
)

// javaCause returns the innermost exception of a stack trace with its message, or "" if text has no trace.
func javaCause(text string) string {
	lines := javaExceptionLine.FindAllString(text, -1)
	if lines == nil {
		return ""
	}
	line := lines[len(lines)-1]
	names := javaExceptionName.FindAllStringSubmatchIndex(line, -1)
	return line[names[len(names)-1][2]:]
}

var timeOutWords = regexp.MustCompile(`(?i)timed? ?-?out|time limit|was cancell?ed`)

// ranOutOfTime reports whether a server gave up on a request because it took too long. QLever says so with status 429
// and Fuseki with 503, which otherwise ask for another try.
func (c *Client) ranOutOfTime(r request, response *http.Response) bool {
	return timeOutWords.MatchString(c.causeOf(r, response))
}

func isWebPage(response *http.Response) bool {
	return strings.Contains(response.Header.Get("Content-Type"), "html")
}

var (
	startOfWebPage = regexp.MustCompile(`(?i)^\s*<(!doctype html|html)`)
	// acknowledgement matches the pages with which Blazegraph, Fuseki and Virtuoso say that they took an update.
	acknowledgement = regexp.MustCompile(`totalElapsed=|Update succe|-- done|Quads? = \d|Triples? = \d`)
)

// refuseWebPage returns an error if the answer to an update is a web page that does not say that the update was made,
// such as a page to sign in on.
func refuseWebPage(response *http.Response) error {
	start := peek(response, maxReason)
	isPage := isWebPage(response) && strings.TrimSpace(start) != "" || startOfWebPage.MatchString(start)
	if !isPage || acknowledgement.MatchString(start) && response.Request.Method != http.MethodGet {
		return nil
	}
	return fmt.Errorf("the server led to a web page (%s) instead of taking the update; "+
		"check the URL and the credentials", response.Request.URL.EscapedPath())
}

// lateFailure is a reader that keeps the end of what it has read. A server that fails after it began to answer appends
// its cause there.
type lateFailure struct {
	body io.Reader
	tail []byte
}

// maxTail is the least that is kept. A stack trace of Blazegraph's has some tens of kilobytes.
const maxTail = 128 << 10

func (l *lateFailure) Read(p []byte) (int, error) {
	n, err := l.body.Read(p)
	if len(l.tail) > 2*maxTail {
		l.tail = append(l.tail[:0], l.tail[len(l.tail)-maxTail:]...)
	}
	l.tail = append(l.tail, p[:n]...)
	return n, err
}

// explain returns the error for an answer that could not be read: the cause that the server appended, or else err.
func (l *lateFailure) explain(err error) error {
	_, _ = io.CopyN(io.Discard, l, maxTail) // whatever came is enough
	tail := string(l.tail)
	cause := javaCause(tail)
	if _, appended, isQLever := strings.Cut(tail, "\n !!!!>># "); isQLever {
		_, cause, _ = strings.Cut(appended, "The error message was:")
	}
	if strings.TrimSpace(cause) == "" {
		return err
	}
	return fmt.Errorf("the server failed after it began to answer, so the answer is incomplete: %s",
		oneShortLine(cause))
}
