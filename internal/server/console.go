package server

import (
	"net/http"

	"hatband/adapter"
	"hatband/console"
	"hatband/internal/config"
	"hatband/internal/web/edge"
)

func (s *Service) console(_ *config.Config, accounts *adapter.Accounts) http.Handler {
	return console.New(console.Config{
		Repository: s.Repository, Accounts: accounts, Auth: s.auth, Prefix: edge.Prefix(s.edge.BaseURL), Log: s.log,
	})
}
