// Package fetch is the one way to get a file, local or remote: verified, cached, retried and resumed.
package fetch

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/cache"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
)

// Fetcher fetches on behalf of one repository.
type Fetcher struct {
	access    api.Access
	cache     cache.Cache
	transport *transport
	client    *http.Client

	maxDownload int64 // which a test lowers
}

// New returns a fetcher. It does no I/O.
func New(access api.Access) *Fetcher {
	access.StallTimeout = cmp.Or(access.StallTimeout, time.Minute)
	access.Attempts = cmp.Or(access.Attempts, 4)
	t := newTransport(access)
	return &Fetcher{access, cache.Open(access.CacheDir), t, &http.Client{Transport: t, CheckRedirect: checkRedirect}, maxDownload}
}

// Cache returns the cache that the fetcher fills.
func (f *Fetcher) Cache() cache.Cache { return f.cache }

// Offline reports whether requests are forbidden.
func (f *Fetcher) Offline() bool { return f.access.Offline }

// Locate reads a configured location, a path or a URL. Credentials in it are taken out, and are from now
// on sent to its host and no other.
func (f *Fetcher) Locate(text string) (*url.URL, error) {
	u, err := location.Parse(text, "")
	if err != nil {
		return nil, err
	}
	f.transport.adopt(u, "")
	return u, nil
}

// Resolve makes absolute a reference that the document at base holds. It refuses to let a remote
// document name a local file. Credentials in the reference are taken out, and are sent for it alone.
func (f *Fetcher) Resolve(base *url.URL, reference string) (*url.URL, error) {
	reference = strings.TrimSpace(reference)
	if strings.HasPrefix(strings.ToLower(reference), "file:") && base.Scheme == "file" {
		dir, _ := location.Path(base.ResolveReference(&url.URL{Path: "."}).String())
		return location.Parse(reference, dir)
	}
	parsed, err := url.Parse(reference)
	if err != nil && !location.IsURL(reference) {
		parsed, err = &url.URL{Path: reference}, nil // a file name that its writer did not escape
	}
	if err != nil {
		return nil, errs.Invalidf("%q is not a valid URL", location.Redact(reference))
	}
	u := base.ResolveReference(parsed)
	if u.Scheme == "file" && base.Scheme != "file" {
		return nil, errs.Newf(api.ErrUnavailable, "%s is remote and may not point at the local file %s",
			location.Redact(base.String()), reference)
	}
	f.transport.adopt(u, u.Path)
	return u, nil
}
