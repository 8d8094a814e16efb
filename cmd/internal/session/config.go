package session

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stemma-graph/stemma/cmd/internal/output"
)

// ReadConfig reads YAML or JSON into a struct whose inline map takes the keys that it does not know.
func ReadConfig[T any](s *Session, path string) (config T, err error) {
	data, err := s.ReadSettings(path)
	if err != nil {
		return config, err
	}
	if err := yaml.Unmarshal(data, &config); err != nil {
		return config, fmt.Errorf("%s: %s", path, strings.TrimPrefix(err.Error(), "yaml: "))
	}
	return config, nil
}

// Texts is a list, or one text for a list of it.
type Texts []string

// UnmarshalYAML implements yaml.Unmarshaler.
func (t *Texts) UnmarshalYAML(n *yaml.Node) error {
	if n.Kind != yaml.ScalarNode {
		return n.Decode((*[]string)(t))
	}
	if n.Value != "" {
		*t = Texts{n.Value}
	}
	return nil
}

// OtherKeys are the keys of a configuration that have no field.
type OtherKeys map[string]yaml.Node

// Check warns of the keys that are not among those that only the earlier tools need.
func (o OtherKeys) Check(s *Session, path string, ignored ...string) {
	for _, key := range slices.Sorted(maps.Keys(o)) {
		if !slices.Contains(ignored, key) {
			s.Warn("unknown key", "%s, line %d: the key %q is not known, and is ignored", path, o[key].Line, key)
		}
	}
}

// UseFiles makes the inputs that a configuration names the throw-away store.
func (s *Session) UseFiles(paths ...string) {
	for _, path := range paths {
		if path != "" && !slices.Contains(s.Data, path) {
			s.Data = append(s.Data, path)
		}
	}
}

// UseResultFile makes the JSON file that a configuration names the output, unless the flags ask for something else.
func (s *Session) UseResultFile(path string) error {
	if path == "" || s.Output != "" || s.Format != "" {
		return nil
	}
	s.Output = path
	s.Format = output.JSON
	if err := s.makeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	s.Tell("the result goes to %s", path)
	return s.ClaimFile(path)
}
