package config

import (
	"fmt"
	"strings"
	"testing"

	"hatband/internal/web/auth"
)

func TestLoginSettings(t *testing.T) {
	c, err := load(environment{"HATBAND_TRUSTED_PROXIES": "10.0.0.0/8, ::1"}, "--login-targets", "app.example")
	if err != nil {
		t.Fatal(err)
	}
	if fmt.Sprint(c.TrustedProxies) != "[10.0.0.0/8 ::1/128]" || len(c.Auth.LoginTargets) != 1 ||
		c.Auth.SignOnHeader != "" || c.Auth.HandleLifetime != auth.DefaultHandleLifetime {
		t.Errorf("got %+v", c.Auth)
	}
	for flag, value := range map[string]string{"--trusted-proxies": "proxy", "--login-targets": "*", "--sign-on-header": "X-User: ada"} {
		if _, err := load(nil, flag, value); err == nil || !strings.Contains(err.Error(), flag) {
			t.Errorf("%s %s gave %v", flag, value, err)
		}
	}
}
