package protocol

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
)

// WarningHeader is the field of a response that has its warnings, each as a display string of RFC 9651.
const WarningHeader = "Stemma-Warning"

const (
	// keptPerCause is the number of warnings of one cause that a reader is shown.
	keptPerCause = 10
	// Proxies and clients refuse a header or a trailer of more than 4 KiB.
	mostHeaderBytes  = 3000
	mostWarningBytes = 700
)

// NewLog returns a log for one page or answer.
func NewLog() *warning.Log { return &warning.Log{Limit: keptPerCause} }

// AddTo returns a handler that fills a log. It passes over what a server behind this one repeats with each request,
// which would crowd out that server's other warnings.
func AddTo(log *warning.Log) warning.Handler {
	return func(w warning.Warning) {
		isRepeat := w.Cause == queries.ServerCause && slices.Contains(log.Kept(), w)
		if !isRepeat {
			log.Add(w)
		}
	}
}

// Sentences returns what a reader is told of a log: each warning once, and how many more each cause had. The first of
// every cause come first, so that a flood of one cause hides no other.
func Sentences(log *warning.Log) []string {
	var first, further, counts []string
	totals := log.Counts()
	seen := map[warning.Warning]bool{}
	seenCauses := map[string]bool{}
	for _, w := range log.Kept() {
		switch {
		case seen[w]:
		case seenCauses[w.Cause]:
			further = append(further, w.Detail)
		default:
			first = append(first, w.Detail)
			if more := totals[w.Cause] - keptPerCause; more > 0 {
				counts = append(counts, fmt.Sprintf("%s of this kind: %s", output.Count(more, "more warning"), w.Cause))
			}
		}
		seen[w] = true
		seenCauses[w.Cause] = true
	}
	return slices.Concat(first, further, counts)
}

// Warnings returns the Sentences of the request so far.
func (r *Request) Warnings() []string { return Sentences(r.log) }

// setWarningHeader puts the warnings so far into the header, or into the trailer once the body has begun.
func (r *Request) setWarningHeader(w http.ResponseWriter) {
	header := w.Header()
	header.Del(WarningHeader)
	size := 0
	for _, sentence := range r.Warnings() {
		value := displayString(sentence)
		size += len(WarningHeader) + len(value)
		if size > mostHeaderBytes {
			total := output.Count(r.log.Total(), "warning")
			header.Add(WarningHeader, displayString("not all are shown; the request had "+total))
			return
		}
		header.Add(WarningHeader, value)
	}
}

// displayString writes any text in printable ASCII, so that data cannot end the field. A long one is cut, with dots.
func displayString(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case b.Len() > mostWarningBytes:
			return `%"` + b.String() + `..."`
		case r >= ' ' && r <= '~' && r != '%' && r != '"':
			b.WriteRune(r)
		default:
			for _, c := range []byte(string(r)) {
				fmt.Fprintf(&b, "%%%02x", c)
			}
		}
	}
	return `%"` + b.String() + `"`
}
