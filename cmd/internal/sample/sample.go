// Package sample writes the demo's invented data in the formats of a Meta release.
package sample

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	_ "embed"
	"errors"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/generate"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf"
)

// The files that Write makes, beside a note that they are invented.
const (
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

// Write writes the sample into dir. The agents go into a server's export, and the rest into a dump.
func Write(dir string) error {
	var export strings.Builder
	files := map[string][]graph.Quad{}
	for q, err := range rdf.Read(strings.NewReader(meta), rdf.TriG, "") {
		if err != nil {
			return err
		}
		switch kind, rest, _ := strings.Cut(strings.TrimPrefix(q.G.Value(), vocab.Meta), "/"); {
		case rest != "":
			files[kind+"/060/10000/1000/prov/se.zip"] = append(files[kind+"/060/10000/1000/prov/se.zip"], q)
		case kind == "ra":
			export.WriteString(
				strings.Join([]string{q.S.String(), q.P.String(), q.O.String(), q.G.String()}, "\t") + " .\n",
			)
		default:
			files[kind+"/060/10000/1000.zip"] = append(files[kind+"/060/10000/1000.zip"], q)
		}
	}
	dump, err := archive(files)
	if err != nil {
		return err
	}
	partition := filepath.Join(dir, OpenAlex, "data", "works", "updated_date=2024-01-01")
	if err := os.MkdirAll(partition, 0o777); err != nil {
		return err
	}
	return errors.Join(
		writeGzip(filepath.Join(dir, Dump), dump),
		writeGzip(filepath.Join(dir, Export), []byte(export.String()+junk)),
		writeGzip(filepath.Join(partition, "part_000.gz"), works),
		writeOpenAIRE(dir), writeCatalogue(dir), writeRecords(dir),
		os.WriteFile(filepath.Join(dir, CSVDump), metaCSV, 0o666),
		os.WriteFile(filepath.Join(dir, Deposit), deposit, 0o666),
		os.WriteFile(filepath.Join(dir, "INVENTED.txt"), []byte(note), 0o666))
}

func archive(files map[string][]graph.Quad) ([]byte, error) {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		data, err := generate.MetaZip(strings.TrimSuffix(path.Base(name), ".zip")+".json", files[name])
		if err == nil {
			err = w.WriteHeader(&tar.Header{Name: name, Mode: 0o644, Size: int64(len(data))})
		}
		if err == nil {
			_, err = w.Write(data)
		}
		if err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return b.Bytes(), err
}

func writeGzip(name string, data []byte) error {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := w.Write(data)
	if err = errors.Join(err, w.Close()); err != nil {
		return err
	}
	return os.WriteFile(name, b.Bytes(), 0o666)
}
