package web_test

import (
	"flag"
	"strings"
	"testing"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestReadingAWorkByKeyboard(t *testing.T) {
	p := openTab(t)
	server := serve(t, withPrefixes(t, article(40)+citing(130)), nil)
	p.open(server.URL+"/entity?iri=br:061", "Coastal Notes 10(3)")
	p.await("#compared mark", "2021")
	p.press(".reference summary", "and 10 more")
	p.follow(".reference details a", "Author960", "Works: 1")
	p.follow("#works a", "Tides", "Cited by")
	p.follow("#citations a.more", "130", "1 to 100 of 130")
	p.follow(".pager a", "Next", "101 to 130 of 130")
	p.follow("h1 a", "Tides", "Neighbours")
	p.follow(".reference a", "Coastal Notes", "volume 9")
}

func pointIn(element *rod.Element) (x, y float64) {
	point := element.MustShape().OnePointInside()
	return point.X, point.Y
}

func TestThePictureExpands(t *testing.T) {
	p := openTab(t)
	server := serve(t, withPrefixes(t, article(4)+citing(30)), nil)
	p.open(server.URL+"/entity?iri=br:061", "Neighbours")
	const issue, volume = `.expand[aria-label$="issue 3"]`, `.expand[aria-label$="volume 10"]`
	// MustClick would wait for ever, for it takes the plus sign for something that covers its link.
	p.Mouse.MustMoveTo(pointIn(p.MustElement(issue).MustScrollIntoView())).MustClick(proto.InputMouseButtonLeft)
	p.await(".side .side", "volume 10")
	if strings.Contains(p.MustElement(".side .side").MustText(), "Tides") {
		t.Error("the way back is drawn again")
	}
	p.MustElement(volume).MustFocus()
	p.Keyboard.MustType(input.Space)
	p.await(".side .side .side", "Coastal Notes")
	p.press(".right summary", "^4 Author999")
	p.press(`.members .expand[aria-label*="Author998"]`, "^")
	p.await(".members .side", "ra:06998")
	p.press(".left summary", "^30 ")
	p.await(".left .members", "See all (30)")
	p.inspect("expanded")
	p.press(issue, "^")
	if p.MustHas(volume) || !p.MustEval("plus => document.activeElement.matches(plus)", issue).Bool() {
		t.Error("Enter does not fold the box, or the focus has left it")
	}

	Check(t, proto.EmulationSetScriptExecutionDisabled{Value: true}.Call(p))
	p.open(server.URL+"/entity?iri=br:061", "Neighbours")
	p.follow(issue, "^", "Neighbours of issue 3")
}

func TestWalkingThroughThePastByKeyboard(t *testing.T) {
	p := openTab(t)
	server := serve(t, withPrefixes(t, pastOfMany(100)), nil)
	p.open(server.URL, "")
	p.follow("header nav a", "Deleted", "Gone 1 ")
	p.follow(".pager a", "Next", "Gone 100")
	p.follow("#deleted a", "Gone 100", "This entity was deleted")
	p.follow(".notice a", "Its last version", "Version 1 of 2")
	p.open(server.URL+"/entity?iri=br:061", "It absorbed")
	p.follow("#to-history", "history", "by The Curator")
	p.follow(".timeline > li:last-child a.version", "^", "Tdies")
	p.follow(".pager a", "Next", "Version 2 of 3")
}

var look = flag.String("look", "", "pages of a running workbench to inspect, as NAME=ADDRESS with spaces between")

// TestLook is for looking at pages of one's own data, with -screenshots.
func TestLook(t *testing.T) {
	if *look == "" {
		t.Skip("no -look is given")
	}
	p := openTab(t)
	for pair := range strings.FieldsSeq(*look) {
		name, address, _ := strings.Cut(pair, "=")
		p.open(address, "")
		p.inspect(name)
	}
}
