package main

import (
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/stemma-graph/stemma/testdata/testenv"
)

func scriptFile(ts *testscript.TestScript, name string) string {
	text := ts.ReadFile(name)
	if strings.HasSuffix(name, ".gz") {
		return string(testenv.Must(io.ReadAll(testenv.Must(gzip.NewReader(strings.NewReader(text))))))
	}
	return text
}

func paragraphs(text string) (list [][]string) {
	for paragraph := range strings.SplitSeq(strings.TrimRight(text, "\n"), "\n\n") {
		list = append(list, strings.Split(paragraph, "\n"))
	}
	return list
}

// patch RECORDS PATCH OUT applies a patch to records as a catalogue does, all in PICA Plain.
func patch(ts *testscript.TestScript, _ bool, args []string) {
	records := paragraphs(scriptFile(ts, args[0]))
	for _, changes := range paragraphs(scriptFile(ts, args[1])) {
		i := slices.IndexFunc(records, func(r []string) bool { return slices.Contains(r, changes[0][2:]) })
		for _, change := range changes {
			switch at := slices.Index(records[i], change[2:]); {
			case change[0] == '+' && at < 0:
				records[i] = append(records[i], change[2:])
			case change[0] == '+' || at < 0:
				ts.Fatalf("%q does not fit the record %q", change, records[i])
			case change[0] == '-':
				records[i] = slices.Delete(records[i], at, at+1)
			}
		}
	}
	var out strings.Builder
	for _, r := range records {
		out.WriteString(strings.Join(r, "\n") + "\n\n")
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), []byte(out.String()), 0o666))
}

// same GOT WANT compares lines in any order. If WANT is TSV, only its columns count.
func same(ts *testscript.TestScript, _ bool, args []string) {
	lines := func(name string) []string { return strings.Split(strings.TrimRight(ts.ReadFile(name), "\n"), "\n") }
	got, want := lines(args[0]), lines(args[1])
	header := strings.Split(got[0], "\t")
	if strings.HasSuffix(args[1], ".tsv") {
		for i, line := range got {
			var cells []string
			for column := range strings.SplitSeq(want[0], "\t") {
				cells = append(cells, strings.Split(line, "\t")[slices.Index(header, column)])
			}
			got[i] = strings.Join(cells, "\t")
		}
	}
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		ts.Fatalf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

// replay VAR [TEXT FILE]... starts a service that answers with the first file whose text is in the request's query.
func replay(ts *testscript.TestScript, _ bool, args []string) {
	var answers [][2]string
	for pair := range slices.Chunk(args[1:], 2) {
		answers = append(answers, [2]string{pair[0], ts.ReadFile(pair[1])})
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		i := slices.IndexFunc(answers, func(a [2]string) bool { return strings.Contains(r.URL.RawQuery, a[0]) })
		if i >= 0 {
			testenv.Must(io.WriteString(w, answers[i][1]))
		} else {
			http.NotFound(w, r)
		}
	}))
	ts.Defer(server.Close)
	ts.Setenv(args[0], server.URL)
}

// The records have a server of their own, because other scripts count all that is on theirs.
func TestEnrichmentOnVirtuoso(t *testing.T) {
	shared := testenv.Shared(t, "")
	scripts(t, "testdata/virtuoso/bk", "SHARED="+shared, "SERVER="+testenv.StartVirtuoso(t).URL)
}
