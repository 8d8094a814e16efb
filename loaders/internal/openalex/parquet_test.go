package openalex_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// toParquet has DuckDB convert files of JSON Lines, and returns the new files.
func toParquet(t *testing.T, paths ...string) (converted []string) {
	args := []string{filepath.Join("testdata", "toparquet.py"), "2048"}
	for _, path := range paths {
		converted = append(converted, filepath.Join(t.TempDir(), "part_0000.parquet"))
		args = append(args, path, converted[len(converted)-1])
	}
	output, err := exec.CommandContext(t.Context(), Python(t, "duckdb"), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return converted
}

func TestBothEditionsGiveTheSameQuads(t *testing.T) {
	var real, invented strings.Builder
	for _, page := range []string{
		"mapping/openalex/api/works-2026-05-a.json", "sources/openalex/api-2026/works-with-awards.json",
	} {
		for _, work := range gjson.GetBytes(Must(os.ReadFile(Shared(t, page))), "results").Array() {
			real.WriteString(work.Get("@ugly").Raw + "\n")
		}
	}
	// These fill several row groups, and have null or empty lists between others.
	for n := range 4200 {
		members := []string{`"authorships":null`, `"authorships":[],"is_xpac":true`, `"referenced_works":["@W1"]`}[n%3]
		if n%100 == 0 {
			members = richMembers
		}
		updated := []string{"2026-01-02T03:04:05.678901", "2026-09-28T08:13:21.709Z"}[n%2]
		invented.WriteString(wholeWork(n+1, updated, members))
	}
	dir := t.TempDir()
	paths := []string{
		Write(t, dir, "works-real.jsonl", []byte(real.String())),
		Write(t, dir, "works-invented.jsonl", []byte(invented.String())),
		Write(t, dir, "institution.json", Must(os.ReadFile(Shared(t, "sources/openalex/api-2026/institution.json")))),
		Write(t, dir, "topic.json", Must(os.ReadFile(Shared(t, "sources/openalex/api-2026/topic.json")))),
	}
	for i, parquet := range toParquet(t, paths...) {
		options := []loaders.Options{withAll}
		if i == 0 {
			options = append(options, loaders.Options{})
		}
		for _, opts := range options {
			want := loadtest.Path(t, paths[i], opts)
			got := loadtest.Path(t, parquet, opts)
			Check(t, got.Err)
			expectSameQuads(t, paths[i]+" as Parquet", got.Quads, want.Quads)
			if len(got.Quads) < 10 || got.Problems != nil {
				t.Errorf("%s: %d quads, and %q", paths[i], len(got.Quads), got.Problems)
			}
		}
	}
}

func TestParquetPartsAndDamage(t *testing.T) {
	text := wholeWork(1, "2026-01-10", richMembers) + wholeWork(2, "2026-01-10", richMembers) + `{"title":"no id"}`
	whole := Must(os.ReadFile(toParquet(t, Write(t, t.TempDir(), "works", []byte(text)))[0]))

	const part = "works/updated_date=2026-01-10/part_000"
	manifest := func(edition, ending string, records ...int) string {
		var files []string
		for n, count := range records {
			const layout = `{"url":"s3://openalex/data/%s/%s%d.%s","meta":{"record_count":%d}}`
			files = append(files, fmt.Sprintf(layout, edition, part, n, ending, count))
		}
		const layout = `{"date":"2026-06-25","format":%q,"entity":"works","files":[%s]}`
		return fmt.Sprintf(layout, edition, strings.Join(files, ","))
	}
	files := tree{
		"parquet/" + part + "0.parquet": string(whole),
		"parquet/works/manifest.json":   manifest("parquet", "parquet", 3, 5),
		"jsonl/works/manifest.json":     manifest("jsonl", "gz", 8),
	}
	store := Store(t)
	said := load(t, store, files.zipped(t), loaders.Options{})
	expect(t, said, "in row 3, the record has no OpenAlex id")
	expect(t, said, "1 of the 2 parts that the manifest lists for works did not come whole")
	expectValues(t, store, map[string]string{"/doi": "W1=10.1/1 W2=10.1/2"})

	loadtest.File(t, "cut.parquet", whole[:len(whole)/2], withAll).Refuse(t, "cut.parquet: the Parquet file is cut")
	// Parquet need not have checksums, so a changed byte may go unnoticed. It must not end the program.
	random, refused := rand.New(rand.NewPCG(1, 2)), 0
	for range 40 {
		damaged := slices.Clone(whole)
		for range 3 {
			damaged[4+random.IntN(len(damaged)-4)] = byte(random.IntN(256))
		}
		path := Write(t, t.TempDir(), "damaged.parquet", damaged)
		if _, err := loaders.Load(t.Context(), store, []string{path}, withAll); err != nil {
			expect(t, err.Error(), "damaged.parquet")
			refused++
		}
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}
