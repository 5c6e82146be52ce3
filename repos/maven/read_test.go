package maven_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/maven"
	"github.com/caprepo/caprepo/search"
)

func TestABundleAnswersToBothIdentities(t *testing.T) {
	t.Parallel()
	dir, bundle := t.TempDir(), apitest.Bundle("com.acme.api", "1.2.0.Final").Content
	lay(t, dir, "acme:api:1.2", bundle)
	lay(t, dir, "acme:api:jar:sources:1.2", bundle) // with the same manifest, as many builds make it
	lay(t, dir, "acme:api:tar.gz:bin:1.2", "archive")
	lay(t, dir, "acme:plain:2.0-rc1", plainJar(""))
	repo := open(t, at(t, dir))

	for _, what := range []string{"com.acme.api", "acme:api:1.2", "acme:api:[1.2.0]", "acme:api"} {
		r := find(t, repo, what)
		assert.Equal(t, "bundle com.acme.api 1.2.0.Final acme:api 1.2", fmt.Sprint(r.Type, " ", r, " ", r.Coordinates, " ", r.ArtifactVersion), what)
	}
	assert.Equal(t, []string{"com.acme.api 1.2.0.Final", "acme:api:jar:sources 1.2", "acme:api:tar.gz:bin 1.2", "acme:plain 2.0-rc1"}, names(t, repo))
	assert.Equal(t, "sources", find(t, repo, "com.acme.api.source").Coordinates.Classifier)
	assert.Equal(t, "acme+plain 2.0-rc1", find(t, repo, "acme+plain").String())
	assert.Equal(t, "plain 2.0-rc1", find(t, repo, "plain;groupId=acme").String())
	assert.ErrorIs(t, failure(t, repo, "acme:api:jar:.."), api.ErrNotFound)
	assert.ErrorIs(t, failure(t, open(t, maven.Config{Sources: maven.Sources{Releases: []string{dir + "/typo"}}}), "acme:api"), api.ErrInvalid)
}

func TestADirectoryWithLinksAndWithoutMetadata(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	shared := testkit.Write(t, t.TempDir(), "shared.jar", plainJar("shared"))
	lay(t, dir, "g:a:1.0-20240101.120000-9", plainJar("ninth"))
	lay(t, dir, "g:a:1.0-20240101.120000-10", plainJar("tenth"))
	require.NoError(t, os.MkdirAll(filepath.Join(dir, "g/a/2"), 0o777))
	require.NoError(t, os.MkdirAll(filepath.Join(dir, "g/a/3"), 0o777))
	for link, target := range map[string]string{"g/a/2/a-2.jar": shared, "g/a/3/a-3.jar": "dangling", "alias": "g", "g/loop": ".."} {
		if err := os.Symlink(target, filepath.Join(dir, link)); err != nil {
			t.Skip("no symbolic links here:", err)
		}
	}
	repo := open(t, at(t, dir))
	assert.Equal(t, []string{"alias:a 2", "alias:a 1.0-SNAPSHOT", "g:a 2", "g:a 1.0-SNAPSHOT"}, names(t, repo))
	assert.Equal(t, plainJar("tenth"), content(t, repo, "g:a:1.0-SNAPSHOT"))
	assert.Equal(t, plainJar("ninth"), content(t, repo, "g:a:1.0-20240101.120000-9"))

	replacement := upload(t, "g:a:2", "own")
	replacement.Overwrite = true
	put(t, repo, replacement)
	assert.Equal(t, string(plainJar("shared")), testkit.Read(t, shared), "the link is replaced, not its target")
	assert.Equal(t, []string{"1.0-SNAPSHOT", "2"}, metadata(t, dir, "g/a/maven-metadata.xml").Versions)
}

func TestRequestsAreFew(t *testing.T) {
	t.Parallel()
	server := startDAV(t)
	for _, v := range []string{"1", "2", "3"} {
		put(t, open(t, at(t, server.dir)), upload(t, "g:a:"+v, v))
	}
	config := at(t, server.URL)
	repo := open(t, config)
	_, err := api.List(t.Context(), repo, "")
	assert.ErrorIs(t, err, api.ErrUnsupported)

	assert.Equal(t, plainJar("2"), content(t, repo, "g:a:2"))
	assert.Equal(t, []string{"HEAD a-2.jar", "GET a-2.jar.sha512", "GET a-2.jar"}, server.asked())
	assert.Equal(t, plainJar("2"), content(t, open(t, config), "g:a:2"))
	assert.Empty(t, server.asked())
	assert.Equal(t, "[1 2 3]", versionsOfA(t, repo))
	assert.Equal(t, []string{"GET maven-metadata.xml", "HEAD a-3.jar"}, server.asked())

	config.Sources.MaxAge = time.Hour
	put(t, open(t, at(t, server.dir)), upload(t, "g:a:4", "4"))
	assert.Equal(t, "[1 2 3]", versionsOfA(t, open(t, config)))
	_, err = api.Refresh(t.Context(), repo)
	require.NoError(t, err)
	assert.Equal(t, "[1 2 3 4]", versionsOfA(t, open(t, config)))

	config.Access.Offline = true
	assert.Equal(t, plainJar("2"), content(t, open(t, config), "g:a:[2,3)"))
	assert.ErrorIs(t, failure(t, open(t, config), "g:a:1"), api.ErrOffline)
	assert.ErrorIs(t, failure(t, open(t, config), "g:a:4"), api.ErrOffline)
}

func TestFailuresAreToldApart(t *testing.T) {
	t.Parallel()
	server, other := startDAV(t), t.TempDir()
	put(t, open(t, at(t, server.dir)), upload(t, "g:a:2", ""))
	lay(t, other, "g:a:1", plainJar(""))
	for status, want := range map[int]error{401: api.ErrUnauthorized, 404: api.ErrNotFound, 503: api.ErrUnavailable} {
		server.answer("", "", status)
		for _, what := range []string{"g:a:2", "g:a", "g:a:2-SNAPSHOT"} {
			err := failure(t, open(t, at(t, server.URL)), what)
			assert.ErrorIs(t, err, want, what)
			assert.Equal(t, status == 404, errors.Is(err, api.ErrNotFound), what)
		}
	}
	server.answer("", ".jar", 503)
	both := open(t, at(t, server.URL, other))
	assert.ErrorIs(t, failure(t, both, "g:a"), api.ErrUnavailable, "an outage does not yield the older version")
	assert.NoError(t, failure(t, both, "g:a:1"), "any copy of a release will do")
	server.answer("", ".sha512", 503)
	assert.ErrorIs(t, failure(t, both, "g:a:2"), api.ErrUnavailable, "nor does it pass for a missing checksum")
	server.answer(http.MethodHead, "", 405)
	assert.NoError(t, failure(t, open(t, at(t, server.URL)), "g:a:2"))
}

func TestChecksumFiles(t *testing.T) {
	t.Parallel()
	jar := plainJar("")
	sum, err := digest.Reader(bytes.NewReader(jar), digest.All())
	require.NoError(t, err)
	server := startDAV(t)
	path := lay(t, server.dir, "g:a:1", jar)
	for _, kind := range mavenlayout.Checksums() {
		right := kind.Of(sum.Digests)
		for text, want := range map[string]error{strings.ToUpper(right) + " *a-1.jar\r\n": nil, strings.Repeat("0", len(right)): api.ErrChecksum, "": api.ErrChecksum} {
			require.NoError(t, os.WriteFile(path+string(kind), []byte(text), 0o666))
			for _, location := range []string{server.URL, server.dir} {
				assert.ErrorIs(t, failure(t, open(t, at(t, location)), "g:a:1"), want, "%s %q", kind, text)
			}
		}
		require.NoError(t, os.Remove(path+string(kind)))
	}
	ctx, warnings := testkit.Warnings(t)
	_, err = api.Get(ctx, open(t, at(t, server.URL)), search.MustParse("g:a:1"))
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(warnings()), "no checksum file")
	strict := at(t, server.URL)
	strict.Sources.RequireChecksums = true
	assert.ErrorIs(t, failure(t, open(t, strict), "g:a:1"), api.ErrChecksum)
}

func TestTheCacheIsNoWayAroundRequiredChecksums(t *testing.T) {
	t.Parallel()
	server, jar := startDAV(t), plainJar("")
	path := lay(t, server.dir, "g:a:1", jar)
	config := at(t, server.URL)
	content(t, open(t, config), "g:a:1")

	config.Sources.RequireChecksums = true
	offline := config
	offline.Access.Offline = true
	assert.ErrorIs(t, failure(t, open(t, config), "g:a:1"), api.ErrChecksum)
	assert.ErrorIs(t, failure(t, open(t, offline), "g:a:1"), api.ErrOffline)
	server.answer("", "", http.StatusServiceUnavailable)
	assert.ErrorIs(t, failure(t, open(t, config), "g:a:1"), api.ErrUnavailable)

	server.answer("none", "", 0)
	require.NoError(t, os.WriteFile(path+".sha256", []byte(digest.Text(string(jar))), 0o666))
	assert.Equal(t, jar, content(t, open(t, config), "g:a:1"))
	server.asked()
	assert.Equal(t, jar, content(t, open(t, config), "g:a:1"))
	assert.Equal(t, jar, content(t, open(t, offline), "g:a:1"))
	assert.Empty(t, server.asked())
}

func TestAListedVersionIsNotPassedOverInSilence(t *testing.T) {
	t.Parallel()
	config := at(t, t.TempDir())
	lay(t, config.Sources.Releases[0], "g:a:1", plainJar(""))
	config.List.Coordinates = []string{"g:a:2"}
	ctx, warnings := testkit.Warnings(t)
	r, err := api.Find(ctx, open(t, config), search.MustParse("g:a"))
	require.NoError(t, err)
	assert.Equal(t, "g:a 1", r.String())
	assert.Contains(t, fmt.Sprint(warnings()), "lists g:a:2, but has no file for it")
}

func TestACoordinatesFileIsAnalysedOnce(t *testing.T) {
	t.Parallel()
	server := startDAV(t)
	stock(t, server.dir, []apitest.Artifact{mavenBundle("one", "1.0.0", ""), mavenBundle("one", "2.0.0", ""), mavenBundle("two", "1.0.0", "")})
	config := at(t, server.URL)
	config.List = maven.List{
		File:   testkit.Write(t, t.TempDir(), "central.mvn", "# pinned\r\norg.example:one:${v} # old\r\norg.example:gone:1\r\n"),
		Expand: func(line string) (string, error) { return strings.ReplaceAll(line, "${v}", "1.0.0"), nil },
	}
	ctx, warnings := testkit.Warnings(t)
	providers, err := api.Providers(ctx, open(t, config), capability.Require("osgi.wiring.package", "(osgi.wiring.package=one)"))
	require.NoError(t, err)
	require.Len(t, providers[0], 1)
	assert.Contains(t, fmt.Sprint(warnings()), "central.mvn:3: org.example:gone:1 is not in")

	server.asked()
	require.NoError(t, os.RemoveAll(filepath.Join(config.Access.CacheDir, "v1", "blobs")))
	repo := open(t, config)
	assert.Equal(t, []string{"one 1.0.0"}, names(t, repo))
	assert.Equal(t, []string{"HEAD gone-1.jar"}, server.asked())

	assert.Equal(t, "one 1.0.0", find(t, repo, "org.example:one").String(), "what is listed comes first")
	assert.Equal(t, "org.example:one:1.0.0 has 2.0.0", act(t, repo, nil, maven.ActionUpdates))
	act(t, repo, find(t, repo, "org.example:two"), maven.ActionAdd)
	act(t, repo, find(t, repo, "one"), maven.ActionRemove)
	assert.Equal(t, []string{"two 1.0.0"}, names(t, repo))
	assert.Equal(t, "# pinned\r\norg.example:gone:1\r\norg.example:two:1.0.0\r\n", testkit.Read(t, config.List.File))

	config.ListedOnly = true
	assert.ErrorIs(t, failure(t, open(t, config), "org.example:one:2.0.0"), api.ErrNotFound)

	lay(t, server.dir, "org.example:two:1.0.0", mavenBundle("two", "1.0.0", "redeployed").Content)
	changes, err := api.Refresh(t.Context(), open(t, config))
	require.NoError(t, err)
	assert.Equal(t, []string{"two 1.0.0"}, testkit.Names(changes.Changed))
	server.Close()
	_, err = api.Refresh(t.Context(), repo)
	assert.ErrorIs(t, err, api.ErrUnavailable)
	assert.Equal(t, []string{"two 1.0.0"}, names(t, repo))
}

func TestAForcedDownload(t *testing.T) {
	t.Parallel()
	server := startDAV(t)
	lay(t, server.dir, "g:a:1", plainJar("first"))
	repo := open(t, at(t, server.URL))
	content(t, repo, "g:a:1")
	lay(t, server.dir, "g:a:1", plainJar("second"))
	assert.Equal(t, plainJar("first"), content(t, repo, "g:a:1"))
	act(t, repo, find(t, repo, "g:a:1"), maven.ActionDownload)
	assert.Equal(t, plainJar("second"), content(t, repo, "g:a:1"))
}

func TestInfoDownloadsNoJar(t *testing.T) {
	t.Parallel()
	server := startDAV(t)
	lay(t, server.dir, "g:parent:pom:1", pomOf(parse(t, "g:parent:1"), "<licenses><license><name>MIT</name></license></licenses>"))
	deployed := mavenBundle("a", "1.0.0", "").Upload()
	deployed.POM = []byte(pomOf(parse(t, "org.example:a:1.0.0"), `<description>The
		${project.artifactId}</description><parent><groupId>g</groupId><artifactId>parent</artifactId><version>1</version></parent>`))
	put(t, open(t, at(t, server.dir)), deployed)
	repo := open(t, at(t, server.URL))
	r, err := api.Info(t.Context(), repo, search.MustParse("org.example:a"))
	require.NoError(t, err)
	assert.Equal(t, []string{"org.example:a", "The a", "MIT"}, []string{r.Name, r.Description, r.License})
	assert.Len(t, r.Digests.SHA512, 128)
	assert.NotContains(t, server.asked(), "GET a-1.0.0.jar")

	content(t, repo, "org.example:a")
	r, err = api.Info(t.Context(), repo, search.MustParse("org.example:a"))
	require.NoError(t, err)
	assert.Equal(t, "a", r.Name, "the downloaded jar tells its symbolic name")
}

func TestSettingsScopeCredentials(t *testing.T) {
	t.Parallel()
	mirror, storage := startDAV(t), startDAV(t)
	lay(t, storage.dir, "g:a:1", plainJar("stored"))
	storage.intercept = func(r *http.Request) int {
		assert.Empty(t, r.Header.Get("Authorization"))
		return 0
	}
	mirror.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user+":"+password != "me:secret" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		http.Redirect(w, r, storage.URL+r.URL.Path, http.StatusFound)
	})
	original := startDAV(t)
	for _, id := range []string{"company", "*"} {
		config := maven.Config{Access: testkit.Access(t), Sources: maven.Sources{Releases: []string{original.URL}, ID: "public"}}
		config.Sources.Settings = []string{testkit.Write(t, t.TempDir(), "settings.xml", `<settings>
			<mirrors><mirror><id>company</id><mirrorOf>*</mirrorOf><url>`+mirror.URL+`</url></mirror></mirrors>
			<servers><server><id>`+id+`</id><username>me</username><password>secret</password></server></servers></settings>`)}
		assert.Equal(t, plainJar("stored"), content(t, open(t, config), "g:a:1"))
	}
	assert.Empty(t, original.asked())
}
