package server

import (
	"context"
	"encoding/base64"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/testkit"
)

// sample fills in a route's wildcards.
func sample(route route, repo string) (method, path string) {
	method, path, _ = strings.Cut(route.pattern, " ")
	path = strings.NewReplacer("{$}", "", "{repo}", repo, "/view/{file}", "/view/app.js").Replace(path)
	return method, regexp.MustCompile(`\{.*?\}`).ReplaceAllString(path, "1")
}

func TestEveryRouteAsksForItsToken(t *testing.T) {
	t.Parallel()
	guarded, readOnly := team(t, Config{WriteToken: writeToken, ReadToken: readToken}), team(t, Config{})
	basic := "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte("anyone:"+writeToken))
	for _, route := range guarded.server.routes() {
		method, path := sample(route, "main")
		passes := func(header string) bool {
			status := guarded.do(method, path, nil, header).status
			return status != http.StatusUnauthorized && status != http.StatusForbidden
		}
		assert.Equal(t, route.needs == anyone, passes("X: none"), route.pattern)
		assert.Equal(t, route.needs == anyone, passes("Authorization: Bearer "), route.pattern)
		assert.Equal(t, route.needs == anyone, passes(asWriter+"x"), route.pattern)
		assert.Equal(t, route.needs != writer, passes("Authorization: bearer "+readToken), route.pattern)
		assert.True(t, passes(asWriter) && passes(basic), route.pattern)
		if assert.Equal(t, method != http.MethodGet, route.needs == writer); route.needs == writer {
			readOnly.do(method, path, nil, "Authorization: Bearer ").requireProblem(t, http.StatusMethodNotAllowed, "read-only")
		}
	}
	assert.Contains(t, guarded.get("/repos/main/index.xml").header.Get("WWW-Authenticate"), "Basic")
	assert.Contains(t, guarded.get("/api/repos?token="+readToken).header.Get("WWW-Authenticate"), "Bearer")
	assert.Contains(t, guarded.log.String(), "method=GET path=/repos/main/index.xml status=401")
	assert.NotRegexp(t, writeToken+"|"+readToken, guarded.log.String())
}

func TestOtherSitesAreRefused(t *testing.T) {
	t.Parallel()
	s := team(t, Config{WriteToken: writeToken, Hosts: []string{"repo.test"}, URL: "https://proxy.test/osgi/"})
	for headers, status := range map[string]int{
		"Host: localhost:1": 200, "Host: [::1]:1": 200, "Host: REPO.test": 200, "Host: proxy.test": 200,
		"Host: other.test": 403, "Host: localhost.other.test": 403, "Host: 127.0.0.1.other.test": 403,
		"Origin: " + s.url: 200, "Origin: https://proxy.test": 200,
		"Origin: http://other.test": 403, "Origin: null": 403, "Origin: http://127.0.0.1:1": 403, "Origin: http://proxy.test": 403,
		"Sec-Fetch-Site: same-origin":                         200,
		"Sec-Fetch-Site: cross-site|Sec-Fetch-Dest: document": 200,
		"Sec-Fetch-Site: cross-site|Sec-Fetch-Dest: script":   403,
		"Sec-Fetch-Site: same-site|Sec-Fetch-Dest: iframe":    403,
	} {
		assert.Equal(t, status, s.get("/api/repos", strings.Split(headers, "|")...).status, headers)
	}
	s.do(http.MethodPost, "/api/repos/main/refresh", nil, asWriter, "Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document").requireProblem(t, 403, "forbidden")
	assert.Contains(t, s.get("/").header.Get("Content-Security-Policy"), "default-src 'none'")
	assert.Equal(t, "https://proxy.test/osgi/repos/main", ask[shownRepository](s, "/api/repos/main").URL)
}

func TestAWriteOnlyRepositoryServesNothing(t *testing.T) {
	t.Parallel()
	s := team(t, Config{WriteToken: writeToken})
	const query = "?repo=staging&name=acme.secret&version=1.0.0&q=acme&namespace=package&require=acme.secret&oldVersion=1.0.0"
	for _, route := range s.server.routes() {
		method, path := sample(route, "staging")
		if route.needs != anyone && method != http.MethodPut && path != "/api/repos" && path != "/api/repos/staging" {
			s.do(method, path+query, nil, asWriter).requireProblem(t, http.StatusForbidden, "unsupported")
		}
	}
	s.get("/api/baseline?name=acme.api&oldName=acme.secret&oldVersion=1.0.0&oldRepo=staging").requireProblem(t, 403, "unsupported")
	s.get("/api/baseline?name=acme.api&oldName=acme.secret&oldVersion=1.0.0").requireProblem(t, 404, "not-found")
	assert.Empty(t, ask[hits](s, "/api/search?q=secret").Hits)
	assert.Nil(t, ask[shownRepository](s, "/api/repos/staging").Health.Names)

	stored := s.put("staging", exporting("acme.next", "1.0.0"), "")
	assert.Equal(t, http.StatusCreated, stored.status)
	assert.Contains(t, stored.body, `"url":""`)
}

func TestOnlyHidesTheOthers(t *testing.T) {
	t.Parallel()
	s := team(t, Config{Only: "public"})
	assert.Len(t, ask[overview](s, "/api/repos").Repositories, 1)
	for _, path := range []string{"/repos/extra/index.xml", "/api/info?name=acme.api", "/api/info?name=acme.internal", "/api/resolve?require=acme.api&repo=main"} {
		s.get(path).requireProblem(t, http.StatusNotFound, "not-found")
	}
	assert.Contains(t, s.get("/api/resolve?require=acme.api").body, `"ok":false`)
	assert.Equal(t, http.StatusOK, s.get(ask[details](s, "/api/info?name=acme.log").URL).status)
}

func TestMessagesLoseTheirPaths(t *testing.T) {
	s := scrubber{strings.NewReplacer("repo/jars", "jars")}
	for message, want := range map[string]string{
		"open /home/me/a.jar: permission denied":              "open a.jar: permission denied",
		"/srv/my files/caprepo.yaml:3: x: no":                 "caprepo.yaml:3: x: no",
		`the directory "/srv/a b/c" does not exist`:           `the directory "c" does not exist`,
		"/a/b.jar lacks META-INF/MANIFEST.MF":                 "b.jar lacks META-INF/MANIFEST.MF",
		"/a/b is not in /c/d (see file:///e/f)":               "b is not in d (see f)",
		`read C:\Users\Some One\a.jar: failed`:                "read a.jar: failed",
		"find x in repo/jars: ../up/b.jar":                    "find x in jars: b.jar",
		"https://me:pw@example.org/k3y/index.xml?sig=1: down": "https://example.org/…/index.xml: down",
		"a [1.0,2) and OSGi/Minimum-1.2":                      "a [1.0,2) and OSGi/Minimum-1.2",
	} {
		assert.Equal(t, want, s.clean(message))
	}
}

func TestRepositoriesNamedByPathsGetPlainNames(t *testing.T) {
	t.Parallel()
	s := newSite(t, Config{}, "--repo $DIR/a/jars,$DIR/b/jars,index+$DIR/lost/index.xml.gz", shelves{
		"a/jars": {exporting("a", "1.0.0"), {FileName: "damaged.jar", Content: []byte("PK")}}, "b/jars": {exporting("b", "1.0.0")},
	})
	var names []string
	for _, repo := range ask[overview](s, "/api/repos").Repositories {
		names = append(names, repo.Name)
	}
	require.Equal(t, []string{"jars", "jars-2", "lost"}, names)
	assert.Contains(t, ask[shownRepository](s, "/api/repos/jars").Health.Message, "damaged.jar")
	assert.Contains(t, s.get("/repos/jars-2/index.xml").body, `name="jars-2"`)
	assert.Contains(t, s.get("/api/info?repo=jars-2&name=c").body, "in jars")
	assert.Contains(t, s.get("/api/search?q=b").body, "lost is left out: the index index.xml.gz does not exist")
	s.get("/api/resolve?require=a").requireProblem(t, http.StatusBadGateway, "unavailable")
	assert.Contains(t, s.log.String(), hiddenDir, "the log has the whole path")
}

func TestBadConfigurationIsRefused(t *testing.T) {
	w := team(t, Config{}).server.config.Workspace
	for _, config := range []Config{
		{}, {Workspace: w, Only: "mian"}, {Workspace: w, MaxUpload: -1}, {Workspace: w, URL: "proxy.test"},
		{Workspace: w, URL: "https://me:pw@proxy.test"}, {Workspace: w, ReadToken: "x", WriteToken: "x"},
		{Workspace: w, Hosts: []string{"repo.test:8443"}}, {Workspace: w, Hosts: []string{"https://repo.test"}},
	} {
		_, err := New(config)
		assert.ErrorIs(t, err, api.ErrInvalid)
	}
	_, err := New(Config{Workspace: w, Hosts: []string{"repo.test", "::1"}})
	assert.NoError(t, err)
}

func TestItCanBeMountedBelowAPath(t *testing.T) {
	t.Parallel()
	s := team(t, Config{})
	outer := httptest.NewTLSServer(http.StripPrefix("/tools/osgi", s.server))
	defer outer.Close()
	response, err := outer.Client().Get(outer.URL + "/tools/osgi" + virgoBase + "/main")
	require.NoError(t, err)
	defer response.Body.Close()
	index, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	assert.Contains(t, string(index), `uri="`+outer.URL+"/tools/osgi"+virgoBase+`/main/bundle/acme.api/1.0.0"`)
}

func TestShutdownLetsAnUploadFinish(t *testing.T) {
	t.Parallel()
	s := team(t, Config{WriteToken: writeToken, Refresh: 10 * time.Millisecond})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	s.url = "http://" + listener.Addr().String()
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- s.server.Serve(ctx, listener) }()

	s.get("/repos/extra/index.xml")
	testkit.Write(t, s.dir, "extra/late.jar", exporting("acme.late", "1.0.0").Content)
	for deadline := time.Now().Add(time.Minute); !strings.Contains(s.get("/repos/public/index.xml").body, "acme.late"); time.Sleep(5 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "the repository is refreshed at intervals")
	}

	body, sender := io.Pipe()
	go func() {
		content := exporting("acme.slow", "1.0.0").Content
		_, _ = sender.Write(content[:10]) // returns once the handler has asked for the body
		stop()
		for {
			connection, err := net.Dial("tcp", listener.Addr().String())
			if err != nil {
				break
			}
			_ = connection.Close()
			time.Sleep(time.Millisecond)
		}
		_, _ = sender.Write(content[10:])
		_ = sender.Close()
	}()
	request, err := http.NewRequest(http.MethodPut, s.url+"/api/repos/main/resources/slow.jar", body)
	require.NoError(t, err)
	request.Header = http.Header{"Authorization": {"Bearer " + writeToken}, "Expect": {"100-continue"}}
	request.ContentLength = int64(len(exporting("acme.slow", "1.0.0").Content))
	response, err := (&http.Transport{ExpectContinueTimeout: time.Minute}).RoundTrip(request)
	require.NoError(t, err)
	defer response.Body.Close()
	assert.Equal(t, http.StatusCreated, response.StatusCode)
	assert.NoError(t, <-ended)
}
