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

// interruptible returns f for a function whose time grows faster than its texts, and which cannot be stopped. For long
// texts it runs f on a goroutine of its own, and waits only while the query lasts.
func (c *Context) interruptible(f function) function {
	const longText = 2000
	return func(args []Term) Term {
		if len(args[0].Value())+len(args[len(args)-1].Value()) < longText {
			return f(args)
		}
		own := make([]Term, len(args))
		for i, arg := range args {
			own[i] = arg.Clone()
		}
		result := make(chan Term, 1)
		go func() { result <- f(own) }()
		select {
		case t := <-result:
			return t
		case <-c.shared().done:
			c.interrupted()
			return none
		}
	}
}
