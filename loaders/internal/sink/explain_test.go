package sink

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

func TestKeysThatAreNotRead(t *testing.T) {
	read := KeysRead("id", "ids.doi", "places.source.id").Folded(strings.ToLower)
	const record = `{"ID":{"any":1},"ids":{"doi":"a","mag":0,"pmid":null},"none":[ ],"text":"",` +
		`"places":[{"source":{"id":1,"Name":"b"}},{"source":null,"open":false}],"more":{"deep":1}}`
	var got []string
	read.visitOthers("work", gjson.Parse(record), read.fold, func(path string) { got = append(got, path) })
	want := []string{"work.ids.mag", "work.places.source.Name", "work.places.open", "work.more"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestPathsAreBoundedAndNoneIsLost(t *testing.T) {
	var total Counts
	for part := range 3 {
		var worker formatCounts
		for i := range 2 * maxKeys {
			worker.passedOver.add(fmt.Sprint(part, "-", i, strings.Repeat("x", 2*maxKeyBytes)))
		}
		worker.moveTo(&total, "kind")
	}
	counter := PassedOver.Of("kind")
	if len(total.ByKey[counter]) > maxKeys+1 || total.Total(counter) != 6*maxKeys {
		t.Errorf("got %d paths and the sum %d", len(total.ByKey[counter]), total.Total(counter))
	}
}
