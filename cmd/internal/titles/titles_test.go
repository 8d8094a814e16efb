package titles

import "testing"

func TestMayBeSame(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"Über <i>Apis</i> &amp; H<sub>2</sub>O", "UBER APIS & H2O.", true},
		{"The colour of manuscripts", "The color of manuscripts", true},
		{"Scribes", "Scribes: a history of their hands", true},
		{"Notes on scribes and their hands", "Scribes and their hands, notes", true},
		{"", "Scribes", true},
		{"On the descent of man", "On the origin of species", false},
		{"История письма", "Пчёлы Крита", false},
		{"写本の系譜", "蜜蜂の研究", false},
	} {
		if MayBeSame(c.a, c.b) != c.same || MayBeSame(c.b, c.a) != c.same {
			t.Errorf("%q and %q: want %t", c.a, c.b, c.same)
		}
	}
}
