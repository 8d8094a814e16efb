package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/peterh/liner"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/needs"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

type shellCmd struct{ session.EngineFlags }

func (shellCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Ask queries at a prompt, with history and completion.",
		Details:  strings.ReplaceAll(shellIntroduction, "\n", " "),
		Examples: []string{"stemma shell"},
	}
}

func (shellCmd) isInteractive() {}

const shellIntroduction = `Type a SPARQL query or update. One that is whole on its first line runs at once;
a longer one runs after an empty line or a final ";". PREFIX lines are remembered.
Tab completes prefixes, predicates and keywords. Ctrl-C ends a query, Ctrl-D the shell.`

const shellHelp = shellIntroduction + `
  :explain QUERY   show the plan       :format F    change the format
  :analyze QUERY   run it, with times  :prefixes    list the prefixes
  :run NAME        run a named query   :quit
  :list            list those queries
`

// shell is a session at a prompt.
type shell struct {
	*session.Session
	analyses analysis.List
	flags    session.EngineFlags
	prefixes map[string]string // those that the user declared
	pending  []string          // the lines of an unfinished statement
	// remember adds a statement to the history.
	remember func(string)
	// knownPredicates is nil until completion has needed them.
	knownPredicates []string
	failed          bool
}

func (c *shellCmd) Run(s *session.Session, all analysis.List) error {
	if s.ToFile() {
		return session.Usagef("the shell writes to standard output; use query with -o")
	}
	// This loads --data once, and says at the start if there is nothing to ask.
	err := s.Run(func() error {
		_, err := s.Engine(c.EngineFlags)
		return err
	})
	if err != nil {
		return err
	}
	sh := &shell{Session: s, analyses: all, flags: c.EngineFlags, prefixes: map[string]string{}}
	if in, ok := s.In.(*os.File); ok && output.Width(in) > 0 && output.Width(s.Out) > 0 {
		return sh.interact()
	}
	return sh.runScript()
}

// runScript runs all statements on standard input, and fails in the end if one of them has.
func (sh *shell) runScript() error {
	sh.remember = func(string) {}
	lines := bufio.NewReader(sh.In)
	err := sh.loop(func(string) (string, error) {
		line, err := lines.ReadString('\n')
		if line != "" {
			err = nil
		}
		return strings.TrimRight(line, "\r\n"), err
	})
	if err == nil && sh.failed {
		return errors.New("a statement failed")
	}
	return err
}

func (sh *shell) interact() error {
	editor := liner.NewLiner()
	editor.SetCtrlCAborts(true)
	editor.SetMultiLineMode(true)
	editor.SetTabCompletionStyle(liner.TabPrints)
	editor.SetWordCompleter(sh.complete)
	history := historyFile()
	if data, err := os.ReadFile(history); err == nil {
		_, _ = editor.ReadHistory(strings.NewReader(string(data))) // what can be read of it will do
	}
	sh.remember = func(statement string) {
		var b strings.Builder
		editor.AppendHistory(statement)
		if _, err := editor.WriteHistory(&b); err == nil && os.MkdirAll(filepath.Dir(history), 0o700) == nil {
			_ = os.WriteFile(history, []byte(b.String()), 0o600) // the shell works without it
		}
	}
	sh.Tell("Type a SPARQL query, or :help.")
	return errors.Join(sh.loop(editor.Prompt), editor.Close())
}

func (sh *shell) loop(read func(prompt string) (string, error)) error {
	for sh.Context().Err() == nil {
		prompt := "stemma> "
		if len(sh.pending) > 0 {
			prompt = "   ...> "
		}
		line, err := read(prompt)
		isQuit := len(sh.pending) == 0 && slices.Contains(quitWords, strings.TrimSpace(line))
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
			sh.pending = nil
		case errors.Is(err, io.EOF) || isQuit:
			sh.flush()
			return nil
		case err != nil:
			return err
		default:
			sh.take(line)
		}
	}
	return session.ErrInterrupted
}

var quitWords = []string{":quit", ":q", ":exit", "quit", "exit"}

var (
	declaration = regexp.MustCompile(`^\s*(?i:PREFIX)\s+([^\s:]*):\s*<([^<>\s]*)>\s*$`)
	updateStart = regexp.MustCompile(`^(?i:\s|#.*\n|PREFIX\s+\S*\s*<[^>]*>|BASE\s*<[^>]*>)*` +
		`(?i:INSERT|DELETE|WITH|LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY)\b`)
)

// take adds a line to the statement, and runs that if it has ended.
func (sh *shell) take(line string) {
	trimmed := strings.TrimSpace(line)
	if len(sh.pending) == 0 {
		if m := declaration.FindStringSubmatch(line); m != nil {
			sh.prefixes[m[1]] = m[2]
			sh.remember(line)
			return
		}
		if trimmed == "" || trimmed[0] == '#' {
			return
		}
	}
	wasWhole := len(sh.pending) > 0 && sh.parse().err == nil
	sh.pending = append(sh.pending, line)
	err := sh.parse().err
	fault, isSyntaxError := errors.AsType[*queries.SyntaxError](err)
	switch {
	case isSyntaxError && fault.Unfinished:
		return
	case err != nil && wasWhole:
		// The line starts the next statement.
		sh.pending = sh.pending[:len(sh.pending)-1]
		sh.flush()
		sh.take(line)
	case err != nil || len(sh.pending) == 1 || trimmed == "" || strings.HasSuffix(trimmed, ";"):
		sh.flush()
	}
}

// statement is the parsed form of the pending lines.
type statement struct {
	run func() (rows int64, err error)
	err error
}

func (sh *shell) parse() (st statement) {
	text := strings.TrimSpace(strings.Join(sh.pending, "\n"))
	text, explain := strings.CutPrefix(text, ":explain ")
	text, analyze := strings.CutPrefix(text, ":analyze ")
	if strings.HasPrefix(text, ":") {
		return statement{run: func() (int64, error) { return sh.command(strings.Fields(text)) }}
	}
	// The declarations have lines of their own, so that an error shows only what the user typed.
	var prologue string
	for _, prefix := range slices.Sorted(maps.Keys(sh.prefixes)) {
		prologue += fmt.Sprintf("PREFIX %s: <%s>\n", prefix, sh.prefixes[prefix])
	}
	defer func() {
		if fault, ok := errors.AsType[*queries.SyntaxError](st.err); ok {
			fault.Line -= len(sh.prefixes)
		}
	}()
	if updateStart.MatchString(text) {
		u, err := queries.ParseUpdate(prologue+text, "")
		apply := func() (int64, error) { return noRows, applyUpdate(sh.Session, u, sh.flags, "") }
		return statement{run: apply, err: err}
	}
	q, err := queries.Parse(prologue+strings.TrimSuffix(text, ";"), "")
	ask := func() (int64, error) { return sh.query(q, explain, analyze) }
	return statement{run: ask, err: err}
}

func (sh *shell) query(q *queries.Query, explain, analyze bool) (int64, error) {
	engine, err := sh.Engine(sh.flags)
	if err != nil {
		return 0, err
	}
	if explain || analyze {
		return noRows, writePlan(sh.Session, engine, q, analyze)
	}
	return sh.answer(engine, q, "")
}

func (sh *shell) answer(engine *queries.Engine, q *queries.Query, name string) (int64, error) {
	if err := sh.WarnIfStale(engine, q.Reads()); err != nil {
		return 0, err
	}
	return writeAnswer(sh.Session, needs.Explained(engine, engine, name, nil), q, false)
}

func (sh *shell) runNamed(name string) (int64, error) {
	named, err := namedQuery(sh.analyses, name)
	if err != nil {
		return 0, err
	}
	engine, err := sh.Engine(sh.flags)
	if err != nil {
		return 0, err
	}
	if err := needs.Require(sh.Context(), engine, name); err != nil {
		return 0, err
	}
	return sh.answer(engine, named.MustParse(), name)
}

// flush runs the pending statement. The store is open only meanwhile, so each statement sees its newest state.
func (sh *shell) flush() {
	if len(sh.pending) == 0 {
		return
	}
	st := sh.parse()
	start := time.Now()
	rows := int64(0)
	sh.remember(oneLine(sh.pending))
	sh.pending = nil
	if st.err == nil {
		st.err = sh.Run(func() (err error) {
			rows, err = st.run()
			return err
		})
	}
	elapsed := time.Since(start).Round(100 * time.Microsecond)
	switch {
	case st.err != nil:
		sh.failed = true
		_, _ = fmt.Fprintln(sh.Err, "error:", output.Printable(session.Advise(st.err).Error()))
	case rows >= 0:
		sh.Tell("%s in %v", output.Count(rows, "row"), elapsed)
	case rows == noRows:
		sh.Tell("done in %v", elapsed)
	}
}

// In place of a number of rows, a statement can say that it has none, or needs no timing either.
const (
	noRows  = -1
	untimed = -2
)

func (sh *shell) command(words []string) (int64, error) {
	name := words[0]
	argument := strings.Join(words[1:], " ")
	switch name {
	case ":help":
		return untimed, sh.Print(shellHelp)
	case ":format":
		sh.Format = argument
		_, err := sh.ChooseFormat(answerFormats()...)
		if err != nil {
			sh.Format = ""
		}
		return untimed, err
	case ":prefixes":
		all := sh.allPrefixes()
		text := ""
		for _, prefix := range slices.Sorted(maps.Keys(all)) {
			text += fmt.Sprintf("%-10s <%s>\n", prefix+":", all[prefix])
		}
		return untimed, sh.Print(text)
	case ":list":
		return untimed, listQueries(sh.Session, sh.analyses)
	case ":run":
		return sh.runNamed(argument)
	}
	return 0, fmt.Errorf("there is no command %s; try :help", words[0])
}

func (sh *shell) allPrefixes() map[string]string {
	all := vocab.Prefixes()
	maps.Copy(all, sh.prefixes)
	return all
}
