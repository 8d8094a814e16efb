package fetch

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// pageOf answers with a page of a list of mappings, each of which is a letter.
func pageOf(list string, w http.ResponseWriter, query url.Values) string {
	start := min(len(list), Must(strconv.Atoi(query.Get("offset"))))
	end := min(len(list), start+Must(strconv.Atoi(query.Get("limit"))))
	w.Header().Set("X-Total-Count", strconv.Itoa(len(list)))
	if end < len(list) {
		w.Header().Set("Link", `</mappings>; rel="next"`)
	}
	var mappings []string
	for _, letter := range list[start:end] {
		mappings = append(mappings, fmt.Sprintf(`{"uri": "%c"}`, letter))
	}
	return "[" + strings.Join(mappings, ",") + "]"
}

func fetchLetters(t *testing.T, c *Client, filters url.Values) (letters string, err error) {
	err = c.Mappings(t.Context(), filters, func(mapping []byte) error {
		letters += uriOf(mapping)
		return nil
	})
	return letters, err
}

func TestAListThatChangesIsNoticed(t *testing.T) {
	const first = "abcde"
	for _, c := range []struct {
		pageSize    int
		later, want string
	}{
		{1, first, ""},
		{2, first, ""},
		{3, first, ""},
		{2, "bcde", "it announced 5, and then 4"},
		{2, "bcdef", "b has left its place"},
		{2, "cbade", "a came twice"},
	} {
		client, _ := serve(t, func(n int64, w http.ResponseWriter, query url.Values) string {
			if query.Get("sort") != "created" || query.Get("order") != "asc" {
				t.Errorf("the query is %v", query)
			}
			if n == 1 {
				return pageOf(first, w, query)
			}
			return pageOf(c.later, w, query)
		})
		client.PageSize = c.pageSize
		got, err := fetchLetters(t, client, nil)
		if c.want == "" && (err != nil || got != first) || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: got %s, %v", c, got, err)
		}
	}
}

func TestAnyAndNoneAreAskedForByThemselves(t *testing.T) {
	lists := map[string]string{"": "abcn", "any": "abc", "none": "n", "A": "a", "A|B": "ab"}
	client, _ := serve(t, func(_ int64, w http.ResponseWriter, query url.Values) string {
		return pageOf(lists[query.Get("partOf")], w, query)
	})
	for partOf, want := range map[string]string{
		"A": "a", "none": "n", "none|none": "n", "A|none|B": "abn", "A|any": "abc", "none|any": "abcn",
	} {
		got := []byte(Must(fetchLetters(t, client, url.Values{"partOf": {partOf}})))
		slices.Sort(got)
		if string(got) != want {
			t.Errorf("%s gives %s, want %s", partOf, got, want)
		}
	}
}
