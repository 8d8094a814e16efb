package eval

import "errors"

// maxText is the length of the longest text that a function makes. A few lines of SPARQL can double one sixty times.
const maxText = 64 << 20

// ErrTooLong says that a function would have made a longer one.
var ErrTooLong = errors.New("CONCAT, REPLACE or GROUP_CONCAT would make a text of more than 64 MiB")

// fits reports whether a text may be so long, and ends the query if not.
func (c *Context) fits(length int) bool {
	if length > maxText {
		c.fail(ErrTooLong)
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

// await runs work that cannot be stopped, and reports whether the query still goes on. Work that may be long gets a
// goroutine of its own, and is waited for only while the query lasts. It must not share anything that may change.
func (c *Context) await(mayBeLong bool, work func()) bool {
	if !mayBeLong {
		work()
		return !c.interrupted()
	}
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		work()
	}()
	select {
	case <-finished:
	case <-c.shared().done:
	}
	return !c.interrupted()
}
