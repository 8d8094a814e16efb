package output

import (
	"strings"
	"testing"
)

func TestChoose(t *testing.T) {
	rows, graphs := Names(Rows), Names(Graphs)
	patches := []string{PicaPlain, PicaNormalized, JSON, JSONL}
	for _, c := range []struct {
		Request
		offered       []string
		want, refusal string
	}{
		{Request{}, rows, CSV, ""},
		{Request{Terminal: true}, rows, Table, ""},
		{Request{Terminal: true, Path: "-"}, graphs, NQuads, ""},
		{Request{Terminal: true, Path: "a.out"}, rows, CSV, ""},
		{Request{Path: "a.txt"}, append([]string{Text}, rows...), Table, ""},
		{Request{Path: "a.txt"}, graphs, NQuads, ""},
		{Request{Path: "a.ndjson.ZST"}, rows, JSONL, ""},
		{Request{Path: "a.gz"}, rows, CSV, ""},
		{Request{Path: "a.dat"}, rows, CSV, ""},
		{Request{Path: "a.dat.gz"}, patches, PicaNormalized, ""},
		{Request{Path: "a.zip/b.nt"}, graphs, NTriples, ""},
		{Request{Path: "a.xml"}, graphs, RDFXML, ""},
		{Request{Path: "a.xml"}, Names(Solutions), XML, ""},
		{Request{Path: "a.json"}, graphs, JSONLD, ""},
		{Request{Flag: "XML", Path: "a.rdf"}, graphs, RDFXML, ""},
		{Request{Flag: JSONL, Path: "a.json"}, rows, JSONL, ""},
		{Request{Flag: JSON, Path: "a.txt"}, rows, JSON, ""},
		{Request{Flag: NQuads, Path: "a.nt", NoGraphNames: true}, graphs, NQuads, ""},

		{Request{Flag: NQuads, Path: "a.nt"}, graphs, "", "end the name in .nq"},
		{Request{Flag: JSON, Path: "a.csv.gz"}, rows, "", "contradicts"},
		{Request{Flag: CSV, Path: "a.parquet"}, rows, "", "contradicts"},
		{Request{Flag: XLSX, Path: "a.txt"}, rows, "", "contradicts"},
		{Request{Flag: XLSX, Terminal: true}, rows, "", "needs a file"},
		{Request{Flag: Turtle}, rows, "", "one of csv, tsv"},
		{Request{Path: "a.feather"}, rows, "", ".csv, .tsv"},
		{Request{Path: "a.parquet"}, rows, Parquet, ""},
		{Request{Flag: Parquet, Terminal: true}, rows, "", "-o FILE.parquet"},
		{Request{Flag: Parquet}, Names(Graphs), "", "is for tables"},
		{Request{Path: "a.xlsx"}, graphs, "", ".nq, .ttl, .nt"},
		{Request{Path: "a.ttl"}, rows, "", ".csv"},
		{Request{Path: "a.pdf"}, []string{HTML}, "", ".html"},
		{Request{Path: "a.nq.bz2"}, graphs, "", ".gz, .zst or .xz"},
		{Request{Path: "a.tar.gz"}, graphs, "", "does not write .tar"},
		{Request{Path: "a.nq.gz.xz"}, graphs, "", "once"},
	} {
		got, err := Choose(c.Request, c.offered...)
		refused := err != nil && strings.Contains(err.Error(), c.refusal)
		if got != c.want || refused != (c.refusal != "") {
			t.Errorf("%+v: got %q, %v", c.Request, got, err)
		}
	}
}
