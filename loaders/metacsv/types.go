package metacsv

import (
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
)

const spar = "http://purl.org/spar/"

var typeOf, classOf = func() (typeOf, classOf map[string]string) {
	typeOf = map[string]string{
		vocab.Fabio + "AcademicProceedings":   "proceedings",
		vocab.Fabio + "ProceedingsPaper":      "proceedings article",
		vocab.Fabio + "DataFile":              "dataset",
		vocab.Fabio + "ReportDocument":        "report",
		vocab.Fabio + "Thesis":                "dissertation",
		vocab.Fabio + "ExpressionCollection":  "book section",
		vocab.Fabio + "SpecificationDocument": "standard",
		spar + "doco/Abstract":                "abstract",
		spar + "doco/Part":                    "book part",
		spar + "fr/ReviewVersion":             "peer review",
	}
	// The classes of these are their names in camel case.
	regular := []string{
		"archival document", "audio document", "book", "book chapter", "book series", "book set", "computer program",
		"data management plan", "editorial", "journal", "journal article", "journal editorial", "journal issue",
		"journal volume", "newspaper", "newspaper article", "newspaper issue", "preprint", "presentation",
		"reference book", "reference entry", "retraction notice", "series", "web content",
	}
	for _, name := range regular {
		class := vocab.Fabio
		for word := range strings.FieldsSeq(name) {
			class += strings.ToUpper(word[:1]) + word[1:]
		}
		typeOf[class] = name
	}
	classOf = map[string]string{"newspaper editorial": vocab.Fabio + "NewspaperEditorial"}
	for class, name := range typeOf {
		classOf[name] = class
	}
	for name, same := range map[string]string{
		"edited book":        "book",
		"monograph":          "book",
		"data file":          "dataset",
		"posted content":     "web content",
		"peer_review":        "peer review",
		"proceedings series": "series",
		"report series":      "series",
		"standard series":    "series",
	} {
		classOf[name] = classOf[same]
	}
	return typeOf, classOf
}()

// TypeOf returns the name of a class in the type column, or "".
func TypeOf(class string) string { return typeOf[class] }

// ClassOf returns the class for a name in the type column, or "".
func ClassOf(name string) string { return classOf[name] }
