package dict

import (
	"crypto/sha256"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph/internal/index"
)

// MentionSpace is the key space of the (hash, id, 0, 0) tuples that lead from
// the text of an object to the strings that are SPARQL updates and have it in a
// triple. Provenance keeps the past only in such strings.
const MentionSpace = 'U'

// anyObject stands for objects that only a parser could tell, such as prefixed names.
const anyObject ID = 1

func mentionHash(text string) ID {
	sum := sha256.Sum256([]byte(text))
	return max(part(&sum, 0), anyObject+1)
}

// AppendMentions appends the hashes under which a term's key is entered, perhaps with repeats.
//
// An object is the last term before a full stop, a brace, a semicolon or a comma. On anything but IRIs in full, simple
// literals and a few keywords, the scan gives up and enters the update under anyObject, which every search reads.
func AppendMentions(hashes []ID, key []byte) []ID {
	if Kind(key[0]) != String || !startsAsUpdate(key[1:]) {
		return hashes
	}
	var (
		text = string(key[1:])
		last string // the term that may yet prove to be an object
		held bool
	)
	for text != "" {
		n, plain := 1, true
		c := text[0]
		switch {
		case c <= ' ':
		case c == '{':
			held = false
		case c == '.' || c == '}' || c == ';' || c == ',':
			if held {
				hashes = append(hashes, mentionHash(last))
				held = false
			}
		case c == '<':
			n = strings.IndexByte(text, '>') + 1
			plain = n > 0 && !strings.Contains(text[:n], `\`)
			if plain {
				last = text[1 : n-1]
				held = true
			}
		case c == '"':
			last, n, plain = quoted(text)
			held = true
		default:
			n = len(text) - len(strings.TrimLeftFunc(text, isLetter))
			word := strings.ToUpper(text[:n])
			plain = word == "DELETE" || word == "INSERT" || word == "DATA" || word == "GRAPH"
		}
		if !plain {
			return append(hashes, anyObject)
		}
		text = text[n:]
	}
	return hashes
}

func isLetter(r rune) bool { return r|0x20 >= 'a' && r|0x20 <= 'z' }

func isInLanguageTag(r rune) bool { return isLetter(r) || r == '-' || r >= '0' && r <= '9' }

// startsAsUpdate reports whether text may be a SPARQL update with data. Every new string is asked, so the first letter
// of the keywords rules most of them out.
func startsAsUpdate(text []byte) bool {
	for len(text) > 0 && text[0] <= ' ' {
		text = text[1:]
	}
	if len(text) < len("INSERT DATA{}") || !strings.ContainsRune("dipb#", rune(text[0]|0x20)) {
		return false
	}
	start := strings.ToUpper(string(text[:6]))
	keyword := start == "DELETE" || start == "INSERT" || start == "PREFIX" || start[:4] == "BASE" || start[0] == '#'
	return keyword && strings.Contains(string(text), "{") && strings.Contains(strings.ToUpper(string(text)), "DATA")
}

// quoted reads the literal at the start of text, with its language or its datatype in angle brackets.
func quoted(text string) (value string, n int, ok bool) {
	prefix, err := strconv.QuotedPrefix(text)
	if err != nil || strings.HasPrefix(text, `"""`) {
		return "", 0, false
	}
	value, err = strconv.Unquote(prefix)
	rest := text[len(prefix):]
	switch {
	case strings.HasPrefix(rest, "^^<"):
		return value, len(prefix) + strings.IndexByte(rest, '>') + 1, err == nil
	case strings.HasPrefix(rest, "@"):
		rest = strings.TrimLeftFunc(rest[1:], isInLanguageTag)
		return value, len(text) - len(rest), err == nil
	}
	return value, len(prefix), err == nil
}

// Mentioning visits a superset of the updates that have one of the objects, until visit fails.
func (r *Reader) Mentioning(objects []string, visit func(ID) error) error {
	if r.mentions == nil {
		r.mentions = index.NewCursor(r.view, MentionSpace)
	}
	hashes := []ID{anyObject}
	for _, text := range objects {
		hashes = append(hashes, mentionHash(text))
	}
	c := r.mentions
	for _, hash := range hashes {
		if c.Lacks(hash, hash) {
			continue
		}
		for ok := c.Seek(index.Tuple{hash}); ok && c.Row()[0] == hash; ok = c.Step() {
			if err := visit(c.Row()[1]); err != nil {
				return err
			}
		}
	}
	return c.Err()
}
