// Package metrics counts what a server does, for Prometheus. No label comes from
// a request's own text, so their number is bounded and they show no object's
// data. It is a part of the service, not a library.
package metrics

import (
	"maps"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics are those of one server. They are safe for concurrent use.
type Metrics struct {
	registry *prometheus.Registry

	requests, shed, calls   *prometheus.CounterVec
	requestTimes, callTimes *prometheus.HistogramVec
	running                 atomic.Int64

	// known spares a request the lookups by label. It is replaced, never changed.
	known    atomic.Pointer[map[Request]series]
	learning sync.Mutex
}

// Request is a kind of request. Only its Method may be the client's own text.
type Request struct {
	Protocol, Route, Method string
	Status                  int
}

type series struct {
	count prometheus.Counter
	time  prometheus.Observer
}

// buckets reach from a cached answer to a large transfer.
var buckets = []float64{.001, .005, .025, .1, .25, 1, 2.5, 10, 60}

// New returns metrics with those of the Go runtime and the process.
func New() *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry()}
	m.known.Store(&map[Request]series{})
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return promauto.With(m.registry).NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	histogram := func(name, help string, labels ...string) *prometheus.HistogramVec {
		return promauto.With(m.registry).NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, labels)
	}
	m.requests = counter("hatband_requests_total", "Requests that have ended.", "protocol", "route", "method", "status")
	m.requestTimes = histogram("hatband_request_duration_seconds", "Time until the last byte of an answer.", "protocol", "route")
	m.shed = counter("hatband_requests_shed_total", "Requests that were told to come back later.")
	m.shed.WithLabelValues()
	m.calls = counter("hatband_fedora_calls_total", "Calls to Fedora.", "caller", "method", "status")
	m.callTimes = histogram("hatband_fedora_call_duration_seconds", "Time until Fedora began to answer.", "caller", "method")
	m.gauge("hatband_requests_running", "Requests that have begun and not ended.", func() float64 { return float64(m.running.Load()) })
	return m
}

func (m *Metrics) gauge(name, help string, value func() float64) {
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, value)
}

// Handler serves the metrics to whoever reaches it.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 8})
}

// Begin counts a request as running until End.
func (m *Metrics) Begin() { m.running.Add(1) }

// End counts a request.
func (m *Metrics) End(r Request, took time.Duration) {
	m.running.Add(-1)
	r.Method = method(r.Method)
	s, ok := (*m.known.Load())[r]
	if !ok {
		s = m.learn(r)
	}
	s.count.Inc()
	s.time.Observe(took.Seconds())
}

func (m *Metrics) learn(r Request) series {
	m.learning.Lock()
	defer m.learning.Unlock()
	known := maps.Clone(*m.known.Load())
	known[r] = series{
		m.requests.WithLabelValues(r.Protocol, r.Route, r.Method, strconv.Itoa(r.Status)),
		m.requestTimes.WithLabelValues(r.Protocol, r.Route),
	}
	m.known.Store(&known)
	return known[r]
}

// Shed counts a request that was refused for want of capacity.
func (m *Metrics) Shed() { m.shed.WithLabelValues().Inc() }

// FedoraCall counts a call, with its status or a word for why it has none.
func (m *Metrics) FedoraCall(caller, httpMethod, status string, took time.Duration) {
	m.calls.WithLabelValues(caller, method(httpMethod), status).Inc()
	m.callTimes.WithLabelValues(caller, method(httpMethod)).Observe(took.Seconds())
}

// method returns a constant, so that a label keeps no request's memory alive.
func method(name string) string {
	for _, known := range [...]string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodDelete} {
		if name == known {
			return known
		}
	}
	return "other"
}
