package cli

// RunLine runs a command line in this process.
var RunLine = runLine
