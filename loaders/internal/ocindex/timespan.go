package ocindex

import (
	"fmt"
	"strings"
	"time"
)

// isTimespan reports whether a text is a duration in years, months and days, such as P2Y or -P2Y4M7D.
func isTimespan(text string) bool {
	rest, isDuration := strings.CutPrefix(strings.TrimPrefix(text, "-"), "P")
	if !isDuration || rest == "" {
		return false
	}
	for _, unit := range [...]string{"Y", "M", "D"} {
		number, after, hasUnit := strings.Cut(rest, unit)
		if hasUnit && isDigits(number) {
			rest = after
		}
	}
	return rest == ""
}

// timespanBetween returns the time from the cited work's date to the citing work's, as the Index counts it: whole
// months by the calendar and then days, and only as exactly as both dates are given. It is "" unless both are dates.
func timespanBetween(citingDate, citedDate string) string {
	length := min(len(citingDate), len(citedDate), len(time.DateOnly))
	if length != len("YYYY") && length != len("YYYY-MM") && length != len("YYYY-MM-DD") {
		return ""
	}
	layout := time.DateOnly[:length]
	to, citingErr := time.Parse(layout, citingDate[:length])
	from, citedErr := time.Parse(layout, citedDate[:length])
	if citingErr != nil || citedErr != nil {
		return ""
	}
	sign := ""
	direction := 1
	if to.Before(from) {
		sign = "-"
		direction = -1
	}
	months := 12*(to.Year()-from.Year()) + int(to.Month()-from.Month())
	if addMonths(from, months).Compare(to) == direction {
		months -= direction
	}
	days := direction * int(to.Sub(addMonths(from, months))/(24*time.Hour))
	months *= direction
	switch length {
	case len("YYYY"):
		return fmt.Sprintf("%sP%dY", sign, months/12)
	case len("YYYY-MM"):
		return fmt.Sprintf("%sP%dY%dM", sign, months/12, months%12)
	}
	return fmt.Sprintf("%sP%dY%dM%dD", sign, months/12, months%12, days)
}

// addMonths stops at the last day of a month that is too short.
func addMonths(day time.Time, months int) time.Time {
	sum := day.AddDate(0, months, 0)
	if sum.Day() != day.Day() {
		return sum.AddDate(0, 0, -sum.Day())
	}
	return sum
}
