package cli

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stemma-graph/stemma/cmd/internal/output"
)

// readConfig reads YAML or JSON into a struct whose inline map takes the keys that it does not know.
func readConfig[T any](s *session, path string) (config T, err error) {
	data, err := s.readSettings(path)
	if err != nil {
		return config, err
	}
	if err := yaml.Unmarshal(data, &config); err != nil {
		return config, fmt.Errorf("%s: %s", path, strings.TrimPrefix(err.Error(), "yaml: "))
	}
	return config, nil
}

// texts is a list, or one text for a list of it.
type texts []string

func (t *texts) UnmarshalYAML(n *yaml.Node) error {
	if n.Kind != yaml.ScalarNode {
		return n.Decode((*[]string)(t))
	}
	if n.Value != "" {
		*t = texts{n.Value}
	}
	return nil
}

// others are the keys of a configuration that have no field.
type others map[string]yaml.Node

// check warns of the keys that are not among those that only the earlier tools need.
func (o others) check(s *session, path string, ignored ...string) {
	for _, key := range slices.Sorted(maps.Keys(o)) {
		if !slices.Contains(ignored, key) {
			s.warn("%s, line %d: the key %q is not known, and is ignored", path, o[key].Line, key)
		}
	}
}

// required returns an error that names the first key, in pairs of key and value, that has no value.
func required(path string, pairs ...string) error {
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] == "" {
			return fmt.Errorf("%s: the key %s is missing", path, pair[0])
		}
	}
	return nil
}

// useFiles makes the inputs that a configuration names the throw-away store.
func (s *session) useFiles(paths ...string) {
	for _, path := range paths {
		if path != "" && !slices.Contains(s.Data, path) {
			s.Data = append(s.Data, path)
		}
	}
}

// resultFile makes a configuration's file the output, unless the flags ask for something else.
func (s *session) resultFile(path string, other bool) error {
	if path == "" || other || s.Output != "" || s.Format != "" {
		return nil
	}
	s.Output, s.Format = path, output.JSON
	s.tell("the result goes to %s", path)
	return os.MkdirAll(filepath.Dir(path), 0o777)
}
