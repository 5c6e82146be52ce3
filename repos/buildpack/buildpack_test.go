package buildpack_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/buildpackindex"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/buildpack"
	"github.com/caprepo/caprepo/search"
)

func open(t *testing.T, config buildpack.Config) api.Repository {
	t.Helper()
	if config.Access.CacheDir == "" {
		config.Access = testkit.Access(t)
	}
	repo, err := buildpack.New(config)
	require.NoError(t, err)
	return repo
}

// site serves the files, given as names and contents, and returns the root of the component "tool".
func site(t *testing.T, files ...string) (root, dir string) {
	dir = t.TempDir()
	for i := 0; i < len(files); i += 2 {
		testkit.Write(t, dir, "tool/"+files[i], files[i+1])
	}
	server := httptest.NewServer(http.FileServer(http.Dir(dir)))
	t.Cleanup(server.Close)
	return server.URL + "/tool", dir
}

func find(t *testing.T, repo api.Repository, text string) *api.Resource {
	t.Helper()
	r, err := api.Find(t.Context(), repo, search.MustParse(text))
	require.NoError(t, err)
	return r
}

func TestContract(t *testing.T) {
	for _, remote := range []bool{false, true} {
		apitest.Run(t, apitest.Subject{OneName: true, Open: func(t *testing.T, artifacts []apitest.Artifact) api.Repository {
			var index string
			var files []string
			for _, a := range artifacts {
				index, files = index+a.Version+": "+a.FileName+"\n", append(files, a.FileName, string(a.Content))
			}
			root, dir := site(t, append(files, "index.yml", index)...)
			if !remote {
				root = dir + "/tool"
			}
			return open(t, buildpack.Config{Location: root, Component: artifacts[0].Name, Liberty: remote})
		}})
	}
}

const variants = `---
2.4.0: tool-2.4.0.tar.gz   # plain
2.5.1_3:
  uri: tool-2.5.1.3.jar
  license: License.html
  kernel: kernel-2.5.1.3.zip
2.6.0:
  uri: parts/component_index.yml
2.7.0: {javaee7: ee.zip}
`

func TestVariantsAndComponents(t *testing.T) {
	root, _ := site(t, "index.yml", variants, "parts/component_index.yml", "core: core.jar\next: /ext.jar")
	repo := open(t, buildpack.Config{Location: root + "/"})
	for text, want := range map[string]string{
		"tool 2.4.+": "/tool-2.4.0.tar.gz", "tool 2.5.+": "/tool-2.5.1.3.jar", "tool;type=kernel": "/kernel-2.5.1.3.zip",
		"tool 2.6.0": "/parts/component_index.yml", "tool;type=core": "/parts/core.jar", "tool;type=javaee7": "/ee.zip",
		"tool;type=archive": "/parts/component_index.yml",
	} {
		assert.Equal(t, root+want, find(t, repo, text).URL, text)
	}
	assert.Equal(t, root+"/License.html", find(t, repo, "tool;type=kernel").License)

	_, err := api.Get(t.Context(), repo, search.Named("tool"))
	assert.ErrorIs(t, err, api.ErrInvalid, "the highest version has no main file, and no older one is taken")
	assert.ErrorContains(t, err, `no key "uri"; ask for one of the types javaee7`)

	for variant, want := range map[string]string{"kernel": "/kernel-2.5.1.3.zip", "WEBPROFILE6": "/tool-2.5.1.3.jar"} {
		repo := open(t, buildpack.Config{Location: root + "/index.yml", Variant: variant, Versions: "2.+"})
		assert.Equal(t, root+want, find(t, repo, "tool 2.5.+").URL)
		assert.Equal(t, root+"/tool-2.4.0.tar.gz", find(t, repo, "tool 2.4.0").URL, "a plain entry ignores the variant")
	}
}

func TestAnExportedIndexReadsTheSame(t *testing.T) {
	describe := func(repo api.Repository) (lines []string, all []*api.Resource) {
		all, err := api.Export(t.Context(), repo)
		require.NoError(t, err)
		for _, r := range all {
			lines = append(lines, fmt.Sprint(r, r.Type, r.URL, r.License))
		}
		return lines, all
	}
	root, _ := site(t, "index.yml", variants, "parts/component_index.yml", "core: core.jar")
	want, all := describe(open(t, buildpack.Config{Location: root}))
	assert.Len(t, want, 6)
	var index strings.Builder
	require.NoError(t, buildpackindex.Write(&index, all, func(r *api.Resource) string { return r.URL }))
	root, _ = site(t, "index.yml", index.String())
	got, _ := describe(open(t, buildpack.Config{Location: root}))
	assert.ElementsMatch(t, want, got)
}

func TestOddKeys(t *testing.T) {
	index := "1.0.0: first\r\n01.0.0: tie\r\n1.8: x\r\n9: x\r\n1.+: x\r\n8.0.8.70: x\r\n2.0.0:\r\n1.0.0: café  \r\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(index)
	require.NoError(t, err)
	for _, content := range []string{index, "\ufeff" + index, utf16, strings.ReplaceAll(index, "é", "\xe9")} {
		root, _ := site(t, "index.yml", content)
		ctx, warnings := testkit.Warnings(t)
		r, err := api.Find(ctx, open(t, buildpack.Config{Location: root}), search.Named("tool"))
		require.NoError(t, err)
		assert.Equal(t, root+"/caf%C3%A9", r.URL, "the last of a repeated key wins, and the earlier of two that tie")
		require.Len(t, warnings(), 5)
		assert.Contains(t, warnings()[0], `index.yml:3: "1.8" is not a valid buildpack version`)
		assert.Contains(t, warnings()[3], "the dialect liberty reads it")
	}
}

func TestABadIndexIsNeverNotFound(t *testing.T) {
	for _, files := range [][]string{{"index.yml", ""}, {"index.yml", "- a"}, {"index.yml", "a: b: c"}, {"other", ""}} {
		root, dir := site(t, files...)
		for root, want := range map[string]error{root: api.ErrUnavailable, dir + "/tool": api.ErrInvalid} {
			_, err := api.Find(t.Context(), open(t, buildpack.Config{Location: root}), search.Named("tool"))
			assert.ErrorIs(t, err, want)
			assert.NotErrorIs(t, err, api.ErrNotFound)
			assert.ErrorContains(t, err, "index.yml")
		}
	}
}

func TestARemoteIndexNamesNoLocalFile(t *testing.T) {
	secret := location.FileURL(testkit.Write(t, t.TempDir(), "secret", "x")).String()
	root, _ := site(t, "index.yml", "1.0.0: "+secret+"\n2.0.0: {uri: a, license: '"+secret+"'}")
	repo := open(t, buildpack.Config{Location: root})
	license := *find(t, repo, "tool 2.0.0")
	license.URL = license.License
	for _, r := range []*api.Resource{find(t, repo, "tool 1.0.0"), &license} {
		_, err := api.Fetch(t.Context(), r)
		assert.ErrorContains(t, err, "may not point at the local file")
	}
}

func TestCredentialsCacheAndOutage(t *testing.T) {
	var down atomic.Bool
	var bodies atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		switch _, password, _ := r.BasicAuth(); {
		case down.Load():
			w.WriteHeader(http.StatusBadGateway)
		case password != "s3cret":
			w.WriteHeader(http.StatusUnauthorized)
		case r.Header.Get("If-None-Match") == `"1"`:
			w.WriteHeader(http.StatusNotModified)
		case r.URL.Path == "/tool/a":
			http.Redirect(w, r, "/b", http.StatusPermanentRedirect)
		default:
			bodies.Add(1)
			_, _ = w.Write([]byte("1.0.0: a"))
		}
	}))
	defer server.Close()
	config := buildpack.Config{Location: strings.Replace(server.URL, "//", "//u:s3cret@", 1) + "/tool", Access: testkit.Access(t)}
	for _, outage := range []bool{false, false, true} {
		down.Store(outage)
		ctx, warnings := testkit.Warnings(t)
		repo := open(t, config)
		_, err := api.Get(ctx, repo, search.Named("tool"))
		require.NoError(t, err)
		assert.Equal(t, outage, len(warnings()) > 0)
		assert.NotContains(t, fmt.Sprint(warnings(), repo.Name(), api.Describe(repo), find(t, repo, "tool").URL), "s3cret")
	}
	assert.EqualValues(t, 2, bodies.Load(), "the index and the file, once each")
}

func TestVariablesAndTheComponentsName(t *testing.T) {
	t.Setenv("CAPREPO_BUILDPACK_ROOT", "")
	t.Setenv("CAPREPO_BUILDPACK_PLATFORM", "jammy")
	root, _ := site(t, "jammy/{other}/jre/jammy-s390x/index.yml", "1.0.0: a")
	config := buildpack.Config{Location: "{default.repository.root}/{other}/jre/{platform}-{architecture}"}
	_, err := buildpack.New(config)
	assert.ErrorContains(t, err, "{default.repository.root} has no value")

	config.Variables = buildpack.Variables{DefaultRoot: root + "/{platform}/", Architecture: "s390x"}
	names, err := api.List(t.Context(), open(t, config), "")
	require.NoError(t, err)
	assert.Equal(t, []string{"jre"}, names)
}

func TestTheIndexMayBeNamedInPlaceOfItsDirectory(t *testing.T) {
	root, dir := site(t, "Index.YML", "1.0.0: a")
	t.Chdir(dir + "/tool")
	for _, root := range []string{root + "/Index.YML", root + "/Index.YML?v=1", dir + "/tool/Index.YML", "Index.YML", "."} {
		assert.Equal(t, "tool 1.0.0", find(t, open(t, buildpack.Config{Location: root}), "tool").String(), root)
	}
}

func TestOnlyTheComponentIndexesThatMatterAreRead(t *testing.T) {
	root, _ := site(t, "index.yml", "2.0.0: two/component_index.yml\n1.0.0: gone/component_index.yml\n3.0.0: three/component_index.yml",
		"two/component_index.yml", "core: core.jar", "three/component_index.yml", "other: other.jar")
	repo := open(t, buildpack.Config{Location: root})
	assert.Equal(t, root+"/two/core.jar", find(t, repo, "tool;type=core").URL)
	_, err := api.Find(t.Context(), repo, search.MustParse("tool;type=core;strategy=lowest"))
	assert.ErrorIs(t, err, api.ErrUnavailable, "the lost index may have it")
	_, err = api.FindAll(t.Context(), repo, search.MustParse("tool;type=core"))
	assert.ErrorIs(t, err, api.ErrUnavailable)
}
