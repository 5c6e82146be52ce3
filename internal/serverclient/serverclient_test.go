package serverclient_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/maven"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/server"
	"github.com/caprepo/caprepo/workspace"
)

// open returns a workspace with one repository, "team", which has these further keys.
func open(t *testing.T, keys string) *workspace.Workspace {
	t.Helper()
	config := testkit.Write(t, t.TempDir(), "caprepo.yaml", "repositories: [{name: team, "+keys+"}]")
	w, err := workspace.Open(t.Context(), workspace.Options{Config: config, Access: testkit.Access(t)})
	require.NoError(t, err)
	return w
}

func listen(t *testing.T, handler http.Handler) string {
	web := httptest.NewServer(handler)
	t.Cleanup(web.Close)
	return web.URL + "/repos/team"
}

func hosting(t *testing.T, kind, dir string, config server.Config) http.Handler {
	t.Helper()
	config.Workspace = open(t, fmt.Sprintf("kind: %s, location: %q, writable: true", kind, dir))
	handler, err := server.New(config)
	require.NoError(t, err)
	return handler
}

func client(t *testing.T, url, keys string) api.Repository {
	t.Helper()
	repo, err := open(t, fmt.Sprintf("kind: caprepo, location: %q, %s", url, keys)).Named("team")
	require.NoError(t, err)
	return repo
}

func TestContract(t *testing.T) {
	for _, keys := range []string{"token: r", "token: w, writable: true"} {
		apitest.Run(t, apitest.Subject{Open: func(t *testing.T, artifacts []apitest.Artifact) api.Repository {
			return client(t, listen(t, hosting(t, "file", testkit.Jars(t, artifacts...), server.Config{ReadToken: "r", WriteToken: "w"})), keys)
		}})
	}
}

func TestRefusalsKeepTheirKind(t *testing.T) {
	guarded := listen(t, hosting(t, "file", t.TempDir(), server.Config{ReadToken: "r", WriteToken: "w", MaxUpload: 1000}))
	small, large := apitest.Bundle("a", "1.0.0"), apitest.Artifact{FileName: "large.jar", Content: make([]byte, 16<<20)}
	for _, c := range []struct {
		url, token string
		artifact   apitest.Artifact
		want       error
	}{
		{guarded, "wrong", large, api.ErrUnauthorized},
		{guarded, "r", small, api.ErrUnauthorized},
		{guarded, "w", large, api.ErrLimit},
		{guarded, "w", apitest.Artifact{FileName: "a.jar", Content: []byte("no jar")}, api.ErrInvalid},
		{listen(t, hosting(t, "file", t.TempDir(), server.Config{})), "w", small, api.ErrReadOnly},
		{guarded + "s", "w", small, api.ErrUnavailable},
		{listen(t, http.NotFoundHandler()), "w", small, api.ErrUnavailable},
		{listen(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})), "w", small, api.ErrUnavailable},
	} {
		_, err := api.Put(t.Context(), client(t, c.url, "writable: true, token: "+c.token), c.artifact.Upload())
		assert.ErrorIs(t, err, c.want)
	}
}

func TestCoordinatesAndAPOMReachAMavenRepository(t *testing.T) {
	dir := t.TempDir()
	repo := client(t, listen(t, hosting(t, "maven", dir, server.Config{WriteToken: "w"})), "writable: true, token: w")
	const pom = "<project><groupId>org.acme</groupId><artifactId>tool</artifactId><version>1.2</version><name>Own</name></project>"
	stored, err := api.Put(t.Context(), repo, api.Upload{
		Content: bytes.NewReader(apitest.Zip(map[string]string{"a": "b"})), FileName: "tool.jar", POM: []byte(pom),
		Coordinates: search.Coordinates{Group: "org.acme", Artifact: "tool"}, Version: "1.2",
	})
	require.NoError(t, err)
	assert.Equal(t, pom, testkit.Read(t, dir, "org/acme/tool/1.2/tool-1.2.pom"))
	path, err := api.Fetch(t.Context(), stored.Resource)
	require.NoError(t, err)
	assert.Equal(t, testkit.Read(t, dir, "org/acme/tool/1.2/tool-1.2.jar"), testkit.Read(t, path))
	_, err = api.Delete(t.Context(), repo, search.MustParse("org.acme:tool:1.2"))
	require.NoError(t, err)
	assert.NoFileExists(t, dir+"/org/acme/tool/1.2/tool-1.2.jar")
}

func TestTheTokenOfTheEnvironmentGoesOnlyWithChanges(t *testing.T) {
	t.Setenv("CAPREPO_TOKEN", "w")
	handler := hosting(t, "file", t.TempDir(), server.Config{WriteToken: "w"})
	url := listen(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, r.Method != http.MethodGet, r.Header.Get("Authorization") != "", r.URL)
		handler.ServeHTTP(w, r)
	}))
	w, err := workspace.Open(t.Context(), workspace.Options{Repos: []string{url}, Access: testkit.Access(t)})
	require.NoError(t, err)
	stored, err := api.Put(t.Context(), w.Repository(), apitest.Bundle("a", "1.0.0").Upload())
	require.NoError(t, err)
	assert.True(t, strings.HasPrefix(stored.Resource.URL, url+"/files/a/1.0.0/"))

	_, err = workspace.Open(t.Context(), workspace.Options{Repos: []string{url + "s"}, Access: testkit.Access(t)})
	assert.ErrorContains(t, err, `has no repository "teams" (there are: team)`)
}

// Relocated and repackaged bundles share a name and a version, and copies share their content too.
func TestDeletingSparesANamesake(t *testing.T) {
	dir := t.TempDir()
	repo := client(t, listen(t, hosting(t, "maven", dir, server.Config{WriteToken: "w"})), "writable: true, token: w")
	for group, build := range map[string]string{"first": "1", "other": "2", "same": "1"} {
		upload := apitest.Bundle("a", "1.0.0", "Build: "+build).Upload()
		upload.Coordinates, upload.Version = search.Coordinates{Group: group, Artifact: "a"}, "1.0"
		stored, err := api.Put(t.Context(), repo, upload)
		require.NoError(t, err)
		assert.Equal(t, group, stored.Resource.Coordinates.Group)
	}
	for _, group := range []string{"same", "other"} {
		_, err := api.Delete(t.Context(), repo, search.MustParse(group+":a:1.0"))
		require.NoError(t, err)
		assert.NoFileExists(t, dir+"/"+group+"/a/1.0/a-1.0.jar")
		assert.FileExists(t, dir+"/first/a/1.0/a-1.0.jar")
	}
}

func TestDeletingSparesABundleOfTheSameCoordinates(t *testing.T) {
	shaded := func(name string) apitest.Artifact {
		return apitest.Artifact{FileName: name + ".jar", Content: apitest.Zip(map[string]string{
			"META-INF/MANIFEST.MF":                       "Bundle-ManifestVersion: 2\nBundle-SymbolicName: " + name + "\nBundle-Version: 1.0.0\n",
			"META-INF/maven/org.acme/lib/pom.properties": "groupId=org.acme\nartifactId=lib\nversion=1.0",
		})}
	}
	dir := testkit.Jars(t, shaded("a.lib"), shaded("b.lib"))
	repo := client(t, listen(t, hosting(t, "file", dir, server.Config{WriteToken: "w"})), "writable: true, token: w")
	removed, err := api.Delete(t.Context(), repo, search.MustParse("b.lib 1.0.0"))
	require.NoError(t, err)
	require.Equal(t, "org.acme:lib", removed.Coordinates.String())
	assert.FileExists(t, dir+"/a.lib.jar")
	assert.NoFileExists(t, dir+"/b.lib.jar")
}

func TestDependenciesComeFromStoredPOMsAndNeverFromStandIns(t *testing.T) {
	const orphan = "<project><parent><groupId>g</groupId><artifactId>gone</artifactId><version>1</version></parent><artifactId>orphan</artifactId></project>"
	dir := t.TempDir()
	for name, content := range map[string]string{
		"g/parent/1/parent-1.pom": "<project><groupId>g</groupId><artifactId>parent</artifactId><version>1</version><packaging>pom</packaging>" +
			"<dependencies><dependency><groupId>g</groupId><artifactId>lib</artifactId><version>1</version></dependency></dependencies></project>",
		"g/app/1/app-1.pom":       "<project><parent><groupId>g</groupId><artifactId>parent</artifactId><version>1</version></parent><artifactId>app</artifactId></project>",
		"g/lib/1/lib-1.pom":       "<project><groupId>g</groupId><artifactId>lib</artifactId><version>1</version></project>",
		"g/app/1/app-1.jar":       string(apitest.Bundle("app", "1.0.0").Content),
		"g/lib/1/lib-1.jar":       string(apitest.Bundle("lib", "1.0.0").Content),
		"g/orphan/1/orphan-1.jar": string(apitest.Zip(map[string]string{"META-INF/maven/g/orphan/pom.xml": orphan})),
	} {
		testkit.Write(t, dir, name, content)
	}
	repo := client(t, listen(t, hosting(t, "maven", dir, server.Config{ReadToken: "r"})), "token: r")
	found, err := maven.Transitive(t.Context(), repo, search.MustParse("g:app:1"), nil)
	require.NoError(t, err)
	assert.Equal(t, []string{"app 1.0.0", "lib 1.0.0"}, testkit.Names(found))
	_, err = maven.Transitive(t.Context(), repo, search.MustParse("g:orphan:1"), nil)
	assert.ErrorIs(t, err, maven.ErrMissingDependency)
}
