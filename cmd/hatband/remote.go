package main

import (
	"cmp"
	"errors"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"
)

const (
	userVariable     = "HATBAND_SCAPE_USER"
	passwordVariable = "HATBAND_SCAPE_PASSWORD"
)

// remoteLogin gives the flags for a login to a command that is a client of the
// Connector API. It returns the function that checks the URL and reads the login.
func remoteLogin(cmd *cobra.Command) func(address string) (user, password string, err error) {
	name := cmd.Flags().String("user", "", "the login name (or "+userVariable+")")
	piped := cmd.Flags().Bool(passwordFlag, false, "read the password from standard input instead of "+passwordVariable)
	return func(address string) (user, password string, err error) {
		u, err := url.Parse(address)
		switch {
		case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || strings.ContainsAny(address, "?#"):
			return "", "", errors.New("the server's URL must look like http://HOST:PORT/scape")
		case u.User != nil:
			return "", "", errors.New("the URL must hold no login; use " + userVariable + " and " + passwordVariable)
		}
		user, password = cmp.Or(*name, os.Getenv(userVariable)), os.Getenv(passwordVariable)
		if *piped {
			password, err = untilDone(cmd.Context(), func() (string, error) { return pipedPassword(cmd.InOrStdin()) })
		}
		if err == nil && (user == "") != (password == "") {
			err = errors.New("a login needs a name (--user or " + userVariable + ") and a password (--" + passwordFlag + " or " + passwordVariable + ")")
		}
		return user, password, err
	}
}
