package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/provenance"
)

// yesNo is a switch as the existing files write it.
type yesNo bool

func (y *yesNo) UnmarshalYAML(n *yaml.Node) error {
	value := strings.ToLower(strings.TrimSpace(n.Value))
	*y = yesNo(slices.Contains([]string{"true", "1", "t", "y", "yes", "ok"}, value))
	if n.Kind != yaml.ScalarNode || !bool(*y) && !slices.Contains([]string{"false", "0", "f", "n", "no", ""}, value) {
		return fmt.Errorf("line %d: %q is neither yes nor no", n.Line, n.Value)
	}
	return nil
}

func (y yesNo) MarshalText() ([]byte, error) { return fmt.Append(nil, bool(y)), nil }

type sourceConfig struct {
	URLs      texts `json:"triplestore_urls" yaml:"triplestore_urls"`
	Files     texts `json:"file_paths"       yaml:"file_paths"`
	Quadstore bool  `json:"is_quadstore"     yaml:"-"` // stemma asks in a way that suits both kinds
}

// archiveConfig is the JSON file of the time-agnostic library, with the keys of Meta's YAML file that map onto it.
type archiveConfig struct {
	Dataset    sourceConfig `json:"dataset"                     yaml:"dataset"`
	Provenance sourceConfig `json:"provenance"                  yaml:"provenance"`
	Blazegraph yesNo        `json:"blazegraph_full_text_search" yaml:"blazegraph_full_text_search"`
	Fuseki     yesNo        `json:"fuseki_full_text_search"     yaml:"fuseki_full_text_search"`
	Virtuoso   yesNo        `json:"virtuoso_full_text_search"   yaml:"virtuoso_full_text_search"`
	GraphDB    string       `json:"graphdb_connector_name"      yaml:"graphdb_connector_name"`
	Cache      cacheConfig  `json:"cache_triplestore_url"       yaml:"cache_triplestore_url"`

	Triplestore           texts  `json:"-" yaml:"triplestore_url"`
	ProvenanceTriplestore texts  `json:"-" yaml:"provenance_triplestore_url"`
	ProvenanceEndpoints   texts  `json:"-" yaml:"provenance_endpoints"`
	ProvenanceDirs        texts  `json:"-" yaml:"provenance_dirs"`
	CacheEndpoint         string `json:"-" yaml:"cache_endpoint"`
	CacheUpdateEndpoint   string `json:"-" yaml:"cache_update_endpoint"`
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

func readArchiveConfig(s *session, path string) (c archiveConfig, index provenance.TextIndex, err error) {
	if c, err = readConfig[archiveConfig](s, path); err != nil {
		return c, "", err
	}
	joined := func(lists ...texts) texts { return append(texts{}, slices.Concat(lists...)...) }
	c.Dataset = sourceConfig{joined(c.Dataset.URLs, c.Triplestore), joined(c.Dataset.Files), true}
	c.Provenance = sourceConfig{
		joined(c.Provenance.URLs, c.ProvenanceEndpoints, c.ProvenanceTriplestore),
		joined(c.Provenance.Files, c.ProvenanceDirs),
		true,
	}
	c.Cache = cacheConfig{
		cmp.Or(c.Cache.Endpoint, c.CacheEndpoint),
		cmp.Or(c.Cache.UpdateEndpoint, c.CacheUpdateEndpoint),
	}
	if len(joined(c.Dataset.URLs, c.Dataset.Files, c.Provenance.URLs, c.Provenance.Files)) == 0 {
		return c, "", fmt.Errorf(
			"%s names no source; expected dataset and provenance, or Meta's triplestore_url, provenance_endpoints and provenance_dirs",
			path,
		)
	}
	switches := map[provenance.TextIndex]yesNo{
		provenance.Blazegraph:         c.Blazegraph,
		provenance.Fuseki:             c.Fuseki,
		provenance.Virtuoso:           c.Virtuoso,
		provenance.GraphDB(c.GraphDB): c.GraphDB != "",
	}
	for name, on := range switches {
		if on && index != "" {
			return c, "", fmt.Errorf("%s: more than one text index is on", path)
		} else if on {
			index = name
		}
	}
	return c, index, nil
}

// useSources adds the sources that a file names to those of the flags.
func (s *session) useSources(path string) (provenance.TextIndex, error) {
	c, index, err := readArchiveConfig(s, path)
	s.useFiles(c.Dataset.Files...)
	s.Endpoint = append(s.Endpoint, c.Dataset.URLs...)
	s.ProvenanceEndpoint = append(s.ProvenanceEndpoint, c.Provenance.URLs...)
	s.ProvenanceDir = append(s.ProvenanceDir, c.Provenance.Files...)
	if c.Cache.Endpoint != "" {
		s.tell("the cache triplestore is not used: the local store does that job; see stemma load")
	}
	return index, err
}

type metaConfigCmd struct {
	YAML string `arg:"" help:"Meta's configuration file."`
}

func (c *metaConfigCmd) Run(s *session) error {
	config, _, err := readArchiveConfig(s, c.YAML)
	if err != nil {
		return err
	}
	write := func(w io.Writer) error { return output.WriteJSON(w, output.JSON, config) }
	if s.Output == "-" || s.Output == "" && c.YAML == "-" {
		return output.Show(s.out, write)
	}
	path := cmp.Or(s.Output, filepath.Join(filepath.Dir(c.YAML), "time_agnostic_library_config.json"))
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		s.warn("%s exists, and is left as it is", path)
		return nil
	} else if err != nil {
		return err
	}
	if err := errors.Join(write(f), f.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	s.tell("wrote %s", path)
	return nil
}
