package depositcheck

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The schemes that each place takes.
var (
	venueSchemes    = strings.Fields("doi issn isbn pmid pmcid url wikidata wikipedia openalex omid jid arxiv")
	resourceSchemes = append(slices.Clone(venueSchemes), "temp", "local")
	agentSchemes    = strings.Fields("orcid crossref viaf wikidata ror omid")
)

// isSpace also takes the four separators of ASCII for space, as Python does.
func isSpace(r rune) bool {
	if r < utf8.RuneSelf {
		return r == ' ' || r >= '\t' && r <= '\r' || r >= 0x1C && r <= 0x1F
	}
	return unicode.IsSpace(r)
}

func isVisibleASCII(r rune) bool { return r > ' ' && r < utf8.RuneSelf }

// hasSpace is strings.ContainsFunc with isSpace, but does not decode visible ASCII, of which identifiers are made.
func hasSpace(text string) bool {
	for i := range len(text) {
		if !isVisibleASCII(rune(text[i])) {
			return strings.ContainsFunc(text[i:], isSpace)
		}
	}
	return false
}

// isID reports whether a token is scheme:value, with one of some schemes.
func isID(token string, schemes []string) bool {
	scheme, value, _ := strings.Cut(token, ":")
	return value != "" && slices.Contains(schemes, scheme) && !hasSpace(value)
}

// isPrivate reports whether an identifier means something only within its deposit.
func isPrivate(id string) bool {
	return strings.HasPrefix(id, "temp:") || strings.HasPrefix(id, "local:")
}

// spacingFault says what keeps a text from being words between single spaces, or returns "".
func spacingFault(text string) string {
	afterSpace := true
	for i, r := range text {
		space := !isVisibleASCII(r) && isSpace(r)
		switch {
		case space && i == 0:
			return "it starts with a space"
		case space && afterSpace:
			return "it has two spaces in a row"
		}
		afterSpace = space
	}
	if afterSpace {
		return "it ends with a space"
	}
	return ""
}

// parseItem reads Name, Name [ids] or [ids]. It returns the identifiers, or else what is wrong.
func parseItem(item string, schemes []string) (name string, ids []string, fault string) {
	if strings.TrimFunc(item, isSpace) == "" {
		return "", nil, "it is blank"
	}
	name, inside, hasBracket := strings.Cut(item, "[")
	// One space may follow a name, as in "Roe, ". It must, if a bracket comes next.
	last, size := utf8.DecodeLastRuneInString(name)
	endsInSpace := isSpace(last)
	if endsInSpace && size < len(name) {
		name = name[:len(name)-size]
	}
	if name != "" {
		fault = spacingFault(name)
	}
	switch {
	case fault != "":
		return "", nil, fault
	case strings.Contains(name, "]"):
		return "", nil, "it has a ] without a ["
	case !hasBracket:
		return name, nil, ""
	case name != "" && !endsInSpace:
		return "", nil, "it has no space before the ["
	}
	ids, fault = parseBrackets(inside, schemes)
	return name, ids, fault
}

// parseBrackets reads what follows the opening bracket of an item.
func parseBrackets(rest string, schemes []string) (ids []string, fault string) {
	inside, isClosed := strings.CutSuffix(rest, "]")
	switch {
	case !isClosed:
		return nil, "it has a [ but does not end with ]"
	case inside == "":
		return nil, "its brackets are empty"
	case isID(inside, schemes):
		return []string{inside}, ""
	case spacingFault(inside) != "":
		return nil, "it has a space too many in its brackets"
	}
	ids = strings.FieldsFunc(inside, isSpace)
	for _, id := range ids {
		if !isID(id, schemes) {
			return nil, "its brackets may hold only identifiers as scheme:value, of " + strings.Join(schemes, ", ")
		}
	}
	return ids, ""
}

// personFault says what is wrong with the name of an author or an editor, or returns "".
func personFault(name string) string {
	family, given, hasComma := strings.Cut(name, ",")
	before, _ := utf8.DecodeLastRuneInString(family)
	after, _ := utf8.DecodeRuneInString(given)
	switch {
	case strings.Contains(name, ";"):
		return "it has a semicolon with no space after it"
	case !hasComma:
		return ""
	case strings.Contains(given, ","):
		return "it has more than one comma"
	case family == "" || isSpace(before):
		return "its comma does not follow a family name directly"
	case given != "" && !isSpace(after):
		return "it has no space after its comma"
	}
	return ""
}

// schemeOutsideBrackets returns a scheme that stands with a colon outside the brackets of an item, or "".
// The end of a word counts too, because it does for oc_validator.
func schemeOutsideBrackets(item string, schemes []string) string {
	before, after := item, ""
	open, end := strings.IndexByte(item, '['), strings.LastIndexByte(item, ']')
	if open >= 0 && end > open {
		before, after = item[:open], item[end+1:]
	}
	outside := before + after
	if !strings.Contains(outside, ":") {
		return ""
	}
	for _, scheme := range schemes {
		if strings.Contains(outside, scheme+":") {
			return scheme
		}
	}
	return ""
}

func isDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

// isDate reports whether a text is YYYY, YYYY-MM or YYYY-MM-DD. Every month may have 31 days.
func isDate(text string) bool {
	year, rest, hasMonth := strings.Cut(text, "-")
	month, day, hasDay := strings.Cut(rest, "-")
	isUpTo := func(part, last string) bool { return len(part) == 2 && isDigits(part) && part > "00" && part <= last }
	return len(year) == 4 && isDigits(year) && (!hasMonth || isUpTo(month, "12")) && (!hasDay || isUpTo(day, "31"))
}

// isAllCapitals reports whether a text has a capital, and no small letter.
func isAllCapitals(text string) bool {
	hasCapital := false
	for _, r := range text {
		if unicode.IsLower(r) || unicode.IsTitle(r) || unicode.Is(unicode.Other_Lowercase, r) {
			return false
		}
		hasCapital = hasCapital || unicode.IsUpper(r) || unicode.Is(unicode.Other_Uppercase, r)
	}
	return hasCapital
}
