package comparison

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
)

type compareCmd struct {
	Origin string `arg:"" optional:""`
	Target string `arg:"" optional:""`
	Pairs  string `placeholder:"FILE"`
	Mapped bool

	Model     string   `group:"For the match probability" placeholder:"FILE"`
	Train     []string `group:"For the match probability" placeholder:"PAIRS" sep:"none"`
	ShowModel bool     `group:"For the match probability"`

	Analysis     string `placeholder:"NAME"`
	Analyses     string `placeholder:"FILE"`
	ListAnalyses bool
	BestWindow   bool
	Strict       bool

	IDs          string `name:"ids" group:"For two files" placeholder:"FILE"`
	Candidates   *int   `group:"For two files" placeholder:"N"`
	OriginFields string `group:"For two files" placeholder:"MAP"`
	TargetFields string `group:"For two files" placeholder:"MAP"`
	session.DeriveFlags
}

func (compareCmd) Describe() command.Help {
	return command.Help{
		Summary: "Match bibliographic records: grade pairs, give their probability, or find duplicates.",
		Examples: []string{
			"stemma compare ours.mrc theirs.xml -o results.csv",
			"stemma compare ours.mrc -o duplicates.csv",
			"stemma compare --train labelled.ndjson -o model.json",
			"stemma compare --pairs pairs.ndjson --analysis 'Titre 90'",
			"stemma compare --mapped --format table",
		},
		Flags: command.Flags{
			"origin": "Your own records: a file, folder or archive of UNIMARC, MARC 21 or PICA+.",
			"target": "The records among which to find them. Without these, the duplicates among your own are found.",
			"pairs": `Instead, compare the values in lines of JSON: {"origin": R, "target": R}, where R has ` +
				"titles, publishers and dates, and may have authors, venue, pages, edition and volume.",
			"model":      "Weigh by a model that --train wrote, instead of the built-in one.",
			"show-model": "Print the model's weights.",
			"train": `Instead, fit a model to labelled pairs: lines as for --pairs with "same": true or false, ` +
				"or a table with the columns origin, target and label, of ids in ORIGIN and TARGET. May be repeated.",
			"mapped":        "Instead, grade the links from Meta to OpenAlex, the worst first.",
			"analysis":      "The checks that make a grade; by default the first analysis.",
			"analyses":      "Your own analysis.json.",
			"list-analyses": "Show the analyses; with --format json, as an analysis.json.",
			"best-window": "Take the partial ratio over every window, as RapidFuzz does. " +
				"It is often higher than the established one.",
			"strict":     "Fail on the first bad record or line instead of skipping it.",
			"ids":        "Compare just the pairs in this table, whose columns are origin and target.",
			"candidates": "How many targets a title proposes at most; by default 3, and all further matches.",
			"origin-fields": "unimarc, marc21, pica, or a YAML file with lines such as 'id: 035 $$a'. " +
				"By default each record shows its format.",
			"target-fields": "The same for the targets.",
		},
	}
}

func (c *compareCmd) check() error {
	hasFiles := c.Origin != ""
	trains := len(c.Train) > 0
	modes := count([]bool{hasFiles || trains, c.Pairs != "", c.Mapped, c.ListAnalyses, c.ShowModel}, true)
	paths := []string{c.Origin, c.Target, c.Pairs, c.Analyses, c.IDs, c.OriginFields, c.TargetFields, c.Model}
	paths = append(paths, c.Train...)
	choosesPairs := c.IDs != "" || c.Candidates != nil
	switch {
	case hasFiles && c.Pairs != "":
		return session.Usagef("--pairs takes the values themselves; to choose the pairs of two files, use --ids FILE")
	case modes != 1:
		return session.Usagef("give either one or two files of records, or --pairs FILE, --mapped or --train PAIRS")
	case c.Target == "" && (choosesPairs || c.TargetFields != ""):
		return session.Usagef("--ids, --candidates and --target-fields need ORIGIN and TARGET")
	case !hasFiles && c.OriginFields != "":
		return session.Usagef("--origin-fields needs ORIGIN")
	case trains && (choosesPairs || c.Model != ""):
		return session.Usagef("--train takes none of --ids, --candidates and --model; -o names the new model")
	case c.Candidates != nil && (*c.Candidates < 1 || *c.Candidates > 100):
		return session.Usagef("--candidates must be from 1 to 100")
	case count(paths, "-") > 1:
		return session.Usagef("only one of the files can be standard input")
	}
	return nil
}

func count[T comparable](values []T, wanted T) (n int) {
	for _, value := range values {
		if value == wanted {
			n++
		}
	}
	return n
}

// analyses returns the user's analyses, and then the default ones that they do not replace.
func (c *compareCmd) analyses(s *session.Session) (all []comparison.Analysis, _ error) {
	if c.Analyses != "" {
		text, err := s.ReadFile(c.Analyses)
		if err != nil {
			return nil, err
		}
		if all, err = comparison.ParseAnalyses(text); err != nil {
			return nil, fmt.Errorf("%s: %w", c.Analyses, err)
		}
	}
	for _, a := range comparison.DefaultAnalyses() {
		if !slices.ContainsFunc(all, func(own comparison.Analysis) bool { return own.Name == a.Name }) {
			all = append(all, a)
		}
	}
	return all, nil
}

// chooseAnalysis returns the first analysis if name is empty. A name in another case will do if none fits exactly.
func chooseAnalysis(all []comparison.Analysis, name string) (comparison.Analysis, error) {
	isExact := func(a comparison.Analysis) bool { return name == "" || a.Name == name }
	isLoose := func(a comparison.Analysis) bool { return strings.EqualFold(a.Name, strings.TrimSpace(name)) }
	if i := slices.IndexFunc(all, isExact); i >= 0 {
		return all[i], nil
	}
	if i := slices.IndexFunc(all, isLoose); i >= 0 {
		return all[i], nil
	}
	var names []string
	for _, a := range all {
		names = append(names, strconv.Quote(a.Name))
	}
	err := session.Usagef("no analysis has the name %q; there are %s", name, strings.Join(names, ", "))
	return comparison.Analysis{}, err
}

func (c *compareCmd) Run(s *session.Session) error {
	if err := c.check(); err != nil {
		return err
	}
	all, err := c.analyses(s)
	if err != nil {
		return err
	}
	if c.ListAnalyses {
		return writeAnalyses(s, all)
	}
	if len(c.Train) > 0 {
		return c.train(s)
	}
	opts := comparison.Options{BestWindow: c.BestWindow}
	if opts.Model, err = c.readModel(s); err != nil {
		return err
	}
	if c.ShowModel {
		return s.Print(cmp.Or(opts.Model, comparison.BuiltinModel()).Text(), output.JSON)
	}
	if opts.Analysis, err = chooseAnalysis(all, c.Analysis); err != nil {
		return err
	}
	formats := output.Names(output.Rows)
	if c.Pairs != "" {
		formats = session.Prefer(output.JSONL, formats)
	}
	format, err := s.ChooseFormat(formats...)
	if err != nil {
		return err
	}
	if err := s.WillRead(c.Origin, c.Target, c.Pairs); err != nil {
		return err
	}
	report := &pairReport{session: s, format: format, analysis: opts.Analysis.Name}
	if c.Mapped {
		report.iriOf = output.EntityIRI
	} else if c.Pairs == "" {
		report.iriOf = output.RecordIRI
	}
	switch {
	case c.Pairs != "":
		compare := func(lines io.Reader) error { return c.compareLines(report, lines, opts) }
		return loaders.Unpack(s.Context(), c.Pairs, s.In, compare)
	case c.Mapped:
		return s.Derive(c.DeriveFlags, func(env rules.Env) error {
			return report.write(func(row func(comparison.Pair) error) error {
				return comparison.Mapped(s.Context(), env, opts, row)
			})
		})
	case c.Target == "":
		return c.findDuplicates(s, format, opts.Model)
	}
	return c.compareFiles(report, opts)
}

func (c *compareCmd) compareLines(report *pairReport, lines io.Reader, opts comparison.Options) error {
	s := report.session
	name := c.Pairs
	if name == "-" {
		name = "standard input"
	}
	isJSON := report.format == output.JSON || report.format == output.JSONL
	advice := `each line must be {"origin": R, "target": R}`
	return report.write(func(row func(comparison.Pair) error) error {
		err := comparison.Lines(s.Context(), lines, opts, func(p comparison.Pair) error {
			if p.Error != "" && c.Strict {
				return fmt.Errorf("%s, line %d: %s", name, p.Line, p.Error)
			}
			if p.Error != "" {
				s.Warn("bad line", "%s, line %d: %s", name, p.Line, p.Error)
			}
			if p.Error != "" && p.Line == 1 {
				advice = "line 1: " + p.Error + "; " + advice
			}
			if isJSON { // the caller has them
				p.Origin = loaders.BibRecord{}
				p.Target = loaders.BibRecord{}
			}
			return row(p)
		})
		if err == nil && report.graded == 0 {
			return fmt.Errorf("%s holds no pair; %s", name, advice)
		}
		return err
	})
}

func (c *compareCmd) compareFiles(report *pairReport, opts comparison.Options) error {
	s := report.session
	origin, err := bibFile(s, c.Origin, c.OriginFields)
	if err != nil {
		return err
	}
	target, err := bibFile(s, c.Target, c.TargetFields)
	if err != nil {
		return err
	}
	how := comparison.FilesOptions{Options: opts, Strict: c.Strict}
	if c.Candidates != nil {
		how.Candidates = *c.Candidates
	}
	compare := func(row func(comparison.Pair) error) error {
		return comparison.Files(s.Context(), s.EnvWithoutSource(), origin, target, how, row)
	}
	if c.IDs == "" {
		return report.write(compare)
	}
	return s.Open(c.IDs, func(r io.Reader) error {
		how.IDs = func(visit func(origin, target string) error) error {
			if err := loaders.IDPairs(r, visit); err != nil {
				return fmt.Errorf("%s: %w", c.IDs, err)
			}
			return nil
		}
		return report.write(compare)
	})
}

// bibFile checks one side before any work is done.
func bibFile(s *session.Session, path, fields string) (f loaders.BibFile, err error) {
	if _, err := os.Stat(path); err != nil && path != "-" {
		return f, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	builtin, isBuiltin := loaders.BuiltinFieldMap(fields)
	f = loaders.BibFile{Path: path, Fields: builtin, Stdin: s.In}
	if isBuiltin || fields == "" {
		return f, nil
	}
	text, err := s.ReadFile(fields)
	if errors.Is(err, fs.ErrNotExist) {
		return f, session.Usagef("the field map %q is not unimarc, marc21, pica or a file", fields)
	} else if err != nil {
		return f, err
	}
	if f.Fields, err = loaders.ParseFieldMap(text); err != nil {
		return f, fmt.Errorf("%s: %w", fields, err)
	}
	return f, nil
}
