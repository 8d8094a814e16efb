package output

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

// columnCases has the values of a column as datatype=text, with - for unbound, and what DuckDB is to make of them.
var columnCases = []struct{ values, want string }{
	{"integer=-7 - int=007 long=9223372036854775807", "BIGINT -7 None 7 9223372036854775807"},
	{"integer=9223372036854775808 integer=-1", "DECIMAL(38,0) 9223372036854775808 -1"},
	{"integer=1" + strings.Repeat("0", 38), "VARCHAR 1" + strings.Repeat("0", 38)},
	{"integer=2 decimal=-0.25 decimal=.5 decimal=+3.100", "DECIMAL(18,2) 2.00 -0.25 0.50 3.10"},
	{
		"decimal=-0.33333333333333333333 integer=1",
		"DECIMAL(38,20) -0.33333333333333333333 1.00000000000000000000",
	},
	{"double=1e3 float=0.5 integer=2 double=-INF", "DOUBLE 1000.0 0.5 2.0 -inf"},
	{"double=1e3 integer=9007199254740993", "VARCHAR 1e3 9007199254740993"},
	{"double=1e999", "VARCHAR 1e999"},
	{"integer=1 integer=many", "VARCHAR 1 many"},
	{"integer=1.5", "VARCHAR 1.5"},
	{"boolean=true boolean=0 -", "BOOLEAN true false None"},
	{"boolean=true integer=1", "VARCHAR true 1"},
	{"date=2024-02-29 date=1665-03-06", "DATE 2024-02-29 1665-03-06"},
	{"date=2024-02-29 gYear=2024", "VARCHAR 2024-02-29 2024"},
	{"gYearMonth=2024-02", "VARCHAR 2024-02"},
	{"date=2023-02-29", "VARCHAR 2023-02-29"},
	{"date=2024-02-29+02:00", "VARCHAR 2024-02-29+02:00"},
	{"dateTime=2024-01-01T01:00:00.5+02:00", "TIMESTAMP WITH TIME ZONE 2023-12-31 23:00:00.5+00"},
	{"dateTime=1969-12-31T23:59:59", "TIMESTAMP 1969-12-31 23:59:59"},
	{
		"dateTime=2024-01-01T00:00:00 dateTime=2024-01-01T00:00:00Z",
		"VARCHAR 2024-01-01T00:00:00 2024-01-01T00:00:00Z",
	},
	{"dateTime=2024-01-01T00:00:00.1234567Z", "VARCHAR 2024-01-01T00:00:00.1234567Z"},
	{"time=13:14:15.25", "TIME 13:14:15.25"},
	{"string=007 string= - string==1+1", "VARCHAR 007  None =1+1"},
	{"- -", "VARCHAR None None"},
	{"", "VARCHAR"},
}

func writeColumn(t *testing.T, values string) []byte {
	var rows [][]graph.Term
	for _, value := range strings.Fields(values) {
		var term graph.Term
		datatype, text, isBound := strings.Cut(value, "=")
		if isBound {
			term = graph.Typed(text, vocab.XSD+datatype)
		}
		rows = append(rows, []graph.Term{term})
	}
	var file bytes.Buffer
	testenv.Check(t, WriteSolutions(&file, Parquet, []string{"v"}, Each(rows...)))
	return file.Bytes()
}

const readWithDuckDB = `
import duckdb, sys
duckdb.sql("SET TimeZone = 'UTC'")
for path in sys.argv[1:]:
    table = duckdb.read_parquet(path)
    cells = [cell for row in table.select("COLUMNS(*)::VARCHAR").fetchall() for cell in row]
    print(*table.types, *cells)
`

func TestDuckDBReadsParquet(t *testing.T) {
	python := testenv.Python(t, "duckdb")
	dir := t.TempDir()
	args := []string{"-c", readWithDuckDB}
	var want []string
	for i, c := range columnCases {
		args = append(args, testenv.Write(t, dir, fmt.Sprint(i, ".parquet"), writeColumn(t, c.values)))
		want = append(want, c.want)
	}
	day := "2024-01-02"
	cells := writeCells(t, []string{"z", "ids", "days", "ok", "share", "z"},
		[]Cell{Number(1), List([]string{"a", "b"}, " "), List([]string{day}, " ").AsTime(), Boolean(true), Number(1)},
		[]Cell{{}, List(nil, " "), {}, Number(0).AsBoolean(), {Text: "0.25", Number: true}, Time(day)},
	)
	args = append(args, testenv.Write(t, dir, "cells.parquet", cells))
	want = append(want, "BIGINT VARCHAR[] DATE[] BOOLEAN DOUBLE DATE "+
		"1 [a, b] [2024-01-02] true 1.0 None None [] None false 0.25 2024-01-02")
	out, err := exec.CommandContext(t.Context(), python, args...).CombinedOutput()
	got := strings.Split(strings.TrimSpace(string(out)), "\n")
	if err != nil || len(got) != len(want) {
		t.Fatalf("%v: %s", err, out)
	}
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("got %q, want %q", got[i], want[i])
		}
	}
}

func writeCells(t *testing.T, columns []string, rows ...[]Cell) []byte {
	var file bytes.Buffer
	records := Records[[]Cell]{Columns: columns, Values: Each(rows...), Row: func(row []Cell) []Cell { return row }}
	testenv.Check(t, records.Write(&file, Parquet))
	return file.Bytes()
}

func TestTheLastRowDecidesTheTypeOfAColumn(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	const count = 100_000 // more than the spool keeps in memory
	var rows [][]Cell
	for i := range count {
		rows = append(rows, []Cell{Number(int64(i)), Number(int64(i)), List([]string{"a", fmt.Sprint(i)}, " ")})
	}
	rows = append(rows, []Cell{Number(count), {Text: "many"}, List([]string{"a", "last"}, " ")})
	file := writeCells(t, []string{"n", "mixed", "list"}, rows...)
	type row struct {
		N     int64    `parquet:"n,optional"`
		Mixed string   `parquet:"mixed,optional"`
		List  []string `parquet:"list,list,optional"`
	}
	got := testenv.Must(parquet.Read[row](bytes.NewReader(file), int64(len(file))))
	if len(got) != len(rows) {
		t.Fatalf("got %d rows", len(got))
	}
	for i, r := range got {
		if r.N != int64(i) || r.Mixed != rows[i][1].Text || !slices.Equal(r.List, rows[i][2].items) {
			t.Fatalf("row %d is %+v", i, r)
		}
	}
	var names []string
	for _, field := range testenv.Must(parquet.OpenFile(bytes.NewReader(file), int64(len(file)))).Schema().Fields() {
		names = append(names, field.Name())
	}
	if !slices.Equal(names, []string{"n", "mixed", "list"}) || len(testenv.Must(os.ReadDir(scratch))) > 0 {
		t.Errorf("the columns are %v, or a temporary file is left", names)
	}
}

func TestAFailedAnswerWritesNoParquet(t *testing.T) {
	var file bytes.Buffer
	err := WriteSolutions(&file, Parquet, []string{"v"}, func(yield func([]graph.Term, error) bool) {
		_ = yield([]graph.Term{graph.String("a")}, nil) && yield(nil, io.ErrClosedPipe)
	})
	if !errors.Is(err, io.ErrClosedPipe) || file.Len() > 0 {
		t.Errorf("got %v and %d bytes", err, file.Len())
	}
}

func TestTableFilesAsParquet(t *testing.T) {
	dir := t.TempDir()
	table := &TableFiles{Dir: dir, Columns: []string{"omid"}, Parquet: true}
	defer table.Discard()
	for range partRows + 1 {
		testenv.Check(t, table.Write("007", "dropped"))
	}
	testenv.Check(t, table.Publish())
	path := filepath.Join(dir, "0.parquet")
	got := testenv.Must(parquet.ReadFile[struct {
		OMID string `parquet:"omid,optional"`
	}](path))
	if len(got) != partRows+1 || got[partRows].OMID != "007" || !IsOwnParquet(path) {
		t.Errorf("got %d rows, or other ones", len(got))
	}
	if IsOwnParquet(testenv.Write(t, dir, "other.parquet", []byte("PAR1"))) {
		t.Error("a file of somebody else passes for stemma's")
	}
}
