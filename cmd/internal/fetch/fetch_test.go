package fetch

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stemma-graph/stemma/loaders/notation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// serve returns a client of a server that is told the number of each request.
func serve(
	t *testing.T, answer func(n int64, w http.ResponseWriter, query url.Values) string,
) (*Client, *atomic.Int64) {
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		Must(fmt.Fprint(w, answer(requests.Add(1), w, r.URL.Query())))
	}))
	t.Cleanup(server.Close)
	c := Must(New(server.URL))
	c.http.RetryWaitMin = 0
	return c, &requests
}

func sruPage(total int, position, data string) string {
	const page = `<s:searchRetrieveResponse xmlns:s="http://docs.oasis-open.org/ns/search-ws/sruResponse"
		xmlns:pp="urn:p"><s:numberOfRecords>%d</s:numberOfRecords>
		<s:records><s:record><s:recordData>%s</s:recordData><s:recordPosition>%s</s:recordPosition></s:record>
		</s:records></s:searchRetrieveResponse>`
	return fmt.Sprintf(page, total, data, position)
}

func TestPassingFailuresAreRetried(t *testing.T) {
	c, _ := serve(t, func(n int64, w http.ResponseWriter, query url.Values) string {
		switch n {
		case 1:
			w.WriteHeader(http.StatusServiceUnavailable)
		case 2:
			return sruPage(2, query.Get("startRecord"), "<pp:record/>")
		case 3:
			w.Header().Set("Content-Length", "999")
		default:
			return sruPage(2, query.Get("startRecord"), "&lt;record/>")
		}
		return "<"
	})
	got := ""
	Check(t, c.Records(t.Context(), "q", func(record string) error { got += record; return nil }))
	if want := `<pp:record xmlns:pp="urn:p"/><record/>`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFaultyAnswersAreErrors(t *testing.T) {
	const tooMany = "<r><diagnostics><diagnostic><uri>info:srw/diagnostic/1/60</uri></diagnostic></diagnostics></r>"
	for _, c := range []struct {
		status     int
		body, want string
		requests   int64
	}{
		{500, "", "500 Internal", retries + 1},
		{400, `{"message":"no such scheme"}`, "400 Bad Request: no such scheme", 1},
		{200, "<html/>", "not SRU", 1},
		{200, sruPage(2, "1", "<record/>"), "in place of record 2 it sent record 1", 2},
		{200, sruPage(1, "1", "<diagnostic><uri>x</uri></diagnostic>"), "record 1 it sent diagnostic x", 1},
		{200, tooMany, "too many hits", 1},
	} {
		client, requests := serve(t,
			func(_ int64, w http.ResponseWriter, _ url.Values) string { w.WriteHeader(c.status); return c.body })
		err := client.Records(t.Context(), "q", func(string) error { return nil })
		if err == nil || !strings.Contains(err.Error(), c.want) || requests.Load() != c.requests {
			t.Errorf("got %v after %d requests, want %q after %d", err, requests.Load(), c.want, c.requests)
		}
	}
}

func TestMappingsArePaged(t *testing.T) {
	const from = "http://rvk.uni-regensburg.de/nt/WA%20100"
	for announced, fails := range map[int]bool{3: false, uncounted: false, 4: true} {
		c, _ := serve(t, func(_ int64, w http.ResponseWriter, query url.Values) string {
			if query.Get("from") != from || query.Get("properties") != "annotations" {
				t.Errorf("the query is %v", query)
			}
			w.Header().Set("X-Total-Count", strconv.Itoa(announced))
			if query.Get("offset") != "2" {
				w.Header().Set("Link", `</mappings?offset=0>; rel="first", </mappings?offset=9>; rel="next"`)
			}
			return "[\n{\"n\": " + query.Get("offset") + "}]"
		})
		got := ""
		err := c.Mappings(t.Context(), url.Values{"from": {from}},
			func(m []byte) error { got += string(m); return nil })
		if got != `{"n":0}{"n":1}{"n":2}` || (err != nil) != fails {
			t.Errorf("with %d announced: got %s, %v", announced, got, err)
		}
	}
}

func TestCQL(t *testing.T) {
	groups := func(class string) string { span, _ := notation.SpanOf(class); return ByGroups(span) }
	for _, c := range [][2]string{
		{Clause("i", "44.72", `a" or b=*\`, "or"), `i=44.72 or i="a\" or b=\*\\" or i="or"`},
		{BySource("https://mappings.example/a-b"), `pica.seq="https mappings example a b"`},
		{groups("XL 100 - XL 200"), "pica.rvk=XL"},
		{groups("CX - CZ"), "pica.rvk=CX or pica.rvk=CY or pica.rvk=CZ"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
