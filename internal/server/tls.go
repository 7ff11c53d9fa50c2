package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync"
	"time"

	"hatband/internal/config"
	"hatband/internal/format/yamlin"
	"hatband/internal/web/admission"
)

// listen opens the server's socket, with TLS if there is a certificate.
func (s *Service) listen(ctx context.Context, cfg *config.Config) (net.Listener, error) {
	if (cfg.TLSCert == "") != (cfg.TLSKey == "") {
		return nil, errors.New("give both tls-cert and tls-key, or neither")
	}
	files := &certificateFiles{cert: cfg.TLSCert, key: cfg.TLSKey, log: s.log}
	if cfg.TLSCert != "" {
		if err := files.load(); err != nil {
			return nil, fmt.Errorf("tls-cert and tls-key: %w", err)
		}
	}
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", cfg.Listen)
	if err != nil {
		return nil, err
	}
	listener := admission.Linger(socket.(*net.TCPListener), cfg.ClientTimeout)
	if cfg.TLSCert == "" {
		return gathering{listener}, nil
	}
	s.metrics.WatchCertificate(func() time.Time { return files.current().Leaf.NotAfter })
	return tls.NewListener(listener, &tls.Config{
		MinVersion: tls.VersionTLS12,
		// HTTP/2 would change the spelling of headers that eSciDoc's clients compare exactly.
		NextProtos:     []string{"http/1.1"},
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return files.current(), nil },
	}), nil
}

// rereadAfter bounds how often handshakes read the files.
const rereadAfter = time.Second

// certificateFiles follows a certificate through its renewals.
type certificateFiles struct {
	cert, key string
	log       *slog.Logger

	mu      sync.Mutex
	loaded  *tls.Certificate
	read    time.Time
	failing bool
}

func (f *certificateFiles) load() error {
	f.read = time.Now()
	cert, certErr := readPEM(f.cert)
	key, keyErr := readPEM(f.key)
	if err := cmp.Or(certErr, keyErr); err != nil {
		return err
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return err
	}
	if f.loaded == nil || !f.loaded.Leaf.Equal(pair.Leaf) {
		f.log.Info("using a TLS certificate", "subject", pair.Leaf.Subject.String(), "expires", pair.Leaf.NotAfter)
	}
	f.loaded = &pair
	return nil
}

// readPEM also reads a file that an editor has given a byte-order mark or another encoding.
func readPEM(path string) ([]byte, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if content, err = yamlin.ToUTF8(content); err != nil {
		return nil, fmt.Errorf("%s is no PEM file: %w", path, err)
	}
	return content, nil
}

// current keeps the last good pair while the files are none, as between the two writes of a renewal.
func (f *certificateFiles) current() *tls.Certificate {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.read) >= rereadAfter {
		err := f.load()
		if err != nil && !f.failing {
			f.log.Warn("the TLS certificate cannot be read again, so the last one stays in use", "error", err)
		}
		f.failing = err != nil
	}
	return f.loaded
}
