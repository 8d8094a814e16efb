package propagation

import (
	"bytes"
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// Settings steer the rules. The zero value has the defaults; ParseSettings gives others.
type Settings struct{ given settings }

// settings are as a file has them. A nil list or map was not given; an empty one was.
type settings struct {
	CountryWhitelist         list            `json:"countryWhitelist,omitzero"`
	RepositoryBlocklist      list            `json:"repositoryBlocklist,omitzero"`
	InstitutionalDatasources list            `json:"institutionalDatasources,omitzero"`
	Jurisdictions            list            `json:"allowedJurisdictions,omitzero"`
	DatasourceTypes          list            `json:"allowedDatasourceTypesBefore2023,omitzero"`
	Communities              list            `json:"communities,omitzero"`
	OrganizationCommunities  map[string]list `json:"organizationCommunities,omitzero"`
	ProjectCommunities       map[string]list `json:"projectCommunities,omitzero"`
	SupplementRelations      listByRule      `json:"supplementRelations,omitzero"`
	OrcidSchemes             list            `json:"orcidSchemes,omitzero"`
	OrcidMatch               string          `json:"orcidMatch,omitzero"`
	Rounds                   int             `json:"rounds,omitzero"`
	PatentRule               bool            `json:"patentRule,omitzero"`
	IgnoreInferred           bool            `json:"ignoreInferred,omitzero"`
	Trust                    string          `json:"trust,omitzero"`
}

// list may be written as its one value.
type list []string

func (l *list) UnmarshalYAML(n *yaml.Node) error {
	values := []string{n.Value}
	if n.Kind != yaml.ScalarNode && n.Decode(&values) != nil {
		return errors.New("expected a list of texts")
	}
	*l = list{}
	for _, v := range values {
		*l = append(*l, strings.TrimSpace(v))
	}
	return nil
}

// listByRule is one list for all the rules that follow supplement links, or a list for each.
type listByRule map[string]list

var supplementRules = []string{"orcid", "project", "community-relation"}

func (l *listByRule) UnmarshalYAML(n *yaml.Node) error {
	if n.Kind == yaml.MappingNode {
		return n.Decode((*map[string]list)(l))
	}
	var all list
	err := n.Decode(&all)
	*l = listByRule{}
	for _, rule := range supplementRules {
		(*l)[rule] = all
	}
	return err
}

//go:embed defaults.yaml
var defaults []byte

// ParseSettings reads JSON or YAML. Ids may have their numeric prefix or not.
func ParseSettings(data []byte) (Settings, error) {
	var s settings
	if err := errors.Join(s.read(defaults), s.read(data)); err != nil {
		return Settings{}, err
	}
	return Settings{s}, nil
}

// resolved returns the settings, or for the zero value, which alone has no rounds, the defaults.
func (s Settings) resolved() (settings, error) {
	if s.given.Rounds > 0 {
		return s.given, nil
	}
	s, err := ParseSettings(nil)
	return s.given, err
}

// read sets what a file gives, and leaves the other settings as they are.
func (s *settings) read(data []byte) error {
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) {
			return fmt.Errorf("line %d: a byte is not UTF-8; save the file as UTF-8", i+1)
		}
	}
	var document yaml.Node
	if err := yaml.Unmarshal(data, &document); err != nil {
		return errors.New(strings.TrimPrefix(err.Error(), "yaml: "))
	}
	if len(document.Content) == 0 {
		return nil
	}
	root := document.Content[0]
	if root.Kind != yaml.MappingNode {
		return fmt.Errorf("line %d: expected settings by name, such as rounds: 2", root.Line)
	}
	names := settingNames()
	var seen []string
	for pair := range slices.Chunk(root.Content, 2) {
		key, value := pair[0], pair[1]
		field := slices.Index(names, key.Value)
		switch {
		case field < 0:
			return fmt.Errorf("line %d: unknown setting %q; the settings are %s",
				key.Line, key.Value, strings.Join(names, ", "))
		case slices.Contains(seen, key.Value):
			return fmt.Errorf("line %d: %s is set twice", key.Line, key.Value)
		}
		seen = append(seen, key.Value)
		if err := s.set(field, value); err != nil {
			return fmt.Errorf("line %d: %s: %w", key.Line, key.Value, err)
		}
	}
	return nil
}

// settingNames returns the key of each field of settings.
func settingNames() (names []string) {
	for field := range reflect.TypeFor[settings]().Fields() {
		names = append(names, strings.TrimSuffix(field.Tag.Get("json"), ",omitzero"))
	}
	return names
}

// expectedValues says what a setting of each kind takes.
var expectedValues = map[reflect.Kind]string{
	reflect.Int:    "a whole number",
	reflect.Bool:   "true or false",
	reflect.String: "a text",
	reflect.Map:    "a list for each key, and each key once",
}

// set gives a value to the field with a number. A null leaves it as it is.
func (s *settings) set(number int, value *yaml.Node) error {
	if value.Tag == "!!null" {
		return nil
	}
	field := reflect.ValueOf(s).Elem().Field(number)
	err := value.Decode(field.Addr().Interface())
	_, isMistyped := errors.AsType[*yaml.TypeError](err)
	isFraction := field.CanInt() && value.Tag == "!!float" // the decoder would cut 1.5 rounds down to one
	if isMistyped || isFraction {
		return errors.New("expected " + expectedValues[field.Kind()])
	}
	if err != nil {
		return err
	}
	return s.check()
}

// check returns the first fault in the settings. It is called after each key, so the fault is in that one.
func (s *settings) check() error {
	datasources := slices.Concat(s.CountryWhitelist, s.RepositoryBlocklist, s.InstitutionalDatasources)
	return cmp.Or(
		checkIDs(openaire.Datasource, datasources),
		checkIDs(openaire.Organization, slices.Sorted(maps.Keys(s.OrganizationCommunities))),
		checkIDs(openaire.Project, slices.Sorted(maps.Keys(s.ProjectCommunities))),
		checkChoices([]string{cmp.Or(s.OrcidMatch, "initial")}, "initial", "reference"),
		checkChoices(s.OrcidSchemes, "orcid", "orcid_pending"),
		checkChoices(slices.Sorted(maps.Keys(s.SupplementRelations)), supplementRules...),
		s.checkNames(),
		s.checkNumbers(),
	)
}

func checkChoices(values []string, valid ...string) error {
	for _, v := range values {
		if !slices.Contains(valid, v) {
			return fmt.Errorf("%q is not one of %s", v, strings.Join(valid, ", "))
		}
	}
	return nil
}

func checkIDs(kind openaire.Kind, ids []string) error {
	for _, id := range ids {
		if prefixed, _ := openaire.Split(id); prefixed == "" && !strings.Contains(id, "::") {
			return fmt.Errorf("%.80q is not an OpenAIRE id, which has the form namespace::hash", id)
		}
		if _, err := kind.Parse(id); err != nil {
			return err
		}
	}
	return nil
}

// checkNames checks the names of relations and the codes of communities.
func (s *settings) checkNames() error {
	for _, rule := range supplementRules {
		for _, name := range s.SupplementRelations[rule] {
			if _, known := openaire.RelationNamed(name); !known {
				return fmt.Errorf("%q is not the name of a relation, such as isSupplementTo", name)
			}
		}
	}
	for _, code := range s.codes() {
		if code == "" || strings.Contains(code, "::") {
			return fmt.Errorf("%q is not the code of a community, such as dariah", code)
		}
	}
	return nil
}

func (s *settings) checkNumbers() error {
	trust, err := strconv.ParseFloat(cmp.Or(s.Trust, "1"), 64)
	isShare := trust >= 0 && trust <= 1 // and so not NaN
	if err != nil || !isShare {
		return fmt.Errorf("%q is not a number from 0 to 1", s.Trust)
	}
	if s.Rounds < 1 {
		return errors.New("expected 1 or more")
	}
	return nil
}

// codes returns the communities that the settings name.
func (s *settings) codes() list {
	lists := []list{s.Communities}
	lists = slices.AppendSeq(lists, maps.Values(s.OrganizationCommunities))
	lists = slices.AppendSeq(lists, maps.Values(s.ProjectCommunities))
	return slices.Concat(lists...)
}

// loadedGraphs returns the graphs of the dump that the rules read.
func (s *settings) loadedGraphs() []graph.Term {
	if s.IgnoreInferred {
		return []graph.Term{graph.IRI(openaire.Graph)}
	}
	return []graph.Term{graph.IRI(openaire.Graph), graph.IRI(openaire.InferredGraph)}
}
