package api

import (
	"crypto/tls"
	"net/http"
	"net/url"
	"time"
)

// Access says how repositories reach servers and where they keep what they download.
// The zero value is ready to use. Any number of repositories and processes can share a cache.
type Access struct {
	// CacheDir defaults to $CAPREPO_CACHE, else to "caprepo" in the user's cache directory.
	CacheDir string

	// Offline forbids all requests; what is not cached fails with [ErrOffline].
	Offline bool

	// Servers holds credentials and TLS settings. The first that matches a request applies, and for TLS
	// the first that matches and has such settings.
	Servers []Server

	// Proxy picks the proxy for a URL, or nil for none. The default follows http_proxy, https_proxy,
	// all_proxy and no_proxy, in lower or else upper case.
	Proxy func(*url.URL) (*url.URL, error)

	// StallTimeout ends a request that makes no headway for so long. The default is a minute.
	StallTimeout time.Duration

	// Attempts bounds how often a failing request is tried. The default is 4.
	Attempts int
}

// Server holds the settings for the URLs under one prefix. They are chosen anew after each redirect,
// so credentials never follow one to another host.
type Server struct {
	// URL is the prefix: scheme, host and port, which may hold * wildcards, and optionally a path.
	URL string

	Username, Password string // for Basic authentication
	Token              string // for Bearer authentication

	// Header holds further request headers, such as GitLab's Private-Token. They are treated as credentials.
	Header http.Header

	TLS *tls.Config // own authorities and client certificates
}

// String returns the URL alone, so that printing a Server shows no secret.
func (s Server) String() string { return s.URL }
