package openalex

import (
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// partPath is the end of the path of a part, such as works/updated_date=2026-06-24/part_0000.gz.
type partPath struct{ entity, folder, file string }

func splitPath(path string) partPath {
	names := strings.Split("//"+path, "/")
	last := len(names) - 1
	return partPath{entity: names[last-2], folder: strings.Replace(names[last-1], "%3D", "=", 1), file: names[last]}
}

// pathOf returns where a document lies, as if the archives around it were folders.
func pathOf(place input.Place) partPath {
	file, err := filepath.Abs(place.File)
	if err != nil {
		file = place.File
	}
	path := strings.Join(append([]string{filepath.ToSlash(file)}, place.Members...), "/")
	return splitPath(strings.ReplaceAll(path, "/./", "/"))
}

// name returns what tells a part from the others of its entity.
func (p partPath) name() string { return p.folder + "/" + p.file }

const partitionPrefix = "updated_date="

// isPartition reports whether a folder is one of those in which a snapshot has its parts.
func isPartition(folder string) bool { return strings.HasPrefix(folder, partitionPrefix) }

// withoutEndings returns the name of a part so that it is the same when the part was unpacked or packed anew.
func withoutEndings(name string) string {
	folder, file, _ := strings.Cut(name, "/")
	stem, _, _ := strings.Cut(file, ".")
	return folder + "/" + stem
}

// part is what a document had of an entity, or what a manifest lists for one.
type part struct {
	Entity entity `json:"entity,omitempty"`
	Name   string `json:"name"`
	// Bytes is the size as it is packed, and Records counts the bad ones too. Either is -1 if it is not known.
	Bytes   int64 `json:"bytes"`
	Records int64 `json:"records"`
	// Digest stands for the ids of the records, in any order, and Unneeded counts those that were left out.
	Digest   uint64 `json:"digest,omitempty"`
	Unneeded int64  `json:"unneeded,omitempty"`
}

// isParquet reports whether the part is of the Parquet edition, whose rows are dealt out to other parts.
func (p part) isParquet() bool { return strings.HasSuffix(p.Name, ".parquet") }

// documentTally counts the records of a document, on all workers at once.
type documentTally struct {
	path  partPath
	bytes int64
	// values counts the records of any entity, good or bad.
	values   atomic.Int64
	entities [entityCount]struct {
		records, unneeded atomic.Int64
		digest            atomic.Uint64
	}
}

func (t *documentTally) count(h header) {
	counts := &t.entities[h.id.entity()]
	counts.records.Add(1)
	// Without the mixing, the ids 1 and 4 would add up to the same as 2 and 3.
	counts.digest.Add(h.id.mixed())
	if h.need != needed {
		counts.unneeded.Add(1)
	}
}

// parts returns a part for each entity that the document has records of, or whose folder it lies in.
func (t *documentTally) parts() (parts []part) {
	ofFolder, isInFolder := entityOf(t.path.entity)
	for e := range entityCount {
		counts := &t.entities[e]
		if counts.records.Load() > 0 || isInFolder && ofFolder == e {
			parts = append(parts, part{
				Entity:   e,
				Name:     t.path.name(),
				Bytes:    t.bytes,
				Records:  t.values.Load(),
				Digest:   counts.digest.Load(),
				Unneeded: counts.unneeded.Load(),
			})
		}
	}
	return parts
}

// maxParts bounds the parts that are remembered one by one. A snapshot has a few thousand.
const maxParts = 20_000

// findings are the parts and the manifests of a load, or of what it has read between two checkpoints.
type findings struct {
	Parts     []part     `json:"parts,omitempty"`
	Manifests []manifest `json:"manifests,omitempty"`
}

// inventory collects the findings of a load.
type inventory struct {
	all, flushed findings

	mu        sync.Mutex
	documents []*documentTally
	surplus   *documentTally // for all documents past the bound, of this flush
	manifests []manifest
}

// open returns the tally for a document. Pages of the API, which can be millions, end up sharing one.
func (v *inventory) open(d *input.Document) *documentTally {
	tally := &documentTally{path: pathOf(d.Place), bytes: d.PackedSize()}
	limit := maxParts
	if isPartition(tally.path.folder) {
		limit = 10 * maxParts
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if len(v.all.Parts)+len(v.documents) < limit {
		v.documents = append(v.documents, tally)
		return tally
	}
	if v.surplus == nil {
		v.surplus = new(documentTally)
		v.documents = append(v.documents, v.surplus)
	}
	return v.surplus
}

func (v *inventory) addManifest(m manifest) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.manifests = append(v.manifests, m)
}

// flush moves what was read since the last call to flushed, and adds it to all. The workers must be idle.
func (v *inventory) flush() {
	v.flushed = findings{Manifests: v.manifests}
	for _, tally := range v.documents {
		v.flushed.Parts = append(v.flushed.Parts, tally.parts()...)
	}
	v.documents, v.surplus, v.manifests = nil, nil, nil
	v.add(v.flushed)
}

func (v *inventory) add(found findings) {
	v.all.Parts = append(v.all.Parts, found.Parts...)
	v.all.Manifests = append(v.all.Manifests, found.Manifests...)
}
