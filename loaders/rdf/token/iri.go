package token

import "strings"

// IsAbsolute reports whether an IRI starts with a scheme.
func IsAbsolute(iri string) bool {
	for i := range len(iri) {
		switch c := iri[i]; {
		case isLetter(c):
		case i > 0 && c == ':':
			return true
		case i == 0 || !isDigit(c) && c != '+' && c != '-' && c != '.':
			return false
		}
	}
	return false
}

// IsLegal reports whether an IRI can be written between angle brackets without escapes.
func IsLegal(iri string) bool {
	return !strings.ContainsFunc(iri, func(r rune) bool { return r < 0x80 && iriStops[r] != 0 })
}

// Resolve resolves a reference against a base as RFC 3986 does. Unlike package
// url it neither escapes nor normalises anything. Without a base, and for an
// absolute reference, it returns the reference.
func Resolve(base, ref string) string {
	if base == "" || IsAbsolute(ref) {
		return ref
	}
	base, _, _ = strings.Cut(base, "#")
	if ref == "" || ref[0] == '#' {
		return base + ref
	}
	base, _, _ = strings.Cut(base, "?")
	if ref[0] == '?' {
		return base + ref
	}
	scheme := base[:strings.IndexByte(base, ':')+1]
	authority, basePath := cutAuthority(base[len(scheme):])
	path, tail := ref, ""
	if i := strings.IndexAny(ref, "?#"); i >= 0 {
		path = ref[:i]
		tail = ref[i:]
	}
	switch {
	case strings.HasPrefix(path, "//"):
		authority, path = cutAuthority(path)
	case path[0] == '/':
	case authority != "" && basePath == "":
		path = "/" + path
	default:
		path = basePath[:strings.LastIndexByte(basePath, '/')+1] + path
	}
	return scheme + authority + removeDots(path) + tail
}

func cutAuthority(s string) (authority, path string) {
	if !strings.HasPrefix(s, "//") {
		return "", s
	}
	if i := strings.IndexByte(s[2:], '/'); i >= 0 {
		return s[:i+2], s[i+2:]
	}
	return s, ""
}

func removeDots(path string) string {
	var kept []string
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
			continue
		}
		if n := len(kept); segment == ".." && (n > 1 || n == 1 && kept[0] != "") {
			kept = kept[:n-1]
		}
		if i == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	return strings.Join(kept, "/")
}
