package sample

import (
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
)

// Two invented catalogues: one in UNIMARC as ISO 2709, one in MARC 21 as MARCXML.
const (
	OriginRecords = "our-records.mrc"
	TargetRecords = "their-records.xml"
)

func originRecords() []byte {
	unimarc := func(id, year string, fields ...string) []byte {
		control := []string{"001 " + id, "100 $a20240101d" + year + "    m  y0frey50      ba"}
		return synthetic.ISO2709(append(control, fields...)...)
	}
	return slices.Concat(
		unimarc("A1", "1998", "010 $a0-00-000001-9", "200 $aL'Arbre des copies$eessai inventé",
			"210 $cÉditions de l'Exemple$d1998"),
		unimarc("A2", "2004", "200 $aFautes communes et lacunes", "210 $cPresses imaginaires$d2004"),
		unimarc("A3", "    ", "200 $aLe Scribe distrait"),
		unimarc("A4", "2011", "200 $aHerbier sans lecteur", "210 $cPresses imaginaires$d2011"),
	)
}

func targetRecords() []byte {
	marc21 := func(id, year string, fields ...string) []byte {
		control := []string{"001 " + id, "008 240101s" + year + "    fr            000 0 fre d"}
		return synthetic.MARCXML(append(control, fields...)...)
	}
	return slices.Concat(
		[]byte("<collection xmlns=\"http://www.loc.gov/MARC21/slim\">\n"),
		marc21("B1", "1998", "020 $a9780000000019 (br.)", "245 $aL'arbre des copies :$bessai inventé /",
			"260 $bÉd. de l'Exemple,$c1998."),
		marc21("B2", "2004", "245 $aFautes communes & lacunes.", "264 $bPresses imaginaires,$c2004."),
		marc21("B3", "2015", "245 $aFautes communes et lacunes.$nTome 2.", "264 $bAtelier fictif,$c2015."),
		marc21("B4", "1987", "245 $aLe scribe distrait.", "260 $bAtelier fictif,$c1987."),
		[]byte("</collection>\n"),
	)
}
