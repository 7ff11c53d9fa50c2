package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"hatband/adapter"
	"hatband/cache"
)

// storePatience lies well within the 10 seconds that Prometheus gives a scrape.
const storePatience = 3 * time.Second

// A reading is a collector whose values are read at each scrape.
type reading func(report reporter)

type reporter chan<- prometheus.Metric

func (reading) Describe(chan<- *prometheus.Desc) {}

func (read reading) Collect(out chan<- prometheus.Metric) { read(out) }

func (out reporter) value(kind prometheus.ValueType, name, help string, value float64) {
	out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, nil), kind, value)
}

func (out reporter) gauge(name, help string, value float64) {
	out.value(prometheus.GaugeValue, name, help, value)
}

func (out reporter) flag(name, help string, set bool) {
	var value float64
	if set {
		value = 1
	}
	out.gauge(name, help, value)
}

// WatchCache adds the metrics of the cache.
func (m *Metrics) WatchCache(c *cache.Cache) {
	m.registry.MustRegister(reading(func(out reporter) {
		stats := c.Stats()
		out.value(prometheus.CounterValue, "hatband_cache_hits_total", "Lookups that the cache answered.", float64(stats.Hits))
		out.value(prometheus.CounterValue, "hatband_cache_misses_total", "Lookups that it did not.", float64(stats.Misses))
		out.gauge("hatband_cache_entries", "Entries in the cache.", float64(stats.Entries))
		out.gauge("hatband_cache_bytes", "Size of those entries.", float64(stats.Bytes))
	}))
}

// WatchWorkload adds the metrics of the queue, the journal and the index. The
// index has a lag only if it follows Fedora.
func (m *Metrics) WatchWorkload(r *adapter.Background, follows bool) {
	m.registry.MustRegister(reading(func(out reporter) {
		ctx, cancel := context.WithTimeout(context.Background(), storePatience)
		defer cancel()
		b, err := r.Workload(ctx)
		out.flag("hatband_state_store_up", "Whether the state store could be read.", err == nil)
		if err != nil {
			return
		}
		out.gauge("hatband_ingests_waiting", "Asynchronous ingests that wait or run.", float64(b.Waiting))
		out.gauge("hatband_ingests_failed", "Asynchronous ingests whose failure is on record.", float64(b.Failed))
		out.gauge("hatband_ingests_longest_wait_seconds", "Age of the oldest ingest that waits or runs.", b.LongestWait.Seconds())
		out.gauge("hatband_jobs_unfinished", "Changes that a failure or a crash has left to be finished.", float64(b.Unfinished))
		out.flag("hatband_index_built", "Whether the index has been built.", b.IndexBuilt)
		out.flag("hatband_index_complete", "Whether the index has every object in Fedora that is not damaged.", b.Catalogue.Complete)
		out.gauge("hatband_index_missing", "Objects that Fedora failed to serve to the index, and that are tried again.", float64(b.Catalogue.Missing.Count))
		out.gauge("hatband_index_damaged", "Objects that are too damaged to be indexed.", float64(b.Catalogue.Damaged.Count))
		out.gauge("hatband_closings_undone", "Objects that are kept closed because Fedora has an earlier state of them.", float64(b.Undone))
		if follows {
			out.gauge("hatband_index_lag_seconds", "Time since the index last caught up with Fedora.", b.IndexLag.Seconds())
		}
	}))
}

// WatchCertificate adds the end of the TLS certificate in use.
func (m *Metrics) WatchCertificate(notAfter func() time.Time) {
	m.gauge("hatband_tls_certificate_expiry_timestamp_seconds", "When the certificate in use expires.",
		func() float64 { return float64(notAfter().Unix()) })
}
