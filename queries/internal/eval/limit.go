package eval

import "errors"

// maxText is the length of the longest text that a function makes. A few lines of SPARQL can double one sixty times.
const maxText = 64 << 20

// ErrTooLong says that a function would have made a longer one.
var ErrTooLong = errors.New("CONCAT, REPLACE or GROUP_CONCAT would make a text of more than 64 MiB")

// fits reports whether a text may be so long, and ends the query if not.
func (c *Context) fits(length int) bool {
	if length > maxText && c.Err == nil {
		c.Err = ErrTooLong
	}
	return length <= maxText
}

func (c *Context) concat(args []Term) Term {
	length := 0
	for _, t := range args {
		length += len(t.Value())
	}
	if !c.fits(length) {
		return none
	}
	return concat(args)
}
