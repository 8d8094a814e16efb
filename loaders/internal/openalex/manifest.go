package openalex

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// manifest lists the parts that a release has of an entity.
type manifest struct {
	Entity entity `json:"entity,omitempty"`
	// Date is that of the release. A legacy manifest states none, and gets that of its latest partition.
	Date string `json:"date"`
	// IsOwn says that the entity has the manifest to itself. One that lists all entities does not show which of them
	// the user has meant to download.
	IsOwn bool   `json:"own,omitempty"`
	Parts []part `json:"parts"`
}

// manifestJSON is any of the three kinds of manifest: of an entity, of all entities, and the legacy one with entries.
type manifestJSON struct {
	Date     string         `json:"date"`
	Format   string         `json:"format"`
	Entity   string         `json:"entity"`
	Files    []fileJSON     `json:"files"`
	Entries  []fileJSON     `json:"entries"`
	Entities []manifestJSON `json:"entities"`
}

type fileJSON struct {
	URL  string `json:"url"`
	Meta struct {
		Bytes   *int64 `json:"content_length"`
		Records *int64 `json:"record_count"`
	} `json:"meta"`
}

var (
	manifestStart = regexp.MustCompile(
		`^\{\s*"(?:date|format|entity|entities|entries|files|meta|record_count|content_length)"`,
	)
	listOfParts = regexp.MustCompile(`"(?:files|entries)"\s*:\s*\[\s*\{`)
	urlOfPart   = regexp.MustCompile(`"url"\s*:\s*"[^"]*(?:s3:\\?/\\?/openalex|updated_date(?:=|%3D))`)
)

func isManifest(d *input.Document) bool {
	if !strings.Contains(d.Head, `"files"`) && !strings.Contains(d.Head, `"entries"`) {
		return false
	}
	mayBeOne := strings.HasPrefix(d.Name, "manifest") || manifestStart.MatchString(d.Start())
	return mayBeOne && listOfParts.MatchString(d.Head) && urlOfPart.MatchString(d.Head)
}

// maxManifestBytes is some ten times the size of the manifest of all entities.
const maxManifestBytes = 32 << 20

// parseManifest returns the manifests that a text has for the entities that are loaded.
func parseManifest(text []byte) (manifests []manifest, err error) {
	if len(text) > maxManifestBytes {
		return nil, fmt.Errorf("it is larger than %d MiB", maxManifestBytes>>20)
	}
	var top manifestJSON
	if err := json.Unmarshal(text, &top); err != nil {
		return nil, err
	}
	if top.Files == nil && top.Entries == nil && top.Entities == nil {
		return nil, errors.New("it has none of the keys files, entries and entities")
	}
	for i, listed := range append([]manifestJSON{top}, top.Entities...) {
		files := slices.Concat(listed.Files, listed.Entries)
		if len(files) == 0 {
			continue
		}
		e, isLoaded := entityOf(cmp.Or(listed.Entity, splitPath(files[0].URL).entity))
		if isLoaded {
			manifests = append(manifests, newManifest(e, top.Date, files, i == 0))
		}
	}
	return manifests, nil
}

func newManifest(e entity, date string, files []fileJSON, isOwn bool) manifest {
	m := manifest{Entity: e, IsOwn: isOwn}
	for _, file := range files {
		path := splitPath(file.URL)
		m.Date = max(m.Date, dayIn(strings.TrimPrefix(path.folder, partitionPrefix)))
		m.Parts = append(m.Parts, part{
			Entity:  e,
			Name:    path.name(),
			Bytes:   orUnknown(file.Meta.Bytes),
			Records: orUnknown(file.Meta.Records),
		})
	}
	m.Date = cmp.Or(dayIn(date), m.Date)
	slices.SortFunc(m.Parts, func(a, b part) int { return strings.Compare(a.Name, b.Name) })
	return m
}

// dayIn returns the day with which a text starts, or "".
func dayIn(text string) string {
	day := text[:min(len(text), len(time.DateOnly))]
	if _, err := time.Parse(time.DateOnly, day); err != nil {
		return ""
	}
	return day
}

func orUnknown(n *int64) int64 {
	if n == nil || *n < 0 {
		return -1
	}
	return *n
}

func (m *manifest) isParquet() bool { return len(m.Parts) > 0 && m.Parts[0].isParquet() }

// records returns how many records the parts have together, or -1 if that is not known.
func (m *manifest) records() (total int64) {
	for _, p := range m.Parts {
		if p.Records < 0 {
			return -1
		}
		total += p.Records
	}
	return total
}

func (f *Family) readManifest(d *sink.Document, w *input.Worker) error {
	text, err := io.ReadAll(io.LimitReader(d, maxManifestBytes+1))
	if err != nil {
		return err
	}
	manifests, err := parseManifest(text)
	if err != nil && f.replacesAll {
		return fmt.Errorf("invalid manifest: %w; --replace needs it to tell that no part is missing", err)
	}
	if err != nil {
		return d.Bad(0, "invalid manifest", err.Error()+"; the parts cannot be checked against it")
	}
	for _, m := range manifests {
		f.inventory.addManifest(m)
	}
	if manifests == nil {
		d.LeftOut(w, "of entities that are not read")
	} else {
		d.Loaded(w, "manifests")
	}
	return nil
}
