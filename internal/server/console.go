package server

import (
	"fmt"
	"net/http"

	"hatband/adapter"
	"hatband/console"
	"hatband/internal/config"
	"hatband/internal/web/edge"
)

func (s *Service) console(cfg *config.Config, accounts *adapter.Accounts) http.Handler {
	return console.New(console.Config{
		Repository: s.Repository, Accounts: accounts, Auth: s.auth, Prefix: edge.Prefix(s.edge.BaseURL), Log: s.log,
		SiteName: cfg.SiteName, OldLinks: s.oldLinks,
	})
}

// ReadOldLinks reads and checks the file that the setting old-links names.
func ReadOldLinks(cfg *config.Config) (console.OldLinks, error) {
	links, err := console.ReadOldLinks(cfg.OldLinks, cfg.BaseURL, func(path string) bool { return protocolOf(path) != consoleProtocol })
	if err != nil {
		return links, fmt.Errorf("old-links: %w", err)
	}
	return links, nil
}
