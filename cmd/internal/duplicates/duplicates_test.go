package duplicates

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestGroupsAreWhatSharedIdentifiersConnect(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	const entities = 3000
	var holders []defects.Holder
	label := make([]int, entities) // equal for the members of a group
	for i := range label {
		label[i] = i
	}
	for identifier := range entities / 2 {
		a, b := r.IntN(entities), r.IntN(entities)
		for _, entity := range []int{a, b, a} {
			holder := defects.Holder{Entity: fmt.Sprint(entity), Identifier: fmt.Sprint("doi:", identifier)}
			holders = append(holders, holder)
		}
		from, to := label[a], label[b]
		for i := range label {
			if label[i] == from {
				label[i] = to
			}
		}
	}
	members := map[int][]string{}
	for entity, l := range label {
		members[l] = append(members[l], fmt.Sprint(entity))
	}
	var want []string
	for _, group := range members {
		if len(group) > 1 {
			want = append(want, strings.Join(slices.Sorted(slices.Values(group)), " "))
		}
	}
	slices.Sort(want)
	each := func(emit func(defects.Holder) error) error {
		for _, h := range holders {
			Check(t, emit(h))
		}
		return nil
	}
	for _, memory := range []int64{1, 1 << 30} {
		var got []string
		Check(t, eachGroup(t.Context(), memory, each, func(g Group) error {
			got = append(got, strings.Join(g.Members, " "))
			return nil
		}))
		if !slices.Equal(got, want) {
			t.Errorf("with %d bytes there are %d groups, and should be %d", memory, len(got), len(want))
		}
	}
}

func resource(title string, authors ...string) works.Record {
	r := works.Record{Title: works.Text(title)}
	for _, author := range authors {
		r.Authors = append(r.Authors, works.Person{Name: works.Text(author)})
	}
	return r
}

func doubtAbout(kind string, records ...works.Record) string {
	g, profiles := Group{Kind: kind}, map[string]profile{}
	for i, r := range records {
		r.ID = fmt.Sprint(i)
		g.Members = append(g.Members, r.ID)
		profiles[r.ID] = profileOf(r)
	}
	doubt, _ := judge(g, profiles)
	return doubt
}

func TestResourcesThatDifferAreInDoubt(t *testing.T) {
	for i, c := range []struct {
		doubt   string
		records []works.Record
	}{
		{"", []works.Record{resource("Café: A Study."), resource("<i>CAFE</i> - a study")}},
		{"", []works.Record{resource("A", "Alpha, Ann"), resource("")}},
		{"", []works.Record{resource("A", "Alpha, Ann B.", "Beta,"), resource("A", "Beta, C.", "Alpha, A.")}},
		{"", []works.Record{resource("A", "Van Alpha, Ann"), resource("A", "Ann van Alpha")}},
		{"", []works.Record{resource("A", "Alpha, A.", "Alpha, Ann"), resource("A", "Alpha, Ann", "Alpha, Al")}},
		{"the titles differ", []works.Record{resource("Tides, Part I"), resource("Tides, Part II")}},
		{"the titles differ", []works.Record{resource("Learning C"), resource("Learning C++")}},
		{"the titles differ", []works.Record{resource("潮汐"), resource("写本")}},
		{"the titles differ", []works.Record{resource(""), resource("A"), resource("B")}},
		{"the authors differ", []works.Record{resource("A", "Alpha, Ann"), resource("A", "Alpha, Al")}},
		{"the authors differ", []works.Record{resource("A", "Alpha,"), resource("A", "Alpha,", "Beta,")}},
		{"the authors cannot be compared", []works.Record{resource("A"), {Title: "A", LacksPeople: true}}},
		{"the numbers differ", []works.Record{{Number: "1"}, {Number: "2"}}},
		{"the types differ", []works.Record{{Title: "A", Type: "journal"}, {Type: "journal volume"}}},
		{"the years differ", []works.Record{{Date: "2001-02"}, {Date: "2011"}}},
		{"the years differ", []works.Record{{Date: "2001"}, {Date: "2002"}}},
		{"the years differ", []works.Record{{Title: "Editorial", Date: "1990"}, {Title: "Editorial", Date: "2021"}}},
		{"the types differ", []works.Record{{Title: "A", Type: "book"}, {Title: "A", Type: "book chapter"}}},
		{"", []works.Record{{Title: "A", Date: "2002"}, {Title: "A", Date: "2001-12"}, {Title: "A"}}},
		{"", []works.Record{
			{Title: "A", Authors: []works.Person{{Name: "Alpha,"}}, Type: "book", Date: "2001"},
			{Title: "A", Authors: []works.Person{{Name: "Alpha,"}}, Type: "report", Date: "2005"},
		}},
	} {
		got := doubtAbout(defects.DuplicateResource, c.records...)
		if !strings.HasPrefix(got, c.doubt) || c.doubt == "" && got != "" {
			t.Errorf("case %d: got %q, want %q", i, got, c.doubt)
		}
	}
}

func TestAgentsThatDifferAreInDoubt(t *testing.T) {
	agent := func(name string, ids ...string) works.Record { return works.Record{Title: works.Text(name), IDs: ids} }
	for i, c := range []struct {
		doubt string
		a, b  works.Record
	}{
		{"", agent("Alpha, A."), agent("Álpha, Ann")},
		{"the names differ", agent("Alpha, Ann"), agent("Beta, Ann")},
		{"the names differ", agent("Invented Press"), agent("Invented Press Europe")},
		{"the ORCIDs differ", agent("Alpha, A.", "orcid:1", "viaf:1"), agent("Alpha, A.", "orcid:2", "viaf:1")},
	} {
		got := doubtAbout(defects.DuplicateAgent, c.a, c.b)
		if !strings.HasPrefix(got, c.doubt) || c.doubt == "" && got != "" {
			t.Errorf("case %d: got %q, want %q", i, got, c.doubt)
		}
	}
}
