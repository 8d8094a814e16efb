package output

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Request is what a user has said about the format of a result.
type Request struct {
	// Flag is the value of --format, or "".
	Flag string
	// Path is the file to write. With "" or "-" the result goes to standard output.
	Path string
	// Terminal says that standard output is one.
	Terminal bool
	// NoGraphNames says that the result is triples, such as those of a CONSTRUCT. Their N-Quads are N-Triples.
	NoGraphNames bool
}

// Choose picks among the formats that a command offers, of which the first is its default: by the flag, else by the
// ending of the file, else a table for a terminal. It never picks one that the ending belies. An ending that says
// nothing, such as .txt or .out, goes with any text. Every error is one of usage.
func Choose(r Request, offered ...string) (string, error) {
	toFile := r.Path != "" && r.Path != "-"
	ending, err := formatEnding(r.Path)
	if err != nil {
		return "", err
	}
	var offers []Format
	for _, name := range offered {
		offers = append(offers, named(name))
	}
	wantsParquet := strings.EqualFold(r.Flag, Parquet) || r.Flag == "" && ending == named(Parquet).usualEnding()
	switch {
	case wantsParquet && offers[0].Holds&Graphs != 0 && !slices.Contains(offered, Parquet):
		return "", fmt.Errorf("RDF does not come as parquet, which is for tables; use one of %s, or for a table: "+
			"stemma query 'SELECT ?s ?p ?o { ?s ?p ?o }' -o %s", listNames(offers), cmp.Or(r.Path, "FILE.parquet"))
	case r.Flag != "":
		return chooseByFlag(r, ending, offers, r.Terminal && !toFile)
	case toFile:
		return chooseByEnding(r.Path, ending, offers)
	case r.Terminal && slices.Contains(offered, Table):
		return Table, nil
	}
	return offered[0], nil
}

func chooseByFlag(r Request, ending string, offers []Format, toTerminal bool) (string, error) {
	flag := strings.ToLower(r.Flag)
	at := slices.IndexFunc(offers, func(f Format) bool { return f.Name == flag })
	if at < 0 {
		at = slices.IndexFunc(offers, func(f Format) bool { return f.IsCalled(flag) })
	}
	if at < 0 {
		return "", fmt.Errorf("the format %q does not fit here; use one of %s", r.Flag, listNames(offers))
	}
	chosen := offers[at]
	isTrue := chosen.goesWith(ending) || r.NoGraphNames && chosen.Name == NQuads && named(NTriples).goesWith(ending)
	switch {
	case chosen.Name == XLSX && toTerminal:
		return "", errors.New("a spreadsheet needs a file; add -o FILE.xlsx")
	case chosen.Name == Parquet && toTerminal:
		return "", errParquetOnTerminal
	case !isTrue:
		return "", fmt.Errorf("--format %s contradicts the ending of %s; end the name in %s, or change the format",
			r.Flag, r.Path, chosen.usualEnding())
	}
	return chosen.Name, nil
}

func chooseByEnding(path, ending string, offers []Format) (string, error) {
	if ending == ".txt" && slices.ContainsFunc(offers, func(f Format) bool { return f.Name == Table }) {
		return Table, nil
	}
	for _, f := range offers {
		if slices.Contains(f.Endings, ending) || slices.Contains(f.hints, ending) {
			return f.Name, nil
		}
	}
	for _, f := range offers {
		if f.goesWith(ending) {
			return f.Name, nil
		}
	}
	var endings []string
	for _, f := range offers {
		if !slices.Contains(endings, f.usualEnding()) {
			endings = append(endings, f.usualEnding())
		}
	}
	return "", fmt.Errorf("cannot write %s: this result does not come as %s; end the name in one of %s",
		path, ending, strings.Join(endings, ", "))
}

// goesWith reports whether a file with an ending may be in the format f.
func (f Format) goesWith(ending string) bool {
	if slices.Contains(slices.Concat(f.Endings, f.fits, f.hints), ending) {
		return true
	}
	promisesAnother := slices.Contains(foreignEndings, ending) ||
		slices.ContainsFunc(formats, func(other Format) bool { return slices.Contains(other.Endings, ending) })
	promisesText := slices.Contains(named(Text).hints, ending)
	return !promisesAnother && (!f.Binary || !promisesText)
}

func (f Format) usualEnding() string { return slices.Concat(f.Endings, f.hints, f.fits)[0] }

func listNames(offers []Format) string {
	var names []string
	for _, f := range offers {
		names = append(names, f.Name)
	}
	return strings.Join(names, ", ")
}
