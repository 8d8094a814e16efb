package propagation

import "testing"

func TestParseName(t *testing.T) {
	for full, want := range map[string][2]string{
		"Lee, Ann":                  {"Lee", "Ann"},
		"Lee, Ann, PhD":             {"Lee", "Ann"},
		"Ann B. Lee":                {"Lee", "Ann B"},
		"A.B. Lee Park":             {"Lee Park", "A B"},
		"Ann LEE":                   {"LEE", "Ann"},
		"LEE A":                     {"LEE", "A"},
		"Ann Lee":                   {},
		"Lee A.":                    {},
		"E\u0301. Roux":             {"Roux", "É"},
		"van der Berg, Mrs Ann":     {"Berg", "Ann"},
		"Lee - Park (ed.), Ann [2]": {"Lee-Park", "Ann"},
		"O'Lee1, Ann":               {"O Lee", "Ann"},
		"王 小明":                      {"小明", "王"},
		"":                          {},
	} {
		if family, given := parseName(full); [2]string{family, given} != want {
			t.Errorf("%q: got %q, %q, want %q", full, family, given, want)
		}
	}
}

func TestNameKey(t *testing.T) {
	for _, c := range []struct {
		a, b               [2]string
		reference, initial bool
	}{
		{[2]string{"Rossi", "Maria"}, [2]string{" ROSSI ", "m."}, true, true},
		{[2]string{"Rossi", "Maria"}, [2]string{"Rossi", "Paolo"}, true, false},
		{[2]string{"Müller", "Éva"}, [2]string{"Mu\u0308ller", "e\u0301"}, true, true},
		{[2]string{"Müller", "Eva"}, [2]string{"Muller", "Eva"}, false, false},
	} {
		for initial, want := range map[bool]bool{false: c.reference, true: c.initial} {
			if got := nameKey(c.a[0], c.a[1], initial) == nameKey(c.b[0], c.b[1], initial); got != want {
				t.Errorf("%q and %q, initial %t: got %t", c.a, c.b, initial, got)
			}
		}
	}
}
