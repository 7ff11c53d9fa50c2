package server

import (
	"net/http"

	"hatband/adapter"
	"hatband/console"
	"hatband/internal/config"
	"hatband/internal/web/edge"
)

func (s *Service) console(cfg *config.Config, accounts *adapter.Accounts) http.Handler {
	return console.New(console.Config{
		Repository: s.Repository, Accounts: accounts, Auth: s.auth, Prefix: edge.Prefix(s.edge.BaseURL), SiteName: cfg.SiteName, Log: s.log,
	})
}
