package fetch

import (
	"bytes"
	"context"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/progress"
)

var content = strings.Repeat("0123456789", 10_000)

func direct(*url.URL) (*url.URL, error) { return nil, nil }

func serve(t *testing.T, handler http.HandlerFunc) (*httptest.Server, api.Access) {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server, api.Access{CacheDir: t.TempDir(), Proxy: direct}
}

func send(w http.ResponseWriter, r *http.Request, body string) {
	w.Header().Set("ETag", `"`+digest.Text(body)+`"`)
	http.ServeContent(w, r, "", time.Time{}, strings.NewReader(body))
}

func artifact(server *httptest.Server) Request {
	return Request{URL: server.URL + "/a.jar", Digests: api.Digests{SHA256: digest.Text(content)}, Size: int64(len(content))}
}

func read(t *testing.T, file File) string {
	t.Helper()
	data, err := os.ReadFile(file.Path)
	require.NoError(t, err)
	return string(data)
}

func filesIn(dir string) (files []string) {
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, _ error) error {
		if !entry.IsDir() {
			files = append(files, path)
		}
		return nil
	})
	return files
}

func TestDownloadsAreBounded(t *testing.T) {
	server, access := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/announced" {
			w.Header().Set("Content-Length", "9000000000")
		}
		_, _ = io.WriteString(w, content)
	})
	lowered := New(access)
	lowered.maxDownload = int64(len(content)) - 1
	for _, c := range []struct {
		fetcher *Fetcher
		request Request
	}{
		{New(access), Request{URL: server.URL + "/announced"}},
		{New(access), Request{URL: server.URL + "/indexed", Size: 9 << 30}},
		{lowered, Request{URL: server.URL + "/streamed"}},
	} {
		_, err := c.fetcher.Get(t.Context(), c.request)
		assert.ErrorIs(t, err, api.ErrLimit, c.request.URL)
		assert.Empty(t, filesIn(access.CacheDir))
	}
}

func TestConcurrentAskersShareOneDownload(t *testing.T) {
	var requests atomic.Int32
	server, access := serve(t, func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		send(w, r, content)
	})
	var askers sync.WaitGroup
	for range 10 {
		askers.Go(func() {
			file, err := New(access).Get(t.Context(), artifact(server))
			assert.NoError(t, err)
			assert.Equal(t, "a.jar", filepath.Base(file.Path))
		})
	}
	askers.Wait()
	assert.EqualValues(t, 1, requests.Load())
	require.Len(t, filesIn(access.CacheDir), 1)

	require.NoError(t, os.WriteFile(filesIn(access.CacheDir)[0], []byte("rot"), 0o666))
	file, err := New(access).Get(t.Context(), artifact(server))
	require.NoError(t, err)
	assert.Equal(t, content, read(t, file), "a damaged copy is fetched again")
}

func TestWrongContentLeavesNothing(t *testing.T) {
	for body, want := range map[string]error{
		"x" + content[1:]: api.ErrChecksum, content + content: api.ErrChecksum, "short": api.ErrChecksum,
		"<!DOCTYPE html><title>Sign in</title>": api.ErrUnauthorized,
	} {
		server, access := serve(t, func(w http.ResponseWriter, r *http.Request) { send(w, r, body) })
		_, err := New(access).Get(t.Context(), artifact(server))
		assert.ErrorIs(t, err, want)
		assert.Empty(t, filesIn(access.CacheDir))
	}
}

func TestCutAndStalledDownloadsResume(t *testing.T) {
	for name, interrupt := range map[string]func(*http.Request){
		"cut":     func(*http.Request) {},
		"stalled": func(r *http.Request) { <-r.Context().Done() },
	} {
		t.Run(name, func(t *testing.T) {
			var resumed atomic.Int32
			server, access := serve(t, func(w http.ResponseWriter, r *http.Request) {
				if r.Header.Get("Range") != "" {
					resumed.Add(1)
					send(w, r, content)
					return
				}
				w.Header().Set("ETag", `"`+digest.Text(content)+`"`)
				w.Header().Set("Content-Length", "100000")
				_, _ = io.WriteString(w, content[:40_000])
				w.(http.Flusher).Flush()
				interrupt(r)
			})
			access.StallTimeout = 500 * time.Millisecond
			file, err := New(access).Get(t.Context(), Request{URL: server.URL + "/document"})
			require.NoError(t, err)
			assert.Equal(t, content, read(t, file))

			access.CacheDir, access.Attempts = t.TempDir(), 1
			_, err = New(access).Get(t.Context(), artifact(server))
			require.ErrorIs(t, err, api.ErrUnavailable)
			file, err = New(access).Get(t.Context(), artifact(server))
			require.NoError(t, err, "a later process goes on from there")
			assert.Equal(t, content, read(t, file))
			assert.EqualValues(t, 2, resumed.Load())
		})
	}
}

func TestUnfittingPartialFileIsDropped(t *testing.T) {
	server, access := serve(t, func(w http.ResponseWriter, r *http.Request) { send(w, r, content) })
	f := New(access)
	partial, unlock, err := f.cache.Partial(t.Context(), digest.Text(content))
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(partial, []byte("junk"), 0o666))
	unlock()
	file, err := f.Get(t.Context(), artifact(server))
	require.NoError(t, err)
	assert.Equal(t, content, read(t, file))
}

func TestDocumentIsRevalidatedThenStaleThenOffline(t *testing.T) {
	var body atomic.Value
	var conditional atomic.Int32
	body.Store("one")
	server, access := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("If-None-Match") != "" {
			conditional.Add(1)
		}
		if r.URL.Path == "/missing" {
			http.NotFound(w, r)
			return
		}
		send(w, r, body.Load().(string))
	})
	access.Attempts = 1
	var warnings []string
	ctx := progress.With(t.Context(), progress.Func(func(e progress.Event) {
		if e.Kind == progress.Warning {
			warnings = append(warnings, e.Subject)
		}
	}))
	get := func(r Request) string {
		r.URL = server.URL + "/index"
		file, err := New(access).Get(ctx, r)
		require.NoError(t, err)
		return read(t, file)
	}
	failure := func(r Request) error {
		r.URL = server.URL + r.URL
		_, err := New(access).Get(ctx, r)
		return err
	}
	assert.Equal(t, "one", get(Request{}))
	assert.Equal(t, "one", get(Request{}))
	assert.EqualValues(t, 1, conditional.Load())
	body.Store("two")
	assert.Equal(t, "one", get(Request{MaxAge: time.Hour}))
	assert.Equal(t, "two", get(Request{MaxAge: time.Hour, Refresh: true}))
	assert.ErrorIs(t, failure(Request{URL: "/missing"}), api.ErrNotFound)

	server.Close()
	assert.Empty(t, warnings)
	assert.Equal(t, "two", get(Request{}))
	assert.Len(t, warnings, 1)
	assert.ErrorIs(t, failure(Request{URL: "/index", Refresh: true}), api.ErrUnavailable)
	assert.ErrorIs(t, failure(Request{URL: "/missing"}), api.ErrUnavailable)

	access.Offline = true
	assert.Equal(t, "two", get(Request{}))
	assert.ErrorIs(t, failure(Request{URL: "/missing"}), api.ErrNotFound)
	assert.ErrorIs(t, failure(Request{URL: "/other"}), api.ErrOffline)
}

func TestStatusesAreTypedAndRetriesBounded(t *testing.T) {
	for _, c := range []struct {
		status     int
		retryAfter string
		want       error
		requests   int32
	}{
		{401, "", api.ErrUnauthorized, 1}, {404, "", api.ErrNotFound, 1}, {400, "", api.ErrUnavailable, 1},
		{503, "", api.ErrUnavailable, 2}, {429, "0", api.ErrUnavailable, 2}, {503, "3600", api.ErrUnavailable, 1},
	} {
		var requests atomic.Int32
		server, access := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			requests.Add(1)
			w.Header().Set("Retry-After", c.retryAfter)
			w.WriteHeader(c.status)
		})
		access.Attempts = 2
		_, err := New(access).Get(t.Context(), artifact(server))
		assert.ErrorIs(t, err, c.want)
		assert.Equal(t, c.requests, requests.Load(), c)
	}
}

func TestWaitingForRetryAfterCanBeCancelled(t *testing.T) {
	server, access := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "50")
		w.WriteHeader(http.StatusServiceUnavailable)
	})
	ctx, cancel := context.WithTimeout(t.Context(), 1500*time.Millisecond) // outlasts the plain back-off
	defer cancel()
	_, err := New(access).Get(ctx, artifact(server))
	assert.ErrorIs(t, err, context.DeadlineExceeded)
}

func TestCredentialsStayWithTheirHost(t *testing.T) {
	other, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
		assert.Empty(t, r.Header.Get("Authorization")+r.Header.Get("Referer")+r.Header.Get("X-Key")+r.Header.Get("ApiKey"))
		send(w, r, "moved")
	})
	server, access := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "s3cret" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		http.Redirect(w, r, other.URL+"/new/index?token=s3cret", http.StatusFound)
	})
	f := New(access)
	u, err := f.Locate(strings.Replace(server.URL, "//", "//me:s3cret@", 1) + "/index")
	require.NoError(t, err)
	file, err := f.Get(t.Context(), Request{URL: u.String()})
	require.NoError(t, err)
	assert.Equal(t, other.URL+"/new/index", file.URL)
	_, err = f.Send(t.Context(), Message{Method: "GET", URL: u.String(), Header: http.Header{"X-Key": {"s3cret"}, "APIKey": {"s3cret"}}})
	require.NoError(t, err)
	for _, path := range filesIn(access.CacheDir) {
		assert.NotContains(t, read(t, File{Path: path}), "s3cret")
	}
}

func TestATokenDoesNotHideTheTLSSettingsOfItsHost(t *testing.T) {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { send(w, r, r.Header.Get("Authorization")) }))
	defer server.Close()
	file, err := New(api.Access{CacheDir: t.TempDir(), Proxy: direct, Servers: []api.Server{
		{URL: server.URL, Token: "first"},
		{URL: server.URL, Token: "second", TLS: server.Client().Transport.(*http.Transport).TLSClientConfig},
	}}).Get(t.Context(), Request{URL: server.URL + "/a"})
	require.NoError(t, err)
	assert.Equal(t, "Bearer first", read(t, file))
}

func TestServerPrefixes(t *testing.T) {
	u, _ := url.Parse("https://repo.example.org/maven/releases/a.jar")
	for prefix, want := range map[string]bool{
		"https://repo.example.org": true, "https://REPO.example.org:443/maven/": true, "https://*.example.org": true, "*": true,
		"http://repo.example.org": false, "https://repo.example": false, "https://repo.example.org/mav": false,
		"https://repo.example.org:8443": false,
	} {
		assert.Equal(t, want, covers(prefix, u), prefix)
	}
}

func TestProxyFromEnvironment(t *testing.T) {
	proxy, access := serve(t, func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "Basic bWU6cEBzcw==", r.Header.Get("Proxy-Authorization"))
		send(w, r, "proxied")
	})
	origin, _ := serve(t, func(w http.ResponseWriter, r *http.Request) { send(w, r, "direct") })
	access.Proxy = nil
	t.Setenv("http_proxy", "")
	t.Setenv("NO_PROXY", "")
	t.Setenv("HTTP_PROXY", strings.Replace(proxy.URL, "http://", "me:p%40ss@", 1))
	for noProxy, want := range map[string]string{
		"": "proxied", "example.org, 127.0.0.1:1": "proxied", "*": "direct", "a,127.0.0.0/8": "direct", "127.0.0.1": "direct",
	} {
		t.Setenv("no_proxy", noProxy)
		file, err := New(access).Get(t.Context(), Request{URL: origin.URL})
		require.NoError(t, err)
		assert.Equal(t, want, read(t, file), noProxy)
	}
}

func TestRemoteDocumentsCannotNameLocalFiles(t *testing.T) {
	server, access := serve(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "file:///etc/hostname", http.StatusFound)
	})
	access.Attempts = 1
	f := New(access)
	base, _ := url.Parse(server.URL)
	for _, reference := range []string{"file:///etc/hostname", " FILE:/etc/hostname", "file:x"} {
		_, err := f.Resolve(base, reference)
		assert.ErrorContains(t, err, "may not point at the local file")
	}
	_, err := f.Get(t.Context(), Request{URL: server.URL})
	assert.ErrorIs(t, err, api.ErrUnavailable)
}

func TestSendRepeatsItsBodyAndDistrustsARedirectToGet(t *testing.T) {
	var requests atomic.Int32
	server, access := serve(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		switch {
		case r.URL.Path == "/guarded":
			http.Redirect(w, r, "/login", http.StatusFound)
		case requests.Add(1) == 1:
			w.WriteHeader(http.StatusBadGateway)
		default:
			_, _ = w.Write(bytes.ToUpper(body))
		}
	})
	message := Message{Method: "PUT", URL: server.URL, Body: strings.NewReader("abc"), Size: 3}
	reply, err := New(access).Send(t.Context(), message)
	require.NoError(t, err)
	assert.Equal(t, "ABC", string(reply.Body))

	message.URL += "/guarded"
	_, err = New(access).Send(t.Context(), message)
	assert.ErrorIs(t, err, api.ErrUnavailable)
}
