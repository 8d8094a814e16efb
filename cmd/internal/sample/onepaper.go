package sample

import "embed"

// OnePaper is the folder in which Meta, the Index, OpenAlex and OpenAIRE all speak of the paper with OnePaperDOI.
// Three works cite it, and two sources have one of those citations.
const (
	OnePaper    = "one-paper"
	OnePaperDOI = "10.5555/stemma.21"
)

//go:embed one-paper
var onePaper embed.FS
