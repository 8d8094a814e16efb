package sample

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/md5"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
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

func writeOpenAIRE(dir string) error {
	if err := os.MkdirAll(filepath.Join(dir, OpenAIRE), 0o777); err != nil {
		return err
	}
	text := regexp.MustCompile(
		`@[a-z-]+`,
	).ReplaceAllStringFunc(openAIRERecords, func(name string) string { return openAIREID(name[1:]) })
	for section := range strings.SplitSeq(text, "\n\n") {
		stem, lines, _ := strings.Cut(section, "\n")
		var part, archive bytes.Buffer
		z := gzip.NewWriter(&part)
		w := tar.NewWriter(&archive)
		_, _ = z.Write([]byte(lines + "\n")) // Close returns the error
		err := errors.Join(z.Close(),
			w.WriteHeader(&tar.Header{Name: stem + "/part-00000.json.gz", Mode: 0o644, Size: int64(part.Len())}))
		_, failed := part.WriteTo(w)
		if err := errors.Join(
			err, failed, w.Close(), os.WriteFile(filepath.Join(dir, OpenAIRE, stem+".tar"), archive.Bytes(), 0o666),
		); err != nil {
			return err
		}
	}
	return nil
}
