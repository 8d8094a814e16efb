package session

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stemma-graph/stemma/provenance"
)

// yesNo is a switch as the existing files write it.
type yesNo bool

func (y *yesNo) UnmarshalYAML(n *yaml.Node) error {
	value := strings.ToLower(strings.TrimSpace(n.Value))
	isYes := slices.Contains([]string{"true", "1", "t", "y", "yes", "ok"}, value)
	isNo := slices.Contains([]string{"false", "0", "f", "n", "no", ""}, value)
	if n.Kind != yaml.ScalarNode || !isYes && !isNo {
		return fmt.Errorf("line %d: %q is neither yes nor no", n.Line, n.Value)
	}
	*y = yesNo(isYes)
	return nil
}

func (y yesNo) MarshalText() ([]byte, error) { return fmt.Append(nil, bool(y)), nil }

type sourceConfig struct {
	URLs      Texts `json:"triplestore_urls" yaml:"triplestore_urls"`
	Files     Texts `json:"file_paths"       yaml:"file_paths"`
	Quadstore bool  `json:"is_quadstore"     yaml:"-"` // stemma asks in a way that suits both kinds
}

// ArchiveConfig is the JSON file of the time-agnostic library, with the keys of Meta's YAML file that map onto it.
type ArchiveConfig struct {
	Dataset    sourceConfig `json:"dataset"                     yaml:"dataset"`
	Provenance sourceConfig `json:"provenance"                  yaml:"provenance"`
	Blazegraph yesNo        `json:"blazegraph_full_text_search" yaml:"blazegraph_full_text_search"`
	Fuseki     yesNo        `json:"fuseki_full_text_search"     yaml:"fuseki_full_text_search"`
	Virtuoso   yesNo        `json:"virtuoso_full_text_search"   yaml:"virtuoso_full_text_search"`
	QLever     yesNo        `json:"qlever_full_text_search,omitzero" yaml:"qlever_full_text_search"`
	GraphDB    string       `json:"graphdb_connector_name"      yaml:"graphdb_connector_name"`
	Cache      cacheConfig  `json:"cache_triplestore_url"       yaml:"cache_triplestore_url"`

	Triplestore           Texts  `json:"-" yaml:"triplestore_url"`
	ProvenanceTriplestore Texts  `json:"-" yaml:"provenance_triplestore_url"`
	ProvenanceEndpoints   Texts  `json:"-" yaml:"provenance_endpoints"`
	ProvenanceDirs        Texts  `json:"-" yaml:"provenance_dirs"`
	CacheEndpoint         string `json:"-" yaml:"cache_endpoint"`
	CacheUpdateEndpoint   string `json:"-" yaml:"cache_update_endpoint"`

	textIndex provenance.TextIndex
}

type cacheConfig struct {
	Endpoint       string `json:"endpoint"        yaml:"endpoint"`
	UpdateEndpoint string `json:"update_endpoint" yaml:"update_endpoint"`
}

func (c *cacheConfig) UnmarshalYAML(n *yaml.Node) error {
	if n.Kind == yaml.ScalarNode {
		c.Endpoint, c.UpdateEndpoint = n.Value, n.Value
		return nil
	}
	type plain cacheConfig
	return n.Decode((*plain)(c))
}

// ReadArchiveConfig reads either kind of file, and moves the values of Meta's keys to those of the library.
func ReadArchiveConfig(s *Session, path string) (ArchiveConfig, error) {
	c, err := ReadConfig[ArchiveConfig](s, path)
	if err != nil {
		return c, err
	}
	// A list that is empty must be written as [], and not as null.
	joined := func(lists ...Texts) Texts { return append(Texts{}, slices.Concat(lists...)...) }
	c.Dataset = sourceConfig{
		URLs:      joined(c.Dataset.URLs, c.Triplestore),
		Files:     joined(c.Dataset.Files),
		Quadstore: true,
	}
	c.Provenance = sourceConfig{
		URLs:      joined(c.Provenance.URLs, c.ProvenanceEndpoints, c.ProvenanceTriplestore),
		Files:     joined(c.Provenance.Files, c.ProvenanceDirs),
		Quadstore: true,
	}
	c.Cache.Endpoint = cmp.Or(c.Cache.Endpoint, c.CacheEndpoint)
	c.Cache.UpdateEndpoint = cmp.Or(c.Cache.UpdateEndpoint, c.CacheUpdateEndpoint)
	if len(joined(c.Dataset.URLs, c.Dataset.Files, c.Provenance.URLs, c.Provenance.Files)) == 0 {
		return c, fmt.Errorf("%s names no source; expected dataset and provenance, "+
			"or Meta's triplestore_url, provenance_endpoints and provenance_dirs", path)
	}
	switches := map[provenance.TextIndex]yesNo{
		provenance.Blazegraph:         c.Blazegraph,
		provenance.Fuseki:             c.Fuseki,
		provenance.Virtuoso:           c.Virtuoso,
		provenance.QLever:             c.QLever,
		provenance.GraphDB(c.GraphDB): c.GraphDB != "",
	}
	for index, isOn := range switches {
		if !isOn {
			continue
		}
		if c.textIndex != "" {
			return c, fmt.Errorf("%s: more than one text index is on", path)
		}
		c.textIndex = index
	}
	return c, nil
}

// useSources adds the sources that a file names to those of the flags.
func (s *Session) useSources(c ArchiveConfig) {
	s.UseFiles(c.Dataset.Files...)
	s.Endpoint = append(s.Endpoint, c.Dataset.URLs...)
	s.ProvenanceEndpoint = append(s.ProvenanceEndpoint, c.Provenance.URLs...)
	s.ProvenanceDir = append(s.ProvenanceDir, c.Provenance.Files...)
	if c.Cache.Endpoint != "" {
		s.Tell("the cache triplestore is not used: the local store does that job; see stemma load")
	}
}
