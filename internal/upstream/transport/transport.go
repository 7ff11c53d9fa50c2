// Package transport is the way to Fedora, for the client and for the front: the
// connections and sessions that suit its Tomcat, the bound on calls to it, and the
// test of whether an answer is Fedora's. It is a part of the service, not a library.
package transport

import (
	"net"
	"net/http"
	"time"
)

// New returns a pool that keeps up to idle unused connections.
func New(idle int) *http.Transport {
	return &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: 5 * time.Second}).DialContext,
		TLSHandshakeTimeout: 5 * time.Second,
		MaxIdleConnsPerHost: idle,
		// Tomcat closes at 20 s, and a write that meets its close cannot be repeated.
		IdleConnTimeout:    10 * time.Second,
		DisableCompression: true,
		WriteBufferSize:    64 << 10,
	}
}
