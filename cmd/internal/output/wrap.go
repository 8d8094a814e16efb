package output

import (
	"strings"

	"github.com/jedib0t/go-pretty/v6/text"
)

// continued ends a line in the middle of a word that is wider than the whole screen.
const continued = "↩"

// displayWidth is the number of columns that a line takes on a terminal, where a wide character takes two.
func displayWidth(line string) int { return text.StringWidthWithoutEscSequences(line) }

func widestLine(s string) (width int) {
	for line := range strings.SplitSeq(s, "\n") {
		width = max(width, displayWidth(line))
	}
	return width
}

func widestWord(s string) (width int) {
	for line := range strings.SplitSeq(s, "\n") {
		for _, word := range words(line) {
			width = max(width, displayWidth(strings.TrimSuffix(word, " ")))
		}
	}
	return width
}

// words cuts a line where it may wrap: after a space, and before a wide character, because Chinese and Japanese have
// no spaces. What has a colon or a slash may be an id, and stays whole.
func words(line string) (all []string) {
	for word := range strings.SplitAfterSeq(line, " ") {
		start := 0
		if !strings.ContainsAny(word, ":/") {
			for i, r := range word {
				if i > start && text.RuneWidth(r) > 1 {
					all = append(all, word[start:i])
					start = i
				}
			}
		}
		all = append(all, word[start:])
	}
	return all
}

// wrap returns a text as lines of at most width columns.
func wrap(s string, width int) (lines []string) {
	for paragraph := range strings.SplitSeq(s, "\n") {
		if displayWidth(paragraph) <= width {
			lines = append(lines, paragraph)
			continue
		}
		line := ""
		for _, word := range words(paragraph) {
			if line != "" && displayWidth(line+strings.TrimSuffix(word, " ")) > width {
				lines = append(lines, breakWord(strings.TrimRight(line, " "), width)...)
				line = ""
			}
			line += word
		}
		lines = append(lines, breakWord(strings.TrimRight(line, " "), width)...)
	}
	return lines
}

// breakWord cuts what is wider than width into lines that say that they go on.
func breakWord(word string, width int) (lines []string) {
	if displayWidth(word) <= width {
		return []string{word}
	}
	start, used := 0, 0
	for i, r := range word {
		used += text.RuneWidth(r)
		if used >= width && i > start {
			lines = append(lines, word[start:i]+continued)
			start = i
			used = text.RuneWidth(r)
		}
	}
	return append(lines, word[start:])
}
