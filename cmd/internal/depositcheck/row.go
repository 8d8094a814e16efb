package depositcheck

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/rules/deposit"
)

// rowCheck makes the checks that need only one row.
type rowCheck struct {
	row
	result *Result
	table  *checkedTable
	// mentions are the sound identifiers in the row. They are noted only if there are Sources to ask.
	mentions []mention
}

// mention is an identifier in a column.
type mention struct{ column, scheme, value string }

func (m mention) String() string { return m.scheme + ":" + m.value }

func (c *rowCheck) cell(column string) string {
	return c.cells[slices.Index(c.table.kind.columns(), column)]
}

// report adds a finding about one cell, or with no column about the row.
func (c *rowCheck) report(label Label, column, format string, args ...any) {
	c.reportCells(label, []string{column}, fmt.Sprintf(format, args...))
}

func (c *rowCheck) reportCells(label Label, columns []string, message string) {
	var places []place
	for _, column := range columns {
		places = append(places, place{c.number, c.sheetRow, column})
	}
	c.result.add(c.table, label, message, places)
}

// keep notes what the checks across rows need: the id cells, and each identifier in them. The report needs all cells.
func (c *rowCheck) keep() {
	r := c.result
	idColumns := c.table.kind.idColumns()
	record := appendNumber(appendNumber(r.buffer[:0], c.number), c.sheetRow)
	for _, column := range idColumns {
		record = appendText(record, c.cell(column))
	}
	if r.options.ForReport {
		for _, cell := range c.cells {
			record = appendText(record, cell)
		}
	}
	r.buffer = record
	r.err = cmp.Or(r.err, c.table.rows.Write(record))
	for i, column := range idColumns {
		r.addIDs(c.table, c.table.idCell(c.number, i), c.cell(column))
	}
}

func (c *rowCheck) checkCells(ctx context.Context) {
	if c.table.kind == Citations {
		c.checkCitation()
		return
	}
	isComplete := c.checkRequired(ctx)
	hasSoundIDs := c.checkIDCell("id")
	if title := c.cell("title"); isAllCapitals(title) {
		c.report(uppercaseTitle, "title", "the title is all in capitals")
	}
	c.checkAgents("author", peopleItemFormat)
	c.checkDate("pub_date")
	c.checkVenue()
	c.checkSequence("volume")
	c.checkSequence("issue")
	c.checkPages()
	c.checkType()
	c.checkAgents("publisher", publisherFormat)
	c.checkAgents("editor", peopleItemFormat)
	if isComplete && hasSoundIDs {
		c.checkSchemesFitType()
	}
}

func (c *rowCheck) checkCitation() {
	for _, column := range citationColumns {
		switch {
		case !slices.Contains(citationIDs, column):
			c.checkDate(column)
		case c.cell(column) == "":
			c.report(requiredValueCits, column, "%s is empty; a citation needs an identifier at each end", column)
		default:
			c.checkIDCell(column)
		}
	}
}

// checkRequired reports whether the row has the fields that it needs.
func (c *rowCheck) checkRequired(ctx context.Context) bool {
	var missing, reasons []string
	if !hasPublicID(c.cell("id")) {
		missing = c.missingWithoutID(ctx)
	}
	if missing != nil {
		reasons = append(reasons, fmt.Sprintf("without a public identifier, a row of the type %.40q needs: %s",
			c.cell("type"), strings.Join(missing, "; ")))
	}
	if c.cell("venue") == "" && (c.cell("volume") != "" || c.cell("issue") != "") {
		missing = append(missing, "venue")
		reasons = append(reasons, "a volume or an issue needs a venue")
	}
	if missing == nil {
		return true
	}
	var columns []string
	for _, field := range missing {
		columns = append(columns, strings.Split(field, " or ")...)
	}
	c.reportCells(requiredFields, columns, strings.Join(reasons, ", and "))
	return false
}

// hasPublicID reports whether an id cell has anything but identifiers that are private to the deposit.
func hasPublicID(cell string) bool {
	for token := range strings.SplitSeq(cell, " ") {
		if !isPrivate(token) {
			return cell != ""
		}
	}
	return false
}

// missingWithoutID returns the mandatory fields that the row lacks. "author or editor" is one.
func (c *rowCheck) missingWithoutID(ctx context.Context) (missing []string) {
	rowType := c.cell("type")
	needs := deposit.Mandatory(rowType)
	if needs == nil && schemesByType[rowType] != nil && c.cell("id") == "" {
		warning.Report(ctx, "row that Meta drops",
			"%s, row %d: oc_validator passes a row of the type %q without an id, but Meta drops it",
			c.table.name, c.number, rowType)
	}
	isFilled := func(column string) bool { return c.cell(column) != "" }
	for _, field := range needs {
		if !slices.ContainsFunc(strings.Split(field, " or "), isFilled) {
			missing = append(missing, field)
		}
	}
	return missing
}

// repeats finds the items that a cell has more than once. Most cells have few, and need no map.
type repeats struct {
	few   [8]string
	count int
	many  map[string]bool
}

// add notes an item, and reports whether it was there already.
func (r *repeats) add(item string) bool {
	if slices.Contains(r.few[:r.count], item) || r.many[item] {
		return true
	}
	if r.count < len(r.few) {
		r.few[r.count] = item
		r.count++
		return false
	}
	if r.many == nil {
		r.many = map[string]bool{}
	}
	r.many[item] = true
	return false
}

// checkIDCell reports whether a cell has identifiers, each as scheme:value and each once.
func (c *rowCheck) checkIDCell(column string) (isSound bool) {
	cell := c.cell(column)
	if cell == "" {
		return false
	}
	isSound = true
	var seen repeats
	for token := range strings.SplitSeq(cell, " ") {
		switch {
		case token == "":
			isSound = false
			c.report(extraSpace, column, "%.80q has a space too many", cell)
		case !isID(token, resourceSchemes):
			isSound = false
			c.report(brIDFormat, column, "%.80q %s", token, idAdvice(token))
		default:
			if seen.add(token) {
				isSound = false
				c.report(duplicateID, column, "%.80q is in the cell more than once", token)
			}
			c.checkSyntax(brIDSyntax, column, token)
		}
	}
	return isSound
}

// idAdvice says why a token of an id cell is no identifier, with the right spelling if that can be told.
func idAdvice(token string) string {
	meant, _ := pid.Parse(token)
	if strings.HasPrefix(token, "10.") && strings.Contains(token, "/") {
		meant = pid.PID{Scheme: "doi", Value: token}
	}
	switch {
	case hasSpace(token):
		return "has a tab, a line break or an unusual space; put one plain space between identifiers"
	case isID(meant.String(), resourceSchemes):
		return fmt.Sprintf("is not scheme:value; write %.80s", meant)
	}
	return "is not scheme:value with one of the schemes " + strings.Join(resourceSchemes, ", ")
}

// checkSyntax checks the value of an identifier whose scheme is right.
func (c *rowCheck) checkSyntax(label Label, column, id string) {
	scheme, value, _ := strings.Cut(id, ":")
	form, ok := deposit.CheckSyntax(scheme, value)
	switch {
	case !ok:
		c.report(label, column, "in %.80q the value must be %s", id, form)
	case c.result.options.Sources != nil && !isPrivate(id):
		c.mentions = append(c.mentions, mention{column, scheme, value})
	}
}

// checkAgents checks a list of authors, editors or publishers. label is for an item that is not well formed.
func (c *rowCheck) checkAgents(column string, label Label) {
	cell := c.cell(column)
	if cell == "" {
		return
	}
	var seen repeats
	for item := range strings.SplitSeq(cell, "; ") {
		c.checkOrphan(orphanRAID, column, item, agentSchemes)
		name, ids, fault := parseItem(item, agentSchemes)
		if fault == "" && label == peopleItemFormat {
			fault = personFault(name)
		}
		if fault != "" {
			c.report(label, column, "%.80q is not Name, Name [ids] or [ids]: %s", item, fault)
			continue
		}
		if seen.add(item) {
			c.report(duplicateRA, column, "%.80q is in the cell more than once", item)
		}
		for _, id := range ids {
			c.checkSyntax(raIDSyntax, column, id)
		}
	}
}

func (c *rowCheck) checkOrphan(label Label, column, item string, schemes []string) {
	if scheme := schemeOutsideBrackets(item, schemes); scheme != "" {
		c.report(label, column, "%.80q has %q outside square brackets, where it counts as part of the name",
			item, scheme+":")
	}
}

func (c *rowCheck) checkVenue() {
	venue := c.cell("venue")
	if venue == "" {
		return
	}
	c.checkOrphan(orphanVenueID, "venue", venue, venueSchemes)
	_, ids, fault := parseItem(venue, venueSchemes)
	if fault != "" {
		c.report(venueFormat, "venue", "%.80q is not Title, Title [ids] or [ids]: %s", venue, fault)
	}
	for _, id := range ids {
		c.checkSyntax(brIDSyntax, "venue", id)
	}
}

func (c *rowCheck) checkDate(column string) {
	if date := c.cell(column); date != "" && !isDate(date) {
		c.report(dateFormat, column, "%.40q is not a date as YYYY, YYYY-MM or YYYY-MM-DD", date)
	}
}

// checkSequence checks a volume or an issue.
func (c *rowCheck) checkSequence(column string) {
	cell := c.cell(column)
	if cell == "" {
		return
	}
	if fault := spacingFault(cell); fault != "" {
		c.report(volumeIssueFormat, column, "the %s is %.40q: %s", column, cell, fault)
	}
}

func (c *rowCheck) checkPages() {
	cell := c.cell("page")
	if cell == "" {
		return
	}
	first, last, _ := strings.Cut(cell, "-")
	if !isPageRange(first, last) {
		c.report(pageFormat, "page", "%.40q is not first-last, such as 12-19, iv-ix, or 7-7 for one page", cell)
		return
	}
	if fault := intervalFault(first, last); fault != "" {
		c.report(pageInterval, "page", "%.40q %s", cell, fault)
	}
}

func (c *rowCheck) checkType() {
	rowType := c.cell("type")
	if rowType == "" || schemesByType[rowType] != nil {
		return
	}
	advice := ""
	meant := strings.Join(strings.Fields(strings.ToLower(typeSeparators.Replace(rowType))), " ")
	if schemesByType[meant] != nil {
		advice = fmt.Sprintf("; write %q", meant)
	}
	c.report(typeFormat, "type", "%.40q is not one of Meta's types%s", rowType, advice)
}

var typeSeparators = strings.NewReplacer("-", " ", "_", " ")

func (c *rowCheck) checkSchemesFitType() {
	allowed, isKnown := schemesByType[c.cell("type")]
	if !isKnown {
		return
	}
	var unfit []string
	for id := range strings.SplitSeq(c.cell("id"), " ") {
		scheme, _, _ := strings.Cut(id, ":")
		if !slices.Contains(allowed, scheme) && !slices.Contains(unfit, scheme) {
			unfit = append(unfit, scheme)
		}
	}
	if unfit != nil {
		c.reportCells(rowSemantics, []string{"id", "type"}, fmt.Sprintf("the type %q takes no %s, only %s",
			c.cell("type"), strings.Join(unfit, " or "), strings.Join(allowed, ", ")))
	}
}
