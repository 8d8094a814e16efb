package charset

import (
	"slices"
	"strings"
)

// mnemonic is a name that the text form of MARC writes in braces for a byte of MARC-8.
type mnemonic struct {
	name string
	code byte
}

// firstAccent is where the accents of MARC-8's extended Latin set start.
const firstAccent = 0xe0

// Mnemonic returns the bytes of MARC-8 that a name such as Lstrok or acute stands for. A letter before the name of
// an accent, as in eacute, is the letter with that accent.
func Mnemonic(name string) (bytes string, ok bool) {
	code, ok := codeOf(name)
	if ok {
		return string([]byte{code}), true
	}
	const smallLetterBit = 0x20
	if name == "" || !isLower(name[0]|smallLetterBit) {
		return "", false
	}
	code, ok = codeOf(name[1:])
	if !ok || code < firstAccent {
		return "", false
	}
	return string([]byte{code, name[0]}), true
}

func codeOf(name string) (code byte, ok bool) {
	i, ok := slices.BinarySearchFunc(mnemonics, name, func(m mnemonic, name string) int {
		return strings.Compare(m.name, name)
	})
	if !ok {
		return 0, false
	}
	return mnemonics[i].code, true
}
