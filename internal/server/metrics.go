package server

import (
	"context"
	"errors"
	"net/http"
	"net/netip"
	"strconv"
	"time"

	"hatband/adapter/model"
	"hatband/internal/observe/logs"
	"hatband/internal/observe/metrics"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
)

const metricsPath = "/metrics"

// serveMetrics admits the networks, and from anywhere those who may see the state of the service.
func (s *Service) serveMetrics(networks []netip.Prefix) http.HandlerFunc {
	serve := s.metrics.Handler()
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		if edge.From(r, networks...) {
			serve.ServeHTTP(w, r)
			return
		}
		const who = "the metrics are for metrics-networks, and for system inspectors and administrators"
		switch caller, err := s.auth.Authenticate(r); {
		case errors.Is(err, model.ErrTooManyAttempts):
			http.Error(w, err.Error(), http.StatusTooManyRequests)
		case errors.Is(err, model.ErrUnauthenticated), err == nil && caller.Anonymous():
			routing.Challenge(w)
			http.Error(w, who, http.StatusUnauthorized)
		case err != nil:
			s.log.WarnContext(r.Context(), "a login cannot be checked", "error", err)
			http.Error(w, "the login cannot be checked", http.StatusServiceUnavailable)
		case !caller.MayInspect():
			http.Error(w, who, http.StatusForbidden)
		default:
			serve.ServeHTTP(w, r)
		}
	}
}

// observedCalls counts the calls to Fedora, and gives each its request's identifier.
type observedCalls struct {
	next    http.RoundTripper
	caller  string
	metrics *metrics.Metrics
}

func (o observedCalls) RoundTrip(r *http.Request) (*http.Response, error) {
	if id := logs.RequestID(r.Context()); id != "" {
		r = r.Clone(r.Context())
		r.Header.Set(edge.IDHeader, id)
	}
	start := time.Now()
	resp, err := o.next.RoundTrip(r)
	status := "failed"
	if err == nil {
		status = strconv.Itoa(resp.StatusCode)
	} else if errors.Is(context.Cause(r.Context()), context.Canceled) {
		status = "cancelled"
	}
	o.metrics.FedoraCall(o.caller, r.Method, status, time.Since(start))
	return resp, err
}

func (o observedCalls) CloseIdleConnections() {
	(&http.Client{Transport: o.next}).CloseIdleConnections()
}
