package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/testdata/testenv"
)

// reads reports whether an expression uses the variable that target names.
func reads(expression, target ast.Expr) bool {
	variable, ok := target.(*ast.Ident)
	if !ok {
		return false
	}
	for node := range ast.Preorder(expression) {
		if name, ok := node.(*ast.Ident); ok && name.Name == variable.Name {
			return true
		}
	}
	return false
}

// servesConditions reports whether the statement in a header is there for the conditions that follow it: it
// declares what they test, or it sets the err or ok that they test.
func servesConditions(statement ast.Stmt, conditions []ast.Expr) bool {
	assignment, ok := statement.(*ast.AssignStmt)
	if !ok {
		return false
	}
	isTested := func(target ast.Expr) bool {
		return slices.ContainsFunc(conditions, func(condition ast.Expr) bool { return reads(condition, target) })
	}
	isUntested := func(target ast.Expr) bool { return !isTested(target) }
	hasOneValue := len(assignment.Rhs) == 1
	switch {
	case assignment.Tok == token.DEFINE && hasOneValue:
		return slices.ContainsFunc(assignment.Lhs, isTested)
	case assignment.Tok == token.DEFINE:
		return !slices.ContainsFunc(assignment.Lhs, isUntested)
	case assignment.Tok == token.ASSIGN && hasOneValue:
		last, ok := assignment.Lhs[len(assignment.Lhs)-1].(*ast.Ident)
		return ok && (last.Name == "err" || last.Name == "ok") && isTested(last)
	}
	return false
}

// headerOf returns the statement and the conditions in the header of an if or a switch.
func headerOf(node ast.Node) (statement ast.Stmt, conditions []ast.Expr) {
	switch node := node.(type) {
	case *ast.IfStmt:
		return node.Init, []ast.Expr{node.Cond}
	case *ast.SwitchStmt:
		if node.Tag != nil {
			return node.Init, []ast.Expr{node.Tag}
		}
		for _, clause := range node.Body.List {
			conditions = append(conditions, clause.(*ast.CaseClause).List...)
		}
		return node.Init, conditions
	}
	return nil, nil
}

// hiddenStatements returns the places where a header does something that its condition is not about.
func hiddenStatements(t *testing.T, name string, source any) (places []token.Position) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, name, source, parser.SkipObjectResolution)
	testenv.Check(t, err)
	for node := range ast.Preorder(file) {
		statement, conditions := headerOf(node)
		if statement != nil && !servesConditions(statement, conditions) {
			places = append(places, files.Position(statement.Pos()))
		}
	}
	return places
}

func TestHiddenStatementsAreFound(t *testing.T) {
	for header, want := range map[string]int{
		"if err := f(); err != nil {}":        0,
		"if v, err = f(); err != nil {}":      0,
		"if v, ok := m[k]; ok {}":             0,
		"switch n := f(); { case n > 1: }":    0,
		"if r.iri = iri; !r.hasRow {}":        1,
		"if n++; n > 1 {}":                    1,
		"if f(); done {}":                     1,
		"if a, b := f(), g(); a {}":           1,
		"if s = append(s, v); len(s) > 1 {}":  1,
		"switch text := f(); { case other: }": 1,
	} {
		if got := len(hiddenStatements(t, "a.go", "package a; func _() {"+header+"}")); got != want {
			t.Errorf("%s: found %d, want %d", header, got, want)
		}
	}
}

func TestNoHeaderHidesAStatement(t *testing.T) {
	testenv.Check(t, filepath.WalkDir(testenv.Root(), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		for _, place := range hiddenStatements(t, path, nil) {
			t.Errorf("%v: put this statement on a line of its own", place)
		}
		return nil
	}))
}
