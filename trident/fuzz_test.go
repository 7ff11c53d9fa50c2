package trident

import (
	"net/url"
	"testing"
)

func FuzzForm(f *testing.F) {
	f.Add("schema=DC; dmr=%3Ca%2F%3E&&Type=a+b")
	f.Fuzz(func(t *testing.T, text string) {
		c := &call{parameters: make(map[string]string)}
		if err := c.addForm(text); err == nil && len(c.parameters) > maxParameters {
			t.Errorf("%d parameters", len(c.parameters))
		}
		clear(c.parameters)
		if err := c.addForm("dmr=" + url.QueryEscape(text)); err != nil || c.parameters["dmr"] != text {
			t.Errorf("%q came back as %q, %v", text, c.parameters, err)
		}
	})
}
