package source

import (
	"fmt"
	"path/filepath"
	"testing"
)

func TestDateInNames(t *testing.T) {
	for _, c := range []struct{ root, file, member, want string }{
		{"meta-2026-06-25.zip", "meta-2026-06-25.zip", "output_2022-12-19.csv", "2026-06-25"},
		{"dump", "dump/meta_2026_06.tar", "", "2026-06"},
		{"dump.7z", "dump.7z", "csv20260625/1.csv", "2026-06-25"},
		{"2026-06/meta.csv", "2026-06/meta.csv", "", "2026-06"},
		{"2020-01-01/data/meta.csv", "2020-01-01/data/meta.csv", "", ""},
		{"works", "works/updated_date=2026-06-24/part_0000.gz", "", ""},
		{"br", "br/060/20100000/1000.zip", "", ""},
		{"2019-2020.csv", "2019-2020.csv", "", ""},
		{"a-2026-13-01.csv", "a-2026-13-01.csv", "", ""},
	} {
		got := DateInNames(filepath.FromSlash(c.root), filepath.FromSlash(c.file), []string{c.member})
		if got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestFilesAreBounded(t *testing.T) {
	var record Description
	var glob Tally
	for i := range 3 * maxFiles {
		record.addFiles([]File{{Path: fmt.Sprint("part", i), Documents: 2}})
		glob.Paths = append(glob.Paths, PathTally{Path: fmt.Sprint("part", i), Documents: map[Name]int64{RDF: 1}})
	}
	if len(record.Files) != maxFiles || record.OmittedFiles != 4*maxFiles {
		t.Errorf("%d files are listed, and %d omitted", len(record.Files), record.OmittedFiles)
	}
	if files := glob.files(RDF); len(files) != 1 || files[0].Documents != 3*maxFiles {
		t.Errorf("the files of one folder are recorded as %v", files)
	}
}
