package web_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestTheSearchBoxFindsWords(t *testing.T) {
	var data strings.Builder
	data.WriteString(`<urn:exact> <http://purl.org/dc/terms/title> "Tides" .`)
	for i := range 60 {
		fmt.Fprintf(&data, `<urn:w%d> <http://purl.org/dc/terms/title> "<script> Tides of the Rhône %d" .`, i, i)
	}
	server := serve(t, TriG(t, data.String()), nil)
	for text, want := range map[string]string{
		"RHONE 17":   "&lt;script&gt; Tides of the Rhône 17",
		"17 rho*":    "Tides of the Rhône 17",
		"Tides":      "A query lists them all",
		"rhone 1000": "Nothing that is loaded",
		"?":          "Nothing that is loaded",
	} {
		get(t, server, "/search?q="+url.QueryEscape(text)).require(t, 200, want)
	}
}
