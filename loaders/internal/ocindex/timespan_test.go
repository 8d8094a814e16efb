package ocindex

import "testing"

func TestTimespanBetween(t *testing.T) {
	for _, c := range [][3]string{
		{"2003-10-24", "2001-01", "P2Y9M"},
		{"2018-06", "2017", "P1Y"},
		{"2020-03-01", "2020-01-31", "P0Y1M1D"},
		{"2020-03-15", "2018-03-16", "P1Y11M28D"},
		{"2018-03-16", "2020-07-23", "-P2Y4M7D"},
		{"2020-01-31", "2020-03-01", "-P0Y1M1D"},
		{"2020-01-01", "2020-01-01", "P0Y0M0D"},
		{"2020", "", ""},
		{"2020-13", "2019-01", ""},
	} {
		got := timespanBetween(c[0], c[1])
		if got != c[2] || isTimespan(got) != (got != "") {
			t.Errorf("from %q to %q is %q, want %q", c[1], c[0], got, c[2])
		}
	}
	for _, text := range []string{"P", "2Y", "PY", "P2M1Y", "P2Yx"} {
		if isTimespan(text) {
			t.Errorf("%q passes for a duration", text)
		}
	}
}
