// Package sample makes the demo's invented data, in the formats of the real dumps. It is the same on every run,
// byte for byte, which is how the demo tells its own files from a user's.
package sample

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf"
)

// The files and folders of Meta and OpenAlex, and the note that all is invented.
const (
	Note     = "INVENTED.txt"
	Dump     = "meta-dump.tar.gz"
	Export   = "output000001.nq.gz"
	CSVDump  = "meta.csv"
	Deposit  = "deposit.csv"
	OpenAlex = "openalex"
)

//go:embed meta.trig
var meta string

//go:embed meta.csv
var metaCSV []byte

//go:embed deposit.csv
var deposit []byte

//go:embed works.jsonl
var works []byte

const note = `These files are invented, for "stemma demo". They have the formats of the
real dumps, but describe no real publication or person.
`

// junk is the kind of line that ends some real exports.
const junk = "<#Faculty>\t<#Of>\t\" Invented Studies\"\t<https://w3id.org/oc/meta/ra/> .\n"

// Files holds the contents of files by their paths, which are relative and have slashes.
type Files map[string][]byte

// Make returns the whole sample.
func Make() (Files, error) {
	files := Files{
		Note:          []byte(note),
		CSVDump:       metaCSV,
		Deposit:       deposit,
		OriginRecords: originRecords(),
		TargetRecords: targetRecords(),

		OpenAlex + "/data/works/updated_date=2024-01-01/part_000.gz": gzipped(works),
	}
	return files, errors.Join(files.addMeta(), files.addOpenAIRE(), files.addAll(catalogue), files.addAll(onePaper))
}

// addAll adds embedded files as they are.
func (f Files) addAll(embedded embed.FS) error {
	return fs.WalkDir(embedded, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		f[name], err = embedded.ReadFile(name)
		return err
	})
}

// addMeta puts the agents into a server's export, and the rest into a dump.
func (f Files) addMeta() error {
	var export strings.Builder
	members := map[string][]graph.Quad{}
	for q, err := range rdf.Read(strings.NewReader(meta), rdf.TriG, "") {
		if err != nil {
			return err
		}
		kind, rest, _ := strings.Cut(strings.TrimPrefix(q.G.Value(), vocab.Meta), "/")
		isProvenance := rest != ""
		member := kind + "/060/10000/1000.zip"
		if isProvenance {
			member = kind + "/060/10000/1000/prov/se.zip"
		}
		if kind == "ra" && !isProvenance {
			fmt.Fprintf(&export, "%v\t%v\t%v\t%v .\n", q.S, q.P, q.O, q.G)
		} else {
			members[member] = append(members[member], q)
		}
	}
	zips := Files{}
	for name, quads := range members {
		data, err := synthetic.MetaZip(strings.TrimSuffix(path.Base(name), ".zip")+".json", quads)
		if err != nil {
			return err
		}
		zips[name] = data
	}
	dump, err := zips.tar()
	f[Dump] = gzipped(dump)
	f[Export] = gzipped([]byte(export.String() + junk))
	return err
}

// tar returns the files as an archive.
func (f Files) tar() ([]byte, error) {
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		if err := w.WriteHeader(&tar.Header{Name: name, Mode: 0o644, Size: int64(len(f[name]))}); err != nil {
			return nil, err
		}
		if _, err := w.Write(f[name]); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return archive.Bytes(), err
}

func gzipped(data []byte) []byte {
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	// Writing to a buffer cannot fail.
	_, _ = w.Write(data)
	_ = w.Close()
	return compressed.Bytes()
}
