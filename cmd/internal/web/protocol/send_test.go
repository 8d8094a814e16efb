package protocol

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph/warning"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// exchange serves an answer of some bytes, with warnings before and after them.
func exchange(t *testing.T, size int, before, after []string) (header, trailer []string) {
	handle := func(w http.ResponseWriter, r *Request) error {
		return send(w, r, solutionFormats, func(out io.Writer, _ string) error {
			for _, text := range before {
				warning.Report(r.Context(), text, "%s", text)
			}
			_, err := out.Write(make([]byte, size))
			for _, text := range after {
				warning.Report(r.Context(), text, "%s", text)
			}
			return err
		})
	}
	limits := Limits{RequestBytes: 100, Time: time.Minute, Concurrent: 1}
	server := httptest.NewServer(NewLimiter(limits).Limit(handle, PlainError))
	defer server.Close()
	response, err := server.Client().Do(Must(http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL, nil)))
	Check(t, err)
	if got := len(Must(io.ReadAll(response.Body))); got != size {
		t.Errorf("got %d bytes of %d", got, size)
	}
	Check(t, response.Body.Close())
	return response.Header.Values(WarningHeader), response.Trailer.Values(WarningHeader)
}

func TestLateWarnings(t *testing.T) {
	for size, want := range map[int]string{
		0:             `%"early",%"late"|`,
		heldBytes:     `%"early",%"late"|`,
		heldBytes + 1: `%"early"|%"early",%"late"`,
	} {
		header, trailer := exchange(t, size, []string{"early"}, []string{"late"})
		if got := strings.Join(header, ",") + "|" + strings.Join(trailer, ","); got != want {
			t.Errorf("%d bytes: got %s, want %s", size, got, want)
		}
	}
	if header, trailer := exchange(t, 2*heldBytes, nil, nil); len(header)+len(trailer) > 0 {
		t.Errorf("without warnings: %q and %q", header, trailer)
	}
}

func TestWarningsAreEncodedAndBounded(t *testing.T) {
	header, _ := exchange(t, 1, []string{"\"ü\" 1%\r\nSet-Cookie: a"}, nil)
	if len(header) != 1 || header[0] != `%"%22%c3%bc%22 1%25%0d%0aSet-Cookie: a"` {
		t.Errorf("got %q", header)
	}
	var many []string
	for i := range 50 {
		many = append(many, strings.Repeat("語", 1000+i))
	}
	_, trailer := exchange(t, 2*heldBytes, nil, many)
	if all := strings.Join(trailer, ""); len(all) > 3200 || !strings.HasSuffix(all, `had 50 warnings"`) {
		t.Errorf("got %d bytes: %s", len(all), all)
	}
}
