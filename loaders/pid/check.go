package pid

import "strings"

// Valid reports whether an ISSN, ISBN or ORCID has its length and its check digit. Other schemes have none, and pass.
func (p PID) Valid() bool {
	code := strings.ToUpper(strings.NewReplacer("-", "", " ", "").Replace(p.Value))
	weighted := func(length, modulus int, weight func(i int) int) bool {
		sum := 0
		for i, c := range code {
			switch {
			case c >= '0' && c <= '9':
				sum += int(c-'0') * weight(i)
			case c == 'X' && i == length-1 && modulus == 11:
				sum += 10 * weight(i)
			default:
				return false
			}
		}
		return len(code) == length && sum%modulus == 0
	}
	switch p.Scheme {
	case "issn":
		return code != "00000000" && weighted(8, 11, func(i int) int { return 8 - i })
	case "isbn":
		return weighted(10, 11, func(i int) int { return 10 - i }) ||
			weighted(13, 10, func(i int) int { return 1 + 2*(i%2) })
	case "orcid":
		return isORCID(code)
	}
	return true
}

// isORCID tests the check character of ISO 7064, MOD 11-2.
func isORCID(code string) bool {
	sum := 0
	for i := 0; i < len(code)-1; i++ {
		if code[i] < '0' || code[i] > '9' {
			return false
		}
		sum = (sum + int(code[i]-'0')) * 2 % 11
	}
	return len(code) == 16 && code[15] == "0123456789X"[(12-sum)%11]
}
