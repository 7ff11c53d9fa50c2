package xmlin_test

import (
	"testing"

	"hatband/internal/xmlin"
)

func TestStandaloneKeepsSource(t *testing.T) {
	root, err := xmlin.ParseBytes([]byte("<?xml version='1.0'?>\r\n<!DOCTYPE a [<!ENTITY e 'v'>]><a xmlns:p='u' xmlns:q='w'><p:b x='&e;' >t&amp;<![CDATA[<]]>&e;<!--c--><c /></p:b></a>\n"))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := string(root.Content()), `<p:b xmlns:p="u" x="v" >t&amp;<![CDATA[<]]>v<!--c--><c /></p:b>`; got != want || root.Text() != "t&<v" {
		t.Errorf("got %s with text %q, want %s", got, root.Text(), want)
	}
}
