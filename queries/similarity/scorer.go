package similarity

// Scorer has the ratios of this package for a caller that must be able to give up, because their time grows with the
// square or the cube of the lengths.
type Scorer struct {
	// Done, once it is closed, makes a ratio return soon, with a score that means nothing. It may be nil.
	Done <-chan struct{}
}

// stopped reports whether the caller has given up.
func (m *matcher) stopped() bool {
	if m.done == nil {
		return false
	}
	select {
	case <-m.done:
		return true
	default:
		return false
	}
}
