package config

import (
	"strings"
	"testing"
)

func TestSignOnSettingsMustFit(t *testing.T) {
	for settings, fits := range map[string]bool{
		"sign-on-header=A": true,
		"sign-on-header=A trusted-proxies=10.0.0.1 sign-on-groups-header=B sign-on-creates-accounts=true": true,
		"sign-on-header=A trusted-proxies=10.0.0.1 sign-on-groups-header=a":                               false,
		"sign-on-header=A sign-on-groups-header=B":                                                        false,
		"trusted-proxies=10.0.0.1 sign-on-creates-accounts=true":                                          false,
	} {
		c := Default()
		for setting := range strings.FieldsSeq(settings) {
			name, value, _ := strings.Cut(setting, "=")
			if err := c.Set(name, value); err != nil {
				t.Fatal(err)
			}
		}
		if err := c.CheckSignOn(); (err == nil) != fits {
			t.Errorf("%s gives %v", settings, err)
		}
	}
}
