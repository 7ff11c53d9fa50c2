package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"path/filepath"

	"hatband/adapter"
	"hatband/adapter/derive"
	"hatband/adapter/mapping"
	"hatband/apim"
	"hatband/cache"
	"hatband/console"
	"hatband/fedora"
	"hatband/internal/account"
	"hatband/internal/config"
	"hatband/internal/fetch"
	"hatband/internal/observe/auditlog"
	"hatband/internal/observe/metrics"
	"hatband/internal/staging"
	"hatband/internal/state"
	"hatband/internal/state/cluster"
	"hatband/internal/upstream/transport"
	"hatband/internal/web/admission"
	"hatband/internal/web/auth"
	"hatband/internal/web/edge"
)

// Service is Hatband without HTTP. A command may open one beside a running server.
type Service struct {
	*adapter.Adapter
	Fedora   *fedora.Client
	DB       *state.DB
	Cluster  *cluster.Instance
	Cache    *cache.Cache
	Accounts *account.Store
	Fetcher  *fetch.Fetcher
	Audit    *auditlog.Log

	mappings mapping.Set
	oldLinks console.OldLinks
	auth     *auth.Authenticator
	calls    transport.Limiter
	front    *apim.Front
	edge     *edge.Edge
	metrics  *metrics.Metrics
	log      *slog.Logger
	// unlockCommand is set in a command that writes.
	unlockCommand func()
}

// Open checks that Fedora can be used, and only then touches the data folder.
func Open(ctx context.Context, cfg *config.Config, log *slog.Logger) (*Service, error) {
	return open(ctx, cfg, log, false)
}

// OpenToWrite is Open for a command that changes objects. One such command runs
// at a time, with a journal of its own; what it leaves there falls to the server.
func OpenToWrite(ctx context.Context, cfg *config.Config, log *slog.Logger) (*Service, error) {
	return open(ctx, cfg, log, true)
}

func open(ctx context.Context, cfg *config.Config, log *slog.Logger, command bool) (*Service, error) {
	fetcher, err := fetch.New(cfg.FetchAllow)
	if err != nil {
		return nil, fmt.Errorf("fetch-allow: %w", err)
	}
	s := &Service{Cache: cache.New(usableMemory(cfg.CacheSize)), Fetcher: fetcher, edge: newEdge(cfg, log), metrics: metrics.New(), log: log}
	if s.mappings, err = mapping.Load(cfg.Mappings); err != nil {
		return nil, fmt.Errorf("mappings: %w", err)
	}
	if s.Fedora, err = s.connect(ctx, cfg); err != nil {
		return nil, err
	}
	if err := fetcher.Bar(ctx, cfg.FedoraURL); err != nil {
		return nil, fmt.Errorf("fedora-url: %w", err)
	}
	if err := s.openStore(ctx, cfg, command); err != nil {
		return nil, err
	}
	if command {
		if s.unlockCommand, err = s.lockCommand(ctx); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	if err := s.assemble(ctx, cfg); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Service) connect(ctx context.Context, cfg *config.Config) (*fedora.Client, error) {
	if cfg.FedoraURL == "" {
		return nil, errors.New("say where Fedora is with --fedora-url or HATBAND_FEDORA_URL, such as http://localhost:8080/fedora")
	}
	client, err := fedora.New(fedora.Config{
		URL: cfg.FedoraURL, User: cfg.FedoraUser, Password: string(cfg.FedoraPassword), ReadOnly: cfg.ReadOnly,
		Transport: observedCalls{transport.New(64), "client", s.metrics}, Turn: s.calls.Turn,
	})
	if err != nil {
		return nil, err
	}
	switch repository, err := client.Examine(ctx); {
	case err == nil && !cfg.ReadOnly && repository.Before(3, 4):
		// It would ignore the precondition of a commit.
		return nil, fmt.Errorf("this is Fedora %s, which has no conditional writes: upgrade it, or use --read-only", repository.Version)
	case err == nil:
		return client, nil
	case errors.Is(err, fedora.ErrUnauthorized) && cfg.FedoraPassword == "":
		return nil, fmt.Errorf("the Fedora at %s needs the password of %q: set HATBAND_FEDORA_PASSWORD", cfg.FedoraURL, cfg.FedoraUser)
	case errors.Is(err, fedora.ErrUnauthorized):
		return nil, fmt.Errorf("the Fedora at %s refuses the user %q: check HATBAND_FEDORA_USER and HATBAND_FEDORA_PASSWORD, "+
			"and that its policies allow API-M from this host (by default, only from its own)", cfg.FedoraURL, cfg.FedoraUser)
	default:
		return nil, fmt.Errorf("cannot reach Fedora at %s: %w", cfg.FedoraURL, err)
	}
}

func (s *Service) assemble(ctx context.Context, cfg *config.Config) error {
	area, err := staging.Open(filepath.Join(cfg.DataDir, "staging"), staging.Options{
		TTL: cfg.StagingTTL, MaxBytes: cfg.StagingQuota, MaxFileBytes: cfg.MaxUploadSize, DB: s.DB,
	})
	if err != nil {
		return err
	}
	if s.Audit, err = auditlog.New(cfg.AuditLog, s.log); err != nil {
		return err
	}
	unitsAbove := func(ctx context.Context, unit string) ([]string, error) { return s.UnitsAbove(ctx, unit) } // The adapter comes later.
	if s.Accounts, err = account.New(ctx, s.DB, account.Options{Audit: s.Audit, UnitsAbove: unitsAbove}); err != nil {
		return err
	}
	logins := cfg.Auth
	logins.Log, logins.Cluster = s.log, s.Cluster
	s.auth = auth.New(s.Accounts, logins)
	s.Adapter, err = adapter.New(ctx, adapter.Config{
		Fedora:             s.Fedora,
		DB:                 s.DB,
		Cache:              s.Cache,
		Fetcher:            s.Fetcher,
		Staging:            area,
		Cluster:            s.Cluster,
		Renderer:           derive.New(derive.Config{Dir: cfg.DataDir, KeptBytes: cfg.DerivedSize, MaxPixels: int64(cfg.MaxImagePixels), Log: s.log}),
		Log:                s.log,
		Audit:              s.Audit,
		Command:            s.unlockCommand != nil,
		Namespace:          cfg.PIDNamespace,
		HandlePrefix:       cfg.HandlePrefix,
		RelationNamespaces: cfg.RelationNamespaces,
		RightsAllow:        cfg.RightsAllow,
		MemberGrants:       s.Accounts.MemberGrants,
		Directory:          s.Accounts.Directory,
		SearchTurn:         admission.Search,
		QueueDir:           filepath.Join(cfg.DataDir, "queue"),
		QueueLimit:         cfg.IngestQueue,
		CacheTTL:           cfg.CacheTTL,
		Mappings:           s.mappings,
		FullText:           cfg.FullText,
		ReadOnly:           cfg.ReadOnly,
	})
	if err != nil {
		return err
	}
	s.metrics.WatchCache(s.Cache)
	s.metrics.WatchWorkload(s.Background, cfg.Follow)
	s.front, err = apim.New(apim.Config{
		FedoraURL:   cfg.FedoraURL,
		Fedora:      s.Fedora,
		FedoraUser:  cfg.FedoraUser,
		Adapter:     s.Front,
		Cache:       s.Cache,
		Fetcher:     s.Fetcher,
		Staging:     area,
		Cluster:     s.Cluster,
		Log:         s.log,
		Audit:       s.Audit,
		Calls:       &s.calls,
		Wrap:        func(pool http.RoundTripper) http.RoundTripper { return observedCalls{pool, "front", s.metrics} },
		Anonymous:   cfg.FrontAnonymous,
		Networks:    cfg.FrontNetworks,
		CacheTTL:    cfg.CacheTTL,
		MaxXMLBytes: cfg.MaxXMLSize,
	})
	return err
}

// Close releases the state store and the connections to Fedora.
func (s *Service) Close() error {
	if s.unlockCommand != nil {
		defer s.unlockCommand()
	}
	if s.front != nil {
		s.front.Close()
	}
	s.Fedora.CloseIdleConnections()
	s.Cluster.Close()
	return s.DB.Close()
}
