package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"hatband/internal/account"
)

const passwordFlag = "password-stdin"

// passwordSource gives cmd the flag --password-stdin, and returns the function
// that reads the new password.
func passwordSource(cmd *cobra.Command) func() (string, error) {
	piped := cmd.Flags().Bool(passwordFlag, false, "read the password from standard input instead of asking for it")
	return func() (password string, err error) {
		file, _ := cmd.InOrStdin().(*os.File)
		switch {
		case file != nil && term.IsTerminal(int(file.Fd())):
			password, err = askPassword(cmd, int(file.Fd()))
		case *piped:
			password, err = untilDone(cmd.Context(), func() (string, error) { return pipedPassword(cmd.InOrStdin()) })
		default:
			return "", errors.New("there is no terminal to ask for a password on; pipe it in with --" + passwordFlag)
		}
		if err == nil && password == "" {
			err = errors.New("the password is empty")
		}
		return password, err
	}
}

// pipedPassword reads one line, without what editors and shells put around it:
// a byte-order mark, UTF-16, a line end.
func pipedPassword(r io.Reader) (string, error) {
	// The limit only has to leave a password that is too long still too long.
	r = io.LimitReader(r, 4*account.MaxPasswordBytes)
	text, err := io.ReadAll(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return "", fmt.Errorf("read the password: %w", err)
	}
	password := strings.TrimRight(string(text), "\r\n")
	if strings.ContainsAny(password, "\r\n\x00") {
		return "", errors.New("the password must be one line of text")
	}
	return password, nil
}

func askPassword(cmd *cobra.Command, terminal int) (string, error) {
	before, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	// Ctrl-C would otherwise leave the terminal without its echo.
	defer term.Restore(terminal, before) //nolint:errcheck // there is nothing else to try

	var answers [2]string
	for i, prompt := range []string{"New password: ", "Once more: "} {
		cmd.PrintErr(prompt)
		answers[i], err = untilDone(cmd.Context(), func() (string, error) {
			answer, err := term.ReadPassword(terminal)
			return string(answer), err
		})
		cmd.PrintErrln()
		if err != nil {
			return "", err
		}
	}
	if answers[0] != answers[1] {
		return "", errors.New("the two passwords differ")
	}
	return answers[0], nil
}

// untilDone abandons a read of standard input, which cannot be interrupted,
// when ctx ends.
func untilDone(ctx context.Context, read func() (string, error)) (string, error) {
	var (
		text string
		err  error
	)
	done := make(chan struct{})
	go func() {
		defer close(done)
		text, err = read()
	}()
	select {
	case <-done:
		return text, err
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
}
