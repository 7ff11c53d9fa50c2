// Package transport has the connection settings that suit Fedora's Tomcat, and
// the bound on calls to it, for the client and for the front. It is a part of the
// service, not a library.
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
