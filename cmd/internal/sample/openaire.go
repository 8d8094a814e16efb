package sample

import (
	"crypto/md5"
	_ "embed"
	"fmt"
	"regexp"
	"strings"
)

// OpenAIRE is the folder of the sample's OpenAIRE dump.
const OpenAIRE = "openaire"

// OpenAIREDataset is the id of the product that most rules add to.
var OpenAIREDataset = "50|" + openAIREID("dataset")

// openAIRERecords has the lines of each tar file after its name. @name stands for an id.
//
//go:embed openaire.txt
var openAIRERecords string

func openAIREID(name string) string {
	if code, ok := strings.CutPrefix(name, "community-"); ok {
		return fmt.Sprintf("context_____::%x", md5.Sum([]byte(code)))
	}
	return fmt.Sprintf("invented____::%x", md5.Sum([]byte(name)))
}

func (f Files) addOpenAIRE() error {
	placeholder := regexp.MustCompile(`@[a-z-]+`)
	text := placeholder.ReplaceAllStringFunc(openAIRERecords, func(name string) string { return openAIREID(name[1:]) })
	for section := range strings.SplitSeq(text, "\n\n") {
		stem, lines, _ := strings.Cut(section, "\n")
		parts := Files{stem + "/part-00000.json.gz": gzipped([]byte(lines + "\n"))}
		archive, err := parts.tar()
		if err != nil {
			return err
		}
		f[OpenAIRE+"/"+stem+".tar"] = archive
	}
	return nil
}
