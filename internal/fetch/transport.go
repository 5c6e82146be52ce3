package fetch

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
)

// transport applies the settings of the matching server to each request. As it sits below the client,
// it sees each hop of a redirect on its own.
type transport struct {
	proxy      func(*url.URL) (*url.URL, error)
	configured []api.Server

	mu      sync.Mutex
	adopted []api.Server // credentials that came in URLs
	byTLS   map[*tls.Config]*http.Transport
}

func newTransport(access api.Access) *transport {
	t := &transport{proxy: access.Proxy, configured: access.Servers, byTLS: map[*tls.Config]*http.Transport{}}
	if t.proxy == nil {
		t.proxy = ProxyFromEnvironment
	}
	return t
}

// adopt moves the credentials out of u, to be used below a path of its host.
func (t *transport) adopt(u *url.URL, below string) {
	if u.User == nil {
		return
	}
	password, _ := u.User.Password()
	server := api.Server{URL: u.Scheme + "://" + u.Host + below, Username: u.User.Username(), Password: password}
	u.User = nil
	t.mu.Lock()
	defer t.mu.Unlock()
	if !slices.ContainsFunc(t.adopted, func(s api.Server) bool {
		return s.URL == server.URL && s.Username == server.Username && s.Password == server.Password
	}) {
		t.adopted = append(t.adopted, server)
	}
}

func (t *transport) RoundTrip(request *http.Request) (*http.Response, error) {
	server, inner := t.settingsFor(request.URL)
	request = request.Clone(request.Context())
	request.Header.Del("Referer") // it would pass a signed URL on to the next host
	if err := addHeaders(request.Header, server.Header); err != nil {
		if request.Body != nil {
			_ = request.Body.Close()
		}
		return nil, err
	}
	if request.Header.Get("User-Agent") == "" {
		request.Header.Set("User-Agent", "caprepo")
	}
	if server.Token != "" {
		request.Header.Set("Authorization", "Bearer "+server.Token)
	} else if server.Username != "" {
		request.SetBasicAuth(server.Username, server.Password)
	}
	return inner.RoundTrip(request)
}

var headerName = regexp.MustCompile("^[A-Za-z0-9!#$%&'*+.^_`|~-]+$") // RFC 9110, 5.6.2

// addHeaders leaves the request's own headers as they are. Its error shows no value, which may be a secret.
func addHeaders(own, configured http.Header) error {
	for name, values := range configured {
		if !headerName.MatchString(name) {
			return errs.Invalidf("the name of a configured header holds a space, a colon or another character that it may not")
		}
		if strings.ContainsFunc(strings.Join(values, ""), func(r rune) bool { return r != '\t' && unicode.IsControl(r) }) {
			return errs.Invalidf("the value of the header %s holds a line break or a control character", name)
		}
		if own.Get(name) == "" {
			own[http.CanonicalHeaderKey(name)] = values
		}
	}
	return nil
}

func (t *transport) settingsFor(u *url.URL) (server api.Server, inner *http.Transport) {
	t.mu.Lock()
	defer t.mu.Unlock()
	covers := func(s api.Server) bool { return covers(s.URL, u) }
	if i := slices.IndexFunc(t.configured, covers); i >= 0 {
		server = t.configured[i]
	}
	if i := slices.IndexFunc(t.configured, func(s api.Server) bool { return s.TLS != nil && covers(s) }); i >= 0 {
		server.TLS = t.configured[i].TLS
	}
	if i := slices.IndexFunc(t.adopted, covers); i >= 0 {
		server.Username, server.Password, server.Token = t.adopted[i].Username, t.adopted[i].Password, ""
	}
	if t.byTLS[server.TLS] == nil {
		t.byTLS[server.TLS] = &http.Transport{
			Proxy:                  func(r *http.Request) (*url.URL, error) { return t.proxy(r.URL) },
			OnProxyConnectResponse: checkProxyAnswer,
			TLSClientConfig:        server.TLS.Clone(),
			ForceAttemptHTTP2:      true,
			MaxIdleConnsPerHost:    16,
			IdleConnTimeout:        30 * time.Second,
		}
	}
	return server, t.byTLS[server.TLS]
}

// covers reports whether u lies under a prefix, as described at api.Server.
func covers(prefix string, u *url.URL) bool {
	scheme, rest, hasScheme := strings.Cut(prefix, "://")
	if !hasScheme {
		scheme, rest = "*", prefix
	}
	host, below, _ := strings.Cut(rest, "/")
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	if !matchesWildcards(scheme, u.Scheme) ||
		!matchesWildcards(strings.TrimSuffix(host, defaultPort), strings.TrimSuffix(u.Host, defaultPort)) {
		return false
	}
	return strings.HasPrefix(path.Clean("/"+u.Path)+"/", strings.TrimSuffix(path.Clean("/"+below), "/")+"/")
}

func matchesWildcards(pattern, text string) bool {
	literalBrackets := strings.NewReplacer("[", `\[`, "]", `\]`)
	matched, _ := path.Match(literalBrackets.Replace(strings.ToLower(pattern)), strings.ToLower(text))
	return matched
}

const maxRedirects = 10

var errDowngrade = errors.New("it redirects from https to plain http")

func checkRedirect(next *http.Request, via []*http.Request) error {
	first := via[0]
	switch {
	case len(via) > maxRedirects:
		return errs.Newf(api.ErrLimit, "more than %d redirects", maxRedirects)
	case next.URL.Scheme == "http" && via[len(via)-1].URL.Scheme == "https":
		return fmt.Errorf("%w, to %s", errDowngrade, next.URL.Host)
	case next.Method != first.Method:
		return http.ErrUseLastResponse // a write that turned into a GET would seem to succeed
	case next.URL.Scheme != first.URL.Scheme || next.URL.Host != first.URL.Host:
		// A caller's own headers may be credentials.
		for name := range next.Header {
			if !strings.HasPrefix(name, "If-") && !strings.HasPrefix(name, "Accept") && !strings.HasPrefix(name, "Content-") &&
				name != "Range" && name != "User-Agent" {
				delete(next.Header, name) // Del would miss a name that is not in canonical form
			}
		}
	}
	return nil
}
