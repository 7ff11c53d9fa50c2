package main

import (
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestTCKCommand(t *testing.T) {
	s := hatbandtest.Start(t)
	out, err := runClient(t, s.Admin.Password, "scape-tck", s.URL+"/scape", "--user", s.Admin.Login)
	if err != nil {
		t.Error(err)
	}
	wantTexts(t, out, "PASS    5.4.16 PUT /metadata\n", "Passed: 16 of 16", "Storage: managed")

	out, err = runClient(t, "wrong", "scape-tck", s.URL+"/scape", "--user", s.Admin.Login)
	if err == nil {
		t.Error("a failed endpoint must fail the command")
	}
	wantTexts(t, out, "FAIL    5.4.4 ", "status 401", "BLOCKED 5.4.1 ")

	_, err = runClient(t, "a", "scape-tck", strings.Replace(s.URL, "//", "//ada:secret@", 1))
	if err == nil || !strings.Contains(err.Error(), "no login") || strings.Contains(err.Error(), "secret") {
		t.Errorf("with a login in the URL: %v", err)
	}
}
