package openalex_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var withAll = loaders.Options{With: []string{"all"}}

// expand writes out the ids in some JSON, where @W1 stands for the URL of W1.
func expand(text string) string {
	return strings.NewReplacer("@", "https://openalex.org/", "\n", "", "\t", "").Replace(text) + "\n"
}

// wholeWork returns a Work with all basic keys and some more members.
func wholeWork(n int, updated, members string) string {
	const layout = `{"id":"@W%d","ids":{"doi":"10.1/%[1]d"},"title":"T","type":"article",
		"publication_date":"2020-01-02","primary_location":null,%s,"updated_date":%q}`
	return expand(fmt.Sprintf(layout, n, members, updated))
}

// expectValues checks the statements of the predicates with some endings.
func expectValues(t *testing.T, store *graph.Store, want map[string]string) {
	t.Helper()
	short := strings.NewReplacer("https://openalex.org/", "", "urn:stemma:", "")
	for ending, values := range want {
		if got := short.Replace(loadtest.Values(t, store, ending)); got != values {
			t.Errorf("%s: got %s, want %s", ending, got, values)
		}
	}
}

func expectSameQuads(t *testing.T, what string, got, want []string) {
	t.Helper()
	lacking := func(all, some []string) []string {
		return slices.DeleteFunc(slices.Clone(all), func(line string) bool {
			_, isFound := slices.BinarySearch(some, line)
			return isFound
		})
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s has the surplus quads\n%.1500s\nand lacks\n%.1500s", what,
			strings.Join(lacking(got, want), "\n"), strings.Join(lacking(want, got), "\n"))
	}
}

const richMembers = `"is_retracted":true,"is_xpac":false,"language":"en","cited_by_count":0,
	"open_access":{"oa_status":"gold"},"biblio":{"volume":"7","issue":null,"first_page":"1","last_page":"9"},
	"authorships":[
		{"author":{"id":"@A1","display_name":"Ann Roe","orcid":"https://orcid.org/0000-0002-1825-0097"},
			"institutions":[{"id":"@I1","display_name":"Uni","ror":"https://ror.org/0ABCDE123","country_code":"DE"},
				{"id":null,"display_name":"A clinic"}]},
		{"author":{"id":"@A9999999999","display_name":"NULL AUTHOR_ID"},"raw_author_name":"B. Doe","institutions":[]},
		{"author":{"id":null,"display_name":"C. Poe","orcid":"0000-0001-5109-3700"}}],
	"referenced_works":["@W2","@W3"],
	"primary_topic":{"id":"@T1","display_name":"Roofs"},
	"topics":[{"id":"@T1","display_name":"Roofs","subfield":{"id":"@subfields/11","display_name":"Building"},
		"field":{"id":"@fields/1","display_name":"Engineering"},
		"domain":{"id":"@domains/3","display_name":"Physical"}}],
	"funders":[{"id":"@F1","display_name":"Fund","ror":"https://ror.org/0fghij456"}],
	"awards":[{"id":"@G1","funder_id":"@F1","funder_award_id":"X-1","amount":5000.0,"currency":"EUR"}],
	"abstract_inverted_index":{"slate":[1],"On":[0]}`

func TestGroupsOfAWork(t *testing.T) {
	text, store := wholeWork(1, "2026-01-01", richMembers), Store(t)
	loadtest.Into(t, store, loaders.Options{}, text)
	expectValues(t, store, map[string]string{"retracted": "W1=true", "xpac": "", "#type": "W1=Work", "partial": ""})
	if quads := len(loadtest.Lines(t, store)); quads != 7 {
		t.Errorf("without groups there are %d quads", quads)
	}
	loadtest.Into(t, store, loaders.Options{With: []string{"citations"}}, text)
	expectValues(t, store, map[string]string{"cites": "W1=W2 W1=W3", "creator": ""})
	if s := loadtest.Into(t, store, withAll, text); s.Warnings != 0 || s.Replaced != 0 {
		t.Errorf("got %+v", s)
	}
	expectValues(t, store, map[string]string{
		"creator":  "W1=A1",
		"position": "authorship:W1-1=1 authorship:W1-2=2 authorship:W1-3=3",
		":agent":   "authorship:W1-1=A1", ":affiliation": "authorship:W1-1=I1",
		"institutionName": "authorship:W1-1=A clinic",
		"0.1/name": "A1=Ann Roe F1=Fund I1=Uni authorship:W1-1=Ann Roe authorship:W1-2=B. Doe " +
			"authorship:W1-3=C. Poe",
		"/identifier": "A1=orcid:0000-0002-1825-0097 F1=ror:0fghij456 I1=ror:0abcde123 " +
			"authorship:W1-3=orcid:0000-0001-5109-3700 award:W1-1=openalex:G1",
		"#type":       "11=Subfield 1=Field 3=Domain A1=Author F1=Funder I1=Institution T1=Topic W1=Work",
		"countryCode": "I1=DE", "/subject": "W1=T1", "primaryTopic": "W1=T1",
		"broader":   "11=fields/1 1=domains/3 T1=subfields/11",
		"prefLabel": "11=Building 1=Engineering 3=Physical T1=Roofs",
		"fundedBy":  "W1=F1", ":funder": "award:W1-1=F1", "awardNumber": "award:W1-1=X-1", "amount": "award:W1-1=5000",
		"volume": "W1=7", "issueIdentifier": "", "endingPage": "W1=9", "language": "W1=en", "openAccess": "W1=gold",
		"citedByCount": "W1=0", "abstract": "W1=On slate", "partial": "",
	})
	all := loadtest.Lines(t, store)
	loadtest.Into(t, store, loaders.Options{}, text)
	expectSameQuads(t, "a store that is loaded again without groups", loadtest.Lines(t, store), all)

	loadtest.Into(t, store, loaders.Options{}, "work_id,deleted_date\nW1,2026-02-01\n")
	if left := loadtest.Lines(t, store); len(left) != 1 {
		t.Errorf("a deleted Work has left %q", left)
	}
}

func TestGrantsOf2024(t *testing.T) {
	store := Store(t)
	loadtest.Into(t, store, withAll, wholeWork(1, "2024-01-01",
		`"grants":[{"funder":"@F1","funder_display_name":"Fund","award_id":null},{"funder":"@F2","award_id":"7"}]`))
	expectValues(t, store, map[string]string{
		"fundedBy": "W1=F1 W1=F2", "awardNumber": "award:W1-2=7", ":award": "W1=award:W1-2", "0.1/name": "F1=Fund",
	})
}

func TestOnlyTheNewestCopyGivesGroups(t *testing.T) {
	store := Store(t)
	loadtest.Into(t, store, loaders.Options{}, wholeWork(1, "2026-01-01", `"referenced_works":["@W2"]`))
	loadtest.Into(t, store, withAll, wholeWork(1, "2025-01-01", richMembers))
	expectValues(t, store, map[string]string{"cites": "", "#type": "W1=Work", "retracted": ""})

	// A partial copy changes only the keys that it has.
	store = Store(t)
	loadtest.Into(t, store, withAll, wholeWork(1, "2025-01-01", richMembers))
	loadtest.Into(t, store, withAll, expand(`{"id":"@W1","referenced_works":[],"updated_date":"2026-01-01"}`))
	loadtest.Into(t, store, withAll, wholeWork(1, "2025-01-01", richMembers))
	expectValues(t, store, map[string]string{"cites": "", "creator": "W1=A1", "retracted": "W1=true"})
}

func mention(work int, updated, name, orcid string) string {
	const layout = `"authorships":[{"author":{"id":"@A1","display_name":%q,"orcid":%q}}]`
	return wholeWork(work, updated, fmt.Sprintf(layout, name, orcid))
}

func TestAnAuthorHasOneNameInAnyOrder(t *testing.T) {
	const orcid = "0000-0002-1825-0097"
	own := func(updated string) string {
		return expand(`{"id":"@A1","display_name":"Own","orcid":null,"updated_date":"` + updated + `"}`)
	}
	old, later := mention(1, "2024-01-01", "Old", orcid), mention(2, "2025-01-01", "New", "")
	for want, files := range map[string][]string{
		"New orcid:" + orcid: {old, later},
		"Own orcid:" + orcid: {old, later, own("2023-01-01")},
		"Own ":               {old, own("2023-01-01"), own("2026-01-01")},
		" ":                  {old, own("2023-01-01"), "merge_date,id,merge_into_id\n2023-04-13,A1,A2\n"},
	} {
		together := Store(t)
		loadtest.Into(t, together, withAll, files...)
		name, _, _ := strings.Cut(loadtest.Values(t, together, "0.1/name"), "urn:")
		got := strings.TrimSpace(name) + " " + loadtest.Values(t, together, "/identifier")
		got = strings.ReplaceAll(got, "A1=", "")
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		for range 2 {
			store := Store(t)
			for _, file := range files {
				loadtest.Into(t, store, withAll, file)
			}
			expectSameQuads(t, want, loadtest.Lines(t, store), loadtest.Lines(t, together))
			slices.Reverse(files)
		}
	}
}

// Each release changes the Works at random. What is said of an author or a topic does not change.
func TestReleasesLeaveWhatAFreshStoreHas(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	list := func(layout string) string {
		var items []string
		for range random.IntN(3) {
			items = append(items, fmt.Sprintf(layout, 1+random.IntN(5)))
		}
		return "[" + strings.Join(items, ",") + "]"
	}
	withoutDates := func(store *graph.Store) []string {
		return slices.DeleteFunc(loadtest.Lines(t, store), func(line string) bool {
			return strings.Contains(line, "namedAt")
		})
	}
	store, current := Store(t), make([]string, 4)
	for release := range 6 {
		var changed string
		for _, n := range random.Perm(len(current))[:3] {
			members := `"authorships":` + list(`{"author":{"id":"@A%d"},"institutions":[{"id":"@I%[1]d"}]}`) +
				`,"topics":` + list(`{"id":"@T%d","subfield":{"id":"@subfields/%[1]d"},"field":{"id":"@fields/1"}}`) +
				`,"grants":` + list(`{"funder":"@F%d","award_id":"x"}`)
			current[n] = wholeWork(n+1, fmt.Sprintf("202%d-01-01", release), members)
			changed += current[n]
		}
		loadtest.Into(t, store, withAll, changed)
		fresh := Store(t)
		loadtest.Into(t, fresh, withAll, strings.Join(current, ""))
		expectSameQuads(t, fmt.Sprint("release ", release), withoutDates(store), withoutDates(fresh))
	}
}

func TestTenThousandAuthors(t *testing.T) {
	work := func(authors int, updated string) string {
		var list []string
		for n := range authors {
			list = append(list, fmt.Sprintf(`{"author":{"id":"@A%d","display_name":"N%[1]d"}}`, n+1))
		}
		return wholeWork(1, updated, `"authorships":[`+strings.Join(list, ",")+"]")
	}
	store := Store(t)
	loadtest.Into(t, store, withAll, work(10_000, "2025-01-01"))
	if got := loadtest.Values(t, store, "position"); strings.Count(got, "=") != 10_000 ||
		!strings.Contains(got, "W1-10000=10000") {
		t.Errorf("got %.200s", got)
	}
	loadtest.Into(t, store, withAll, work(1, "2026-01-01"))
	expectValues(t, store, map[string]string{"0.1/name": "A1=N1 authorship:W1-1=N1"})
}

func TestBadValuesInGroupsKeepTheWork(t *testing.T) {
	for members, want := range map[string]string{
		`"referenced_works":["@W2","junk"]`:                     `"junk" in referenced_works is left out`,
		`"authorships":"Roe"`:                                   "authorships is left out",
		`"authorships":[{"raw_author_name":"\ud800"}]`:          "half of a character",
		`"abstract_inverted_index":"{\"a\":[0],\"b"`:            "the abstract is left out",
		`"cited_by_count":"many"`:                               "not a whole number",
		`"is_retracted":"perhaps"`:                              "neither true nor false",
		`"authorships":[],"is_authors_truncated":true`:          "cut the list of authors",
		`"authorships":[null],"biblio":null,"topics":[{"x":1}]`: "",
	} {
		result := loadtest.File(t, "works", []byte(wholeWork(1, "2026-01-01", members)), withAll)
		Check(t, result.Err)
		expect(t, strings.Join(result.Problems, "\n"), want)
		if result.Skipped != 0 || len(result.Quads) < 6 {
			t.Errorf("%s: got %q", members, result.Quads)
		}
	}
}

func TestReplacingWithAuthorsAloneKeepsTheWorks(t *testing.T) {
	store := Store(t)
	loadtest.Into(t, store, loaders.Options{}, workA)
	authors := tree{"a": expand(`{"id":"@A1","display_name":"Ann"}`)}.folder(t)
	expect(t, load(t, store, authors, loaders.Options{Replace: true}), "nothing of OpenAlex is taken out")
	expectValues(t, store, map[string]string{"#type": "A1=Author W1=Work"})
}

func TestPartsOfOtherEntitiesAreChecked(t *testing.T) {
	const part = "data/authors/updated_date=2026-01-10/part_"
	const file = `{"url":"s3://openalex/` + part + `%d.gz","meta":{"record_count":1}}`
	manifest := `{"date":"2026-06-25","entity":"authors","files":[` + fmt.Sprintf(file+","+file, 0, 1) + "]}"
	store := Store(t)
	first := tree{"data/authors/manifest.json": manifest, part + "0": expand(`{"id":"@A1"}`)}
	expect(t, load(t, store, first.folder(t), loaders.Options{}), "part_1.gz is missing")
	expect(t, load(t, store, tree{part + "1": expand(`{"id":"@A2"}`)}.folder(t), loaders.Options{}), "")
	expectRecord(t, store, "2026-06-25")
}

func TestListSelectsWorks(t *testing.T) {
	files := tree{
		"works": wholeWork(1, "2026-01-01", richMembers) + wholeWork(2, "2026-01-01", `"referenced_works":["@W1"]`) +
			expand(`{"id":"@W3","primary_location":{"source":{"issn":["1234-5679"]}}}`),
		"authors": expand(`{"id":"@A1","display_name":"Own"}`) + expand(`{"id":"@A2","display_name":"Other"}`),
	}.folder(t)
	listing := func(pids string, groups ...string) loaders.Options {
		return loaders.Options{Needed: Write(t, t.TempDir(), "list.txt", []byte(pids)), With: groups}
	}
	for pids, want := range map[string]string{
		"10.1/2": "W2=Work", "https://ror.org/0abcde123": "W1=Work", "orcid:0000-0001-5109-3700": "W1=Work",
		"issn:1234-5679": "W3=Work", "openalex:A2": "A2=Author",
	} {
		store := Store(t)
		load(t, store, files, listing(pids))
		expectValues(t, store, map[string]string{"#type": want, "creator": ""})
	}
	// A second list adds to the first, and an author's own record comes along with a Work.
	store := Store(t)
	load(t, store, files, listing("10.1/2"))
	load(t, store, files, listing("10.1/1", "authors"))
	expectValues(t, store, map[string]string{"#type": "A1=Author I1=Institution W1=Work W2=Work"})
	expect(t, loadtest.Values(t, store, "0.1/name"), "A1=Own")
}
