package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
)

type compareCmd struct {
	Origin string `arg:"" optional:"" help:"Your own records: a file, folder or archive of UNIMARC, MARC 21 or PICA+."`
	Target string `arg:"" optional:"" help:"The records among which to find them."`
	Pairs  string `placeholder:"FILE" help:"Instead, compare the values in lines of JSON: {\"origin\": R, \"target\": R}, where R has titles, publishers and dates."`
	Mapped bool   `help:"Instead, grade the links from Meta to OpenAlex, the worst first."`

	Analysis     string `placeholder:"NAME" help:"The checks that make a grade; by default the first analysis."`
	Analyses     string `placeholder:"FILE" help:"Your own analysis.json."`
	ListAnalyses bool   `help:"Show the analyses; with --format json, as an analysis.json."`
	BestWindow   bool   `help:"Take the partial ratio over every window, as RapidFuzz does. It is often higher than the established one."`
	Strict       bool   `help:"Fail on the first bad record or line instead of skipping it."`

	IDs          string `name:"ids" group:"For two files" placeholder:"FILE" help:"Compare just the pairs in this table, whose columns are origin and target."`
	Candidates   *int   `group:"For two files" placeholder:"N" help:"How many targets a title proposes at most; by default 3."`
	OriginFields string `group:"For two files" placeholder:"MAP" help:"unimarc, marc21, pica, or a YAML file with lines such as 'id: 035 $$a'. By default each record shows its format."`
	TargetFields string `group:"For two files" placeholder:"MAP" help:"The same for the targets."`
	analysisFlags
}

func (c *compareCmd) check() error {
	files := c.Origin != ""
	paths := []string{c.Origin, c.Target, c.Pairs, c.Analyses, c.IDs, c.OriginFields, c.TargetFields}
	modes := slices.DeleteFunc([]bool{files, c.Pairs != "", c.Mapped, c.ListAnalyses},
		func(on bool) bool { return !on })
	switch {
	case files && c.Pairs != "":
		return usagef("--pairs takes the values themselves; to choose the pairs of two files, use --ids FILE")
	case len(modes) != 1 || files && c.Target == "":
		return usagef("give either ORIGIN and TARGET, or --pairs FILE, or --mapped")
	case !files && (c.IDs+c.OriginFields+c.TargetFields != "" || c.Candidates != nil):
		return usagef("--ids, --candidates, --origin-fields and --target-fields need ORIGIN and TARGET")
	case c.Candidates != nil && (*c.Candidates < 1 || *c.Candidates > 100):
		return usagef("--candidates must be from 1 to 100")
	case len(slices.DeleteFunc(paths, func(path string) bool { return path != "-" })) > 1:
		return usagef("only one of the files can be standard input")
	}
	return nil
}

// analyses returns the user's analyses, and then the default ones that they do not replace.
func (c *compareCmd) analyses(s *session) (all []comparison.Analysis, _ error) {
	if c.Analyses != "" {
		text, err := s.readFile(c.Analyses)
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

func chooseAnalysis(all []comparison.Analysis, name string) (comparison.Analysis, error) {
	var names []string
	for _, a := range all {
		names = append(names, fmt.Sprintf("%q", a.Name))
		if name == "" || a.Name == name {
			return a, nil
		}
	}
	i := slices.IndexFunc(all,
		func(a comparison.Analysis) bool { return strings.EqualFold(a.Name, strings.TrimSpace(name)) })
	if i >= 0 {
		return all[i], nil
	}
	return comparison.Analysis{}, usagef("no analysis has the name %q; there are %s", name, strings.Join(names, ", "))
}

func (c *compareCmd) Run(s *session) error {
	if err := c.check(); err != nil {
		return err
	}
	all, err := c.analyses(s)
	if err != nil {
		return err
	} else if c.ListAnalyses {
		return writeAnalyses(s, all)
	}
	opts := comparison.Options{BestWindow: c.BestWindow}
	formats := output.RecordFormats
	if opts.Analysis, err = chooseAnalysis(all, c.Analysis); err != nil {
		return err
	}
	if c.Pairs != "" {
		formats = []string{output.JSONL, output.JSON, output.CSV, output.TSV, output.Table, output.XLSX}
	}
	format, err := s.format(formats...)
	if err != nil {
		return err
	}
	report := &pairReport{session: s, format: format, analysis: opts.Analysis.Name}
	switch {
	case c.Pairs != "":
		return loaders.Unpack(s.ctx, c.Pairs, s.in, func(r io.Reader) error { return c.compareLines(report, r, opts) })
	case c.Mapped:
		return s.analyse(c.analysisFlags, func(env rules.Env) error {
			return report.write(
				func(row func(comparison.Pair) error) error { return comparison.Mapped(s.ctx, env, opts, row) },
			)
		})
	}
	return c.compareFiles(report, opts)
}

func (c *compareCmd) compareLines(report *pairReport, r io.Reader, opts comparison.Options) error {
	name := c.Pairs
	isJSON := report.format == output.JSON || report.format == output.JSONL
	if name == "-" {
		name = "standard input"
	}
	fault := `each line must be {"origin": R, "target": R}`
	return report.write(func(row func(comparison.Pair) error) error {
		err := comparison.Lines(report.ctx, r, opts, func(p comparison.Pair) error {
			if p.Error != "" && c.Strict {
				return fmt.Errorf("%s, line %d: %s", name, p.Line, p.Error)
			} else if p.Error != "" {
				report.problem("bad line", fmt.Sprintf("%s, line %d: %s", name, p.Line, p.Error))
				if p.Line == 1 {
					fault = "line 1: " + p.Error + "; " + fault
				}
			}
			if isJSON { // the caller has them
				p.Origin = loaders.BibRecord{}
				p.Target = loaders.BibRecord{}
			}
			return row(p)
		})
		if err == nil && len(report.grades) == 0 {
			return fmt.Errorf("%s holds no pair; %s", name, fault)
		}
		return err
	})
}

func (c *compareCmd) compareFiles(report *pairReport, opts comparison.Options) error {
	s := report.session
	origin, err := bibFile(s, c.Origin, c.OriginFields)
	target, failed := bibFile(s, c.Target, c.TargetFields)
	if err = cmp.Or(err, failed); err != nil {
		return err
	}
	how := comparison.FilesOptions{Options: opts, Strict: c.Strict}
	if c.Candidates != nil {
		how.Candidates = *c.Candidates
	}
	write := func() error {
		return report.write(func(row func(comparison.Pair) error) error {
			return comparison.Files(s.ctx, rules.Env{Memory: int64(s.Memory), Warn: report.problem}, origin, target,
				how, row)
		})
	}
	if c.IDs == "" {
		return write()
	}
	return s.open(c.IDs, func(r io.Reader) error {
		how.IDs = func(visit func(origin, target string) error) error {
			if err := loaders.IDPairs(r, visit); err != nil {
				return fmt.Errorf("%s: %w", c.IDs, err)
			}
			return nil
		}
		return write()
	})
}

// bibFile checks one side before any work is done.
func bibFile(s *session, path, fields string) (f loaders.BibFile, err error) {
	if _, err := os.Stat(path); err != nil && path != "-" {
		return f, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	builtin, isBuiltin := loaders.BuiltinFieldMap(fields)
	f = (loaders.BibFile{Path: path, Fields: builtin, Stdin: s.in})
	if isBuiltin || fields == "" {
		return f, nil
	}
	text, err := s.readFile(fields)
	if errors.Is(err, fs.ErrNotExist) {
		return f, usagef("the field map %q is not unimarc, marc21, pica or a file", fields)
	} else if err != nil {
		return f, err
	}
	if f.Fields, err = loaders.ParseFieldMap(text); err != nil {
		return f, fmt.Errorf("%s: %w", fields, err)
	}
	return f, nil
}
