package server_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"hatband/internal/server"
	"hatband/internal/testkit/hatbandtest"
)

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// certificate returns a new one for 127.0.0.1 and its key, and has the pool trust it.
func certificate(t *testing.T, name string, pool *x509.CertPool) (cert, key []byte) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	noError(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Unix(4e9, 0),
	}
	cert, err = x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	noError(t, err)
	key, err = x509.MarshalPKCS8PrivateKey(private)
	noError(t, err)
	cert = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})
	pool.AppendCertsFromPEM(cert)
	return cert, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
}

func TestTLSFollowsARenewedCertificate(t *testing.T) {
	t.Parallel()
	pool, dir := x509.NewCertPool(), t.TempDir()
	certFile, keyFile := filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")
	firstCert, firstKey := certificate(t, "first", pool)
	secondCert, secondKey := certificate(t, "second", pool)
	noError(t, os.WriteFile(certFile, []byte("\uFEFF"+strings.ReplaceAll(string(firstCert), "\n", "\r\n")), 0o600))
	noError(t, os.WriteFile(keyFile, firstKey, 0o600))

	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("tls-cert", certFile), hatbandtest.Setting("tls-key", keyFile))
	var served string
	s.URL = "https://" + s.Config.Listen
	s.HTTP.Transport = &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{
		RootCAs: pool, MinVersion: tls.VersionTLS12,
		VerifyConnection: func(c tls.ConnectionState) error {
			served = c.PeerCertificates[0].Subject.CommonName
			return nil
		},
	}}
	login := s.Anonymous.Get("/aa/login")
	if !strings.HasPrefix(login.Header.Get("Location"), s.URL+"/") || !strings.Contains(login.Header.Get("Set-Cookie"), "; Secure") {
		t.Errorf("got %v", login.Header)
	}
	s.Anonymous.Get("/metrics").OK().Contains("hatband_tls_certificate_expiry_timestamp_seconds 4e+09")

	noError(t, os.WriteFile(certFile, secondCert, 0o600))
	await(t, "a warning of the half-renewed pair", func() bool {
		if s.Anonymous.Get("/healthz").OK(); served != "first" {
			t.Fatalf("%s is served without its key", served)
		}
		return strings.Contains(s.Log(), "the last one stays in use")
	})
	for want, key := range map[string]string{"give both": "", "does not match": keyFile, "no such file": keyFile + "-absent"} {
		cfg := *s.Config
		cfg.Listen, cfg.DataDir, cfg.DatabaseURL, cfg.TLSKey = "127.0.0.1:0", t.TempDir(), "", key
		if _, err := server.Start(t.Context(), &cfg, slog.New(slog.DiscardHandler)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	noError(t, os.WriteFile(keyFile, secondKey, 0o600))
	await(t, "the renewed certificate", func() bool {
		s.Anonymous.Get("/healthz").OK()
		return served == "second"
	})
}
