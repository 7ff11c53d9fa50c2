// Package server wires the parts of Hatband together from a configuration, and
// serves them over HTTP. It is a part of the service, not a library.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"hatband/adapter"
	"hatband/internal/config"
)

// There is no limit on a whole request or answer: a file may take hours.
const (
	headerTimeout = 10 * time.Second
	idleTimeout   = 2 * time.Minute
)

// Server is a Service that answers requests and does its background work.
type Server struct {
	*Service
	// Address is the host and port at which this machine reaches the server.
	Address string

	http   *http.Server
	grace  time.Duration
	failed chan error
	unlock func()

	// Each request holds a read lock, and Shutdown takes the write lock for good.
	requests       sync.RWMutex
	background     sync.WaitGroup
	stopBackground context.CancelFunc
}

// Serve runs a server until ctx ends, and then shuts it down.
func Serve(ctx context.Context, cfg *config.Config, log *slog.Logger) error {
	s, err := Start(ctx, cfg, log)
	if err != nil {
		return err
	}
	return errors.Join(s.Wait(ctx), s.Shutdown())
}

// Start returns a server that answers. The context bounds only the start.
func Start(ctx context.Context, cfg *config.Config, log *slog.Logger) (*Server, error) {
	if err := cfg.CheckSignOn(); err != nil {
		return nil, err
	}
	oldLinks, err := ReadOldLinks(cfg)
	if err != nil {
		return nil, err
	}
	service, err := Open(ctx, cfg, log)
	if err != nil {
		return nil, err
	}
	service.oldLinks = oldLinks
	// A command has its own flag for how much it does at once.
	service.calls.SetLimit(cfg.FedoraCalls)
	s := &Server{Service: service, grace: cfg.ShutdownGrace, failed: make(chan error, 1)}
	if s.unlock, err = s.lockFolder(cfg.DataDir); err != nil {
		return nil, errors.Join(err, service.Close())
	}
	if err = service.Background.ClaimNamespace(ctx); err == nil {
		err = service.Background.ApplyMappings(ctx)
	}
	var listener net.Listener
	if err == nil {
		listener, err = service.listen(ctx, cfg)
	}
	if err != nil {
		s.unlock()
		return nil, errors.Join(err, service.Close())
	}
	s.Address = reachable(listener.Addr().(*net.TCPAddr))
	s.http = &http.Server{
		Handler:           service.observe(s.track(admit(cfg, s.current(service.routes(cfg))))),
		MaxHeaderBytes:    maxHeaderBytes,
		ReadHeaderTimeout: min(headerTimeout, cfg.ClientTimeout),
		IdleTimeout:       idleTimeout,
		ConnContext:       withConn,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	log.Info("serving", "address", listener.Addr().String(), "fedora", cfg.FedoraURL, "data", cfg.DataDir)
	s.startBackground(context.WithoutCancel(ctx), cfg)
	go func() { s.failed <- s.http.Serve(listener) }()
	return s, nil
}

func reachable(addr *net.TCPAddr) string {
	if addr.IP.IsUnspecified() {
		addr = &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: addr.Port}
	}
	return addr.String()
}

func (s *Server) track(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !s.requests.TryRLock() {
			unavailable(w, r, "the server is shutting down")
			return
		}
		defer s.requests.RUnlock()
		next.ServeHTTP(w, r)
	})
}

func (s *Server) startBackground(ctx context.Context, cfg *config.Config) {
	ctx, s.stopBackground = context.WithCancel(ctx)
	s.background.Go(func() { s.Background.Run(ctx) })
	following := adapter.Following{Within: cfg.CacheTTL, CompareEvery: cfg.CompareEvery}
	if cfg.Follow {
		following.PIDs = cfg.FollowPIDs
	}
	s.background.Go(func() { s.Background.Follow(ctx, following) })
	s.background.Go(func() { s.Background.RunQueue(ctx) })
	s.background.Go(func() { s.Background.ReadTexts(ctx) })
	s.background.Go(func() { s.Background.RunReindexing(ctx) })
	s.background.Go(func() { s.Background.WarnOfMisfits(ctx) })
	if err := s.Background.ExpectBuild(ctx, cfg.IndexOnStart); err != nil {
		s.log.Warn("until the build of the index has begun, decisions will not wait for it", "error", err)
	}
	first := cfg.IndexOnStart
	s.background.Go(func() { s.Background.CompleteIndex(ctx, first) })
}

// Wait returns when ctx ends, or with an error when the server can accept no more connections.
func (s *Server) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case err := <-s.failed:
		return fmt.Errorf("accept connections: %w", err)
	}
}

// Shutdown gives running requests the grace period, then cuts their connections.
// It closes the service only when all work has returned, so that no write loses
// the state store half-way. It must be called once.
func (s *Server) Shutdown() error {
	s.log.Info("shutting down")
	ctx, cancel := context.WithTimeout(context.Background(), s.grace)
	defer cancel()
	err := s.http.Shutdown(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		s.log.Warn("cutting the requests that outlasted the grace period", "shutdown-grace", s.grace.String())
		err = s.http.Close()
	}
	s.requests.Lock()
	s.stopBackground()
	s.background.Wait()
	defer s.unlock()
	// This line also writes out those of the last requests.
	defer s.log.Info("stopped")
	return errors.Join(err, s.Close())
}
