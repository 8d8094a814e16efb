//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
)

const capsVariable = "STEMMA_TEST_CAPS"

// capped makes the kernel hold a command to an amount of a resource, such as syscall.RLIMIT_FSIZE.
func capped(cmd *exec.Cmd, caps map[int]uint64) *exec.Cmd {
	var text []string
	for resource, amount := range caps {
		text = append(text, fmt.Sprint(resource, amount))
	}
	cmd.Env = append(cmd.Environ(), capsVariable+"="+strings.Join(text, ","))
	return cmd
}

// The command is this test binary, so it can set its own caps.
func init() {
	for text := range strings.FieldsFuncSeq(os.Getenv(capsVariable), func(r rune) bool { return r == ',' }) {
		var (
			resource int
			amount   uint64
		)
		if _, err := fmt.Sscan(text, &resource, &amount); err != nil {
			panic(err)
		}
		if err := syscall.Setrlimit(resource, &syscall.Rlimit{Cur: amount, Max: amount}); err != nil {
			panic(err)
		}
	}
}
