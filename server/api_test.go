package server

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/baseline"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/workspace"
)

func (s site) search(query string) (found []string) {
	s.Helper()
	for _, hit := range ask[hits](s, "/api/search?"+query).Hits {
		found = append(found, hit.Repository+" "+hit.Name+" "+hit.Version+" "+hit.Field)
	}
	return found
}

func TestSearch(t *testing.T) {
	t.Parallel()
	s := team(t, Config{})
	assert.Equal(t, []string{"main acme.api 1.1.0 name", "released acme.api 0.9.0 name"}, s.search("q=API+acme"))
	assert.Equal(t, []string{"released acme.api 0.9.0 package"}, s.search("q=gone"))
	assert.Equal(t, []string{"public acme.log 3.0.0 capability"}, s.search("q=logger"))
	assert.Equal(t, []string{"public acme.log 3.0.0 package"}, s.search("q=log&by=package"))
	assert.Equal(t, []string{"released acme.old 1.0.0 name"}, s.search("q=o&limit=1"), "a segment's start beats its middle")
	assert.Empty(t, s.search("q=internal"))
	assert.Equal(t, []string{"extra acme.internal 1.0.0 name"}, s.search("q=internal&repo=extra"))
}

func TestAWordRanksByItsBestPlace(t *testing.T) {
	t.Parallel()
	s := newSite(t, Config{}, "- {name: main, kind: file, location: main}", shelves{"main": {
		apitest.Bundle("blog", "1.0.0"), apitest.Bundle("catalog.logger", "1.0.0"), apitest.Bundle("org.catalog.log", "1.0.0"),
	}})
	assert.Equal(t, []string{"main org.catalog.log 1.0.0 name", "main catalog.logger 1.0.0 name", "main blog 1.0.0 name"}, s.search("q=log"))
	assert.Empty(t, s.search("q="+url.QueryEscape(strings.Repeat("é", 500))), "the limit is in characters")
}

func TestInfoRelationsAndProviders(t *testing.T) {
	t.Parallel()
	s := team(t, Config{})
	r := ask[details](s, "/api/info?name=acme.api")
	assert.Equal(t, []string{"The API", "acme.api;version='[1.1.0,1.1.1)'"}, []string{r.Description, r.RunBundle})
	assert.Len(t, r.Versions, 2)
	assert.Equal(t, "1.0.0", ask[details](s, "/api/info?name=acme.api&strategy=lowest").Version, "not the baseline-only 0.9.0")
	assert.Equal(t, "1.0.0", ask[details](s, "/api/info?name=acme.api&range=[1,1.1)").Version)
	assert.Contains(t, s.get("/api/repos/main/names?pattern=*.api").body, `{"names":[{"name":"acme.api","versions":["1.0.0","1.1.0"]}]}`)

	var needs []string
	for _, need := range ask[relations](s, "/api/relations?name=acme.app").Requirements {
		for needs = append(needs, need.Requirement); len(need.Providers) > 0; need.Providers = need.Providers[1:] {
			needs = append(needs, need.Providers[0].Repository+" "+need.Providers[0].Version)
		}
	}
	assert.Equal(t, []string{"package acme.api [1.0.0,2.0.0)", "main 1.1.0", "main 1.0.0", "package acme.log", "public 3.0.0", "package acme.absent"}, needs)
	users := ask[relations](s, "/api/relations?name=acme.log").UsedBy
	require.Len(t, users, 1)
	assert.Equal(t, "acme.app", users[0].Name)
	assert.Empty(t, ask[relations](s, "/api/relations?name=acme.api&repo=released").UsedBy, "0.9 is out of the range")

	assert.Equal(t, 2, ask[providerList](s, "/api/providers?namespace=package&filter=acme.api&limit=1").Total)
	assert.Zero(t, ask[providerList](s, "/api/providers?namespace=package&filter=acme.old").Total)
}

func TestAnIndexOfLocalFilesShowsNoneOfTheirURLs(t *testing.T) {
	t.Parallel()
	jar := exporting("a", "1.0.0")
	s := newSite(t, Config{}, "- {name: fixed, kind: index, location: index.xml}", shelves{".": {jar}})
	testkit.Write(t, s.dir, "index.xml", fmt.Sprintf(`<repository xmlns="http://www.osgi.org/xmlns/repository/v1.0.0"><resource>
		<capability namespace="osgi.identity"><attribute name="osgi.identity" value="a"/><attribute name="version" type="Version" value="1"/>
			<attribute name="type" value="osgi.bundle"/><attribute name="source" value="file:///private/a"/></capability>
		<capability namespace="osgi.content"><attribute name="url" value=%q/></capability>
		<capability namespace="osgi.content"><attribute name="url" value="other.jar"/></capability>
	</resource></repository>`, jar.FileName))
	for _, path := range []string{"/repos/fixed/index.xml", virgoBase + "/fixed", "/api/resolve?require=a", "/api/providers?namespace=osgi.content"} {
		assert.Equal(t, http.StatusOK, s.get(path).status) // get looks for paths
	}
	assert.Equal(t, string(jar.Content), s.get(ask[details](s, "/api/info?name=a").URL).body)
	assert.Zero(t, ask[providerList](s, "/api/providers?namespace=osgi.content&filter=(url=*private*)").Total)
}

func TestResolve(t *testing.T) {
	t.Parallel()
	s := team(t, Config{})
	type answer struct {
		OK         bool
		RunBundles []string
		Resources  []shownResource
		Causes     []struct{ Summary string }
	}
	solved := ask[answer](s, "/api/resolve?require=acme.app&ee=JavaSE-17&framework=none")
	assert.Equal(t, []string{"acme.api;version='[1.1.0,1.1.1)'", "acme.app;version='[2.0.0,2.0.1)'", "acme.log;version='[3.0.0,3.0.1)'"}, solved.RunBundles)
	for _, r := range solved.Resources {
		assert.Equal(t, http.StatusOK, s.get(r.URL).status)
	}
	stuck := ask[answer](s, "/api/resolve?require=acme.stuck")
	require.Len(t, stuck.Causes, 1, "acme.old is only in the baseline repository")
	assert.Contains(t, stuck.Causes[0].Summary, "acme.old")
	assert.False(t, ask[answer](s, "/api/resolve?require=acme.app&repo=main").OK)
	s.get("/api/resolve?require=acme.old&repo=released").requireProblem(t, http.StatusForbidden, "unsupported")

	team(t, Config{Timeout: time.Nanosecond}).get("/api/resolve?require=acme.app").requireProblem(t, http.StatusGatewayTimeout, "timeout")
}

func TestBaseline(t *testing.T) {
	t.Parallel()
	s := team(t, Config{})
	type report struct {
		Baseline string
		Delta    baseline.Delta
	}
	assert.Equal(t, "acme.api 0.9.0 in released", ask[report](s, "/api/baseline?name=acme.api&oldVersion=0.9").Baseline)
	assert.Equal(t, "acme.api 1.0.0 in main", ask[report](s, "/api/baseline?name=acme.api&version=1.1.0&oldVersion=1.0.0").Baseline)
}

func TestBadQuestions(t *testing.T) {
	t.Parallel()
	s := team(t, Config{})
	for _, query := range []string{
		"search", "search?q=a&by=colour", "search?q=a&limit=0", "search?q=%zz", "search?q=" + strings.Repeat("a", 501),
		"info", "info?name=a&range=[", "info?name=a&strategy=best", "providers", "providers?namespace=package&filter=((",
		"repos/main/names?pattern={", "resolve", "resolve?require=a+[", "baseline?name=acme.api",
		"resolve?require=a&ee=" + url.QueryEscape("${env;HOME}"), "resolve?require=a&framework=" + url.QueryEscape("a.jar;version=file"),
	} {
		s.get("/api/"+query).requireProblem(t, http.StatusBadRequest, "invalid")
	}
}

func TestPublishAndRetract(t *testing.T) {
	t.Parallel()
	s := team(t, Config{WriteToken: writeToken, MaxUpload: 2000})
	first, other := exporting("acme.new", "1.0.0"), exporting("acme.new", "1.0.0", "Built: again")
	before := testkit.Files(t, s.dir)
	upload := func(file string, body io.Reader, headers ...string) reply {
		return s.do(http.MethodPut, "/api/repos/main/resources/"+file, body, append(headers, asWriter)...)
	}
	s.put("main", first, "?checksum="+strings.Repeat("0", 64)).requireProblem(t, http.StatusUnprocessableEntity, "checksum")
	s.put("main", first, "?checksum=1").requireProblem(t, http.StatusBadRequest, "invalid")
	s.put("main", first, "?overwrite=perhaps").requireProblem(t, http.StatusBadRequest, "invalid")
	s.put("extra", first, "").requireProblem(t, http.StatusMethodNotAllowed, "read-only")
	upload("..%2Fa.jar", bytes.NewReader(first.Content)).requireProblem(t, http.StatusBadRequest, "invalid")
	upload("a.jar", strings.NewReader("no jar")).requireProblem(t, http.StatusBadRequest, "invalid")
	upload("a.jar", strings.NewReader("no form"), "Content-Type: multipart/form-data; boundary=x").requireProblem(t, http.StatusBadRequest, "invalid")
	upload("a.jar", bytes.NewReader(make([]byte, 2001))).requireProblem(t, http.StatusRequestEntityTooLarge, "limit")
	upload("a.jar", io.MultiReader(bytes.NewReader(make([]byte, 2001)))).requireProblem(t, http.StatusRequestEntityTooLarge, "limit")
	assert.Equal(t, before, testkit.Files(t, s.dir))

	assert.Equal(t, http.StatusCreated, s.put("main", first, "").status)
	assert.Contains(t, s.put("main", first, "").body, `"change":"unchanged"`)
	s.put("main", other, "").requireProblem(t, http.StatusConflict, "conflict")
	assert.Contains(t, s.put("main", other, "?overwrite=true").body, `"change":"replaced"`)

	retract := func(query string) reply {
		return s.do(http.MethodDelete, "/api/repos/main/resources?name=acme.new"+query, nil, asWriter)
	}
	retract("").requireProblem(t, http.StatusBadRequest, "invalid")
	retract("&version=0.9").requireProblem(t, http.StatusNotFound, "not-found")
	retract("&version=1.0.0&id=0000000000000000").requireProblem(t, http.StatusNotFound, "not-found")
	assert.Contains(t, retract("&version=1.0.0&id="+ask[details](s, "/api/info?name=acme.new").ID).body, `"change":"removed"`)
	retract("&version=1.0.0").requireProblem(t, http.StatusNotFound, "not-found")
}

// proxy hosts an index and a Maven repository that another server has, until that is set to fail.
func proxy(t *testing.T) (s site, failure *atomic.Int32) {
	t.Helper()
	origin := newSite(t, Config{}, "- {name: jars, kind: file, location: jars}", shelves{"jars": {exporting("a", "1.0.0"), mavenJar("1.0", "<project/>")}})
	failure = new(atomic.Int32)
	upstream := httptest.NewServer(http.StripPrefix("/private-key", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if status := failure.Load(); status != 0 {
			w.WriteHeader(int(status))
			return
		}
		origin.server.ServeHTTP(w, r)
	})))
	t.Cleanup(upstream.Close)
	return newSite(t, Config{WriteToken: writeToken}, fmt.Sprintf(`
- {name: fixed, kind: index, location: "%[1]s/repos/jars/index.xml"}
- {name: central, kind: maven, location: "%[1]s/repos/jars/maven"}
`, strings.Replace(upstream.URL, "//", "//me:private@", 1)+"/private-key"), nil), failure
}

func TestARepositoryThatCannotBeListedSaysSo(t *testing.T) {
	t.Parallel()
	s, _ := proxy(t)
	for _, path := range []string{"/repos/central/index.xml", virgoBase + "/central", "/api/repos/central/names", "/api/providers?namespace=package&repo=central"} {
		s.get(path).requireProblem(t, http.StatusNotImplemented, "unsupported")
	}
	assert.Contains(t, s.get("/api/search?q=lib").body, "central cannot be listed")
	assert.Equal(t, []string{"central org.acme:lib 1.0 name"}, s.search("q=org.acme:lib&repo=central"))
	for range 2 { // the second time it is known by its content
		r := ask[details](s, "/api/info?repo=central&name=org.acme:lib")
		assert.Equal(t, string(mavenJar("1.0", "<project/>").Content), s.get(r.URL).body)
	}
	assert.Equal(t, "<project/>", s.get("/repos/central/maven/org/acme/lib/1.0/lib-1.0.pom").body)
}

func TestAnOutageIsNeverNotFoundOrEmpty(t *testing.T) {
	t.Parallel()
	for _, status := range []int32{http.StatusInternalServerError, http.StatusUnauthorized} {
		s, failure := proxy(t)
		failure.Store(status)
		for _, path := range []string{
			"/repos/fixed/index.xml", "/repos/fixed/files/a/1.0.0/bundle/a-1.0.0.jar", virgoBase + "/fixed/bundle/a/1", "/api/repos/fixed/names",
			"/repos/central/maven/org/acme/lib/maven-metadata.xml", "/repos/central/maven/org/acme/lib/1.0/lib-1.0.pom",
			"/api/info?name=a", "/api/search?q=a&repo=fixed", "/api/providers?namespace=package", "/api/resolve?require=a",
		} {
			s.get(path).requireProblem(t, http.StatusBadGateway, "unavailable")
		}
		assert.Equal(t, workspace.Failed, ask[shownRepository](s, "/api/repos/fixed").Health.State)
		failure.Store(0)
		assert.Equal(t, http.StatusOK, s.get("/repos/fixed/index.xml").status)
	}
}

func TestAnOptionalRepositoryIsNotLeftOutInSilence(t *testing.T) {
	t.Parallel()
	const lost = "- {name: %s, kind: index, location: lost/index.xml, optional: true}\n"
	s := newSite(t, Config{}, fmt.Sprintf(lost, "far")+"- {name: main, kind: file, location: main}", shelves{"main": {exporting("a", "1.0.0")}})
	for _, path := range []string{"/api/info?name=a", "/api/info?name=a&version=1.0.0", "/api/info?name=b"} {
		assert.Contains(t, s.get(path).body, "far is left out", path)
	}
	s.get("/api/info?name=b").requireProblem(t, http.StatusNotFound, "not-found")

	s = newSite(t, Config{}, fmt.Sprintf(lost, "far")+fmt.Sprintf(lost, "further"), nil)
	s.get("/api/info?name=a").requireProblem(t, http.StatusBadGateway, "unavailable")
}

func TestEachOutageIsLoggedOnce(t *testing.T) {
	t.Parallel()
	s := team(t, Config{})
	report, down := s.server.failureLog(t.Context(), s.server.repos[0]), errors.New("it is down")
	for _, err := range []error{down, down, nil, down} {
		report(err)
	}
	assert.Equal(t, 2, strings.Count(s.log.String(), "it is down"))
}

func TestOnlyASurveyOfSeveralLosesPatience(t *testing.T) {
	t.Parallel()
	repos := team(t, Config{}).server.repos
	for count, want := range map[int][]bool{1: {false}, 2: {true, true}} {
		limited, err := survey(t.Context(), repos[:count], func(ctx context.Context, _ *hosted) (bool, error) {
			_, limited := ctx.Deadline()
			return limited, nil
		})
		require.NoError(t, err)
		assert.Equal(t, want, limited)
	}
}

// deadlineRecorder notes the write deadline as it was at the last write, and as it is.
type deadlineRecorder struct {
	*httptest.ResponseRecorder
	atWrite, now time.Time
}

func (r *deadlineRecorder) SetWriteDeadline(deadline time.Time) error {
	r.now = deadline
	return nil
}

func (r *deadlineRecorder) Write(p []byte) (int, error) {
	r.atWrite = r.now
	return r.ResponseRecorder.Write(p)
}

// HTTP/2 resets a stream at its write deadline, even if nothing is being written.
func TestAStreamMayPauseBetweenItsLines(t *testing.T) {
	t.Parallel()
	answer := &deadlineRecorder{ResponseRecorder: httptest.NewRecorder()}
	watch := &watcher{server: team(t, Config{}).server, writer: answer, streams: true}
	watch.Progress(progress.Event{Kind: progress.Download, Subject: "a.jar"})
	assert.NotZero(t, answer.atWrite)
	assert.Zero(t, answer.now)
}

func TestAFailedRefreshShowsUntilOneSucceeds(t *testing.T) {
	t.Parallel()
	s, failure := proxy(t)
	health := func() workspace.State { return ask[shownRepository](s, "/api/repos/fixed").Health.State }
	refresh := func() reply { return s.do(http.MethodPost, "/api/repos/fixed/refresh", nil, asWriter) }
	assert.Equal(t, workspace.Healthy, health())
	failure.Store(http.StatusServiceUnavailable)
	refresh().requireProblem(t, http.StatusBadGateway, "unavailable")
	assert.Equal(t, workspace.Degraded, health())
	assert.Contains(t, s.get("/repos/fixed/index.xml").body, "a-1.0.0.jar")
	failure.Store(0)
	assert.JSONEq(t, `{"added": [], "changed": [], "removed": []}`, refresh().body)
	assert.Equal(t, workspace.Healthy, health())
}

func TestAnActionStreamsItsProgress(t *testing.T) {
	t.Parallel()
	s, failure := proxy(t)
	assert.Contains(t, s.get("/api/repos/fixed/actions?name=a").body, `"name":"download"`)
	s.do(http.MethodPost, "/api/repos/fixed/actions/dance", nil, asWriter).requireProblem(t, http.StatusNotFound, "not-found")
	const download = "/api/repos/fixed/actions/download?name=a&version=1.0.0"
	assert.JSONEq(t, `{"message":"downloaded a 1.0.0 to a-1.0.0.jar"}`, s.do(http.MethodPost, download, nil, asWriter).body)

	lines := strings.Split(strings.TrimSpace(s.do(http.MethodPost, download, nil, asWriter, "Accept: "+streamType).body), "\n")
	var first, last streamLine
	require.NoError(t, json.Unmarshal([]byte(lines[0]), &first))
	require.NoError(t, json.Unmarshal([]byte(lines[len(lines)-1]), &last))
	assert.Contains(t, first.Progress.Subject, "a-1.0.0.jar")
	assert.Contains(t, string(last.Result), "downloaded")

	failure.Store(http.StatusNotFound)
	assert.Contains(t, s.do(http.MethodPost, download, nil, asWriter, "Accept: "+streamType).body, `"kind":"unavailable"`)
}
