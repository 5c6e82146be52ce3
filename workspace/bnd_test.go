package workspace_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/manifest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/fixedindex"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/workspace"
)

const (
	bndFileRepo  = "aQute.lib.deployer.FileRepo"
	bndLocalRepo = "aQute.bnd.deployer.repository.LocalIndexedRepo"
	bndOSGiRepo  = "aQute.bnd.repository.osgi.OSGiRepository"
	bndMavenRepo = "aQute.bnd.repository.maven.provider.MavenBndRepository"
)

type bndFiles = map[string]string

// bndWorkspace writes files into a new directory. It reads no settings from the user's home.
func bndWorkspace(t *testing.T, files bndFiles) workspace.Options {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	options := workspace.Options{Dir: t.TempDir(), Access: testkit.Access(t)}
	for name, content := range files {
		testkit.Write(t, options.Dir, name, content)
	}
	return options
}

func bndJar(name, version string, headers ...string) string {
	return string(apitest.Bundle(name, version, headers...).Content)
}

func openBnd(ctx context.Context, t *testing.T, options workspace.Options) *workspace.Workspace {
	w, err := workspace.Open(ctx, options)
	require.NoError(t, err)
	return w
}

func TestBndWorkspaceInAnyEncoding(t *testing.T) {
	const config = "-plugin: \\\n  " + bndMavenRepo + "; name=Büro; index=${.}/a.mvn; releaseUrl=${fileuri;maven}  \n-releaserepo = Büro \n"
	utf16, latin1 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder(), charmap.ISO8859_1.NewEncoder()
	for name, encode := range map[string]func(string) (string, error){
		"BOM":    func(s string) (string, error) { return "\ufeff" + s, nil },
		"CRLF":   func(s string) (string, error) { return strings.ReplaceAll(s, "\n", "\r\n"), nil },
		"UTF-16": utf16.String, "Latin-1": latin1.String,
	} {
		files := bndFiles{"cnf/build.bnd": config, "cnf/a.mvn": "g:a:1.0  \n# é\n", "cnf/ext/b.pmvn": "# name = Süd \n#releaseUrl=maven\n",
			"p/bnd.bnd": "-buildpath: all.lib;version=file \n", "p/all.lib": "a \n# é\n"}
		for file, content := range files {
			files[file], _ = encode(content)
		}
		files["maven/g/a/1.0/a-1.0.jar"] = bndJar("a", "1.0.0")
		options := bndWorkspace(t, files)
		w := openBnd(t.Context(), t, options)
		assert.Equal(t, []string{"Büro", "Süd", "Workspace"}, w.Names(), name)
		releases, err := w.Releases()
		require.NoError(t, err, name)
		assert.Equal(t, "Büro", releases[0].Name())
		picked, err := bndPath(t, options, "p")
		assert.Equal(t, "maven/g/a/1.0/a-1.0.jar", picked, "%s: %v", name, err)
	}
}

func TestBndWorkspaceOutlivesABadPlugin(t *testing.T) {
	options := bndWorkspace(t, bndFiles{"cnf/ext/x.pobr": `<repository name="Found"/>`, "cnf/files/a/a-1.0.0.jar": bndJar("a", "1.0.0"), "p/x": "",
		"cnf/build.bnd": "-include: absent.bnd\n-plugin: org.example.Repo;name=Odd, aQute.bnd.plugin.git.GitPlugin, \\\n" +
			bndFileRepo + ";name=Files;location=${build}/files;cmd.init='touch ran', " + bndOSGiRepo + ";name=Shell;locations=${system;touch ran, x}\n"})
	root := options.Dir
	before := testkit.Files(t, root)
	options.Dir = filepath.Join(root, "p")
	ctx, warnings := testkit.Warnings(t)
	w := openBnd(ctx, t, options)
	assert.Equal(t, []string{"Odd", "Files", "Shell", "Found", "Workspace"}, w.Names())
	require.Len(t, warnings(), 4)
	for i, want := range []string{"absent.bnd, which does not exist", "org.example.Repo of Odd is unknown", "never run: cmd.init", "build.bnd:3: Shell: locations depends on ${system}"} {
		assert.Contains(t, warnings()[i], want)
	}
	files, err := w.Named("Files")
	require.NoError(t, err)
	_, err = api.Get(ctx, files, search.Named("a"))
	assert.NoError(t, err)
	_, err = api.Get(ctx, w.Repository(), search.Named("a"))
	assert.ErrorIs(t, err, api.ErrInvalid, "the repository that cannot be asked might have a better version")
	assert.Equal(t, before, testkit.Files(t, root))
}

func TestBndRolesAndInstructions(t *testing.T) {
	const plugins = "-plugin: " + bndFileRepo + ";name=A;location=${build}/a;readonly=true, " + bndLocalRepo + ";name=B;local=b, " + bndLocalRepo + ";name=C;local=c\n"
	for instructions, want := range map[string]string{"": "2.0.0", "-releaserepo: C, B": "3.0.0", "-releaserepo: C\n-baselinerepo: A": "1.0.0"} {
		options := bndWorkspace(t, bndFiles{"main/cnf/build.bnd": plugins + "-baseline: ${p}.*\n" + instructions, "cnf": "main/cnf\n", "main/p/bnd.bnd": "-diffignore: ${-baseline}",
			"main/cnf/a/x/x-1.0.0.jar": bndJar("x", "1.0.0"), "main/b/x.jar": bndJar("x", "2.0.0"), "main/c/x.jar": bndJar("x", "3.0.0")})
		w := openBnd(t.Context(), t, options)
		baselines, err := w.Baselines()
		require.NoError(t, err)
		found, err := api.Find(t.Context(), baselines, search.Named("x").ForBaseline())
		require.NoError(t, err)
		assert.Equal(t, want, found.Version.String(), instructions)
		value, err := w.Instruction(t.Context(), filepath.Join(options.Dir, "main/p"), "-diffignore")
		assert.Equal(t, "p.*", value, err)
	}
	options := bndWorkspace(t, bndFiles{"caprepo.yaml": "repositories: []", "bnd.bnd": "-baseline: *"})
	value, err := openBnd(t.Context(), t, options).Instruction(t.Context(), options.Dir, "-baseline")
	assert.NoError(t, err)
	assert.Empty(t, value)
}

func TestBndLibrariesAndIncludesAreFetchedOnlyForAProject(t *testing.T) {
	site := t.TempDir()
	testkit.Write(t, site, "shared.bnd", "wanted: a")
	testkit.Write(t, site, "library.jar", apitest.Zip(bndFiles{
		manifest.Path:       "Bundle-SymbolicName: library\nProvide-Capability: bnd.library;bnd.library=house;version:Version=1;path=lib\n",
		"lib/workspace.bnd": "-plugin.house: " + bndFileRepo + ";name=House;location=${.}/repo", "lib/project.bnd": "-buildpath.house: b",
		"lib/repo/a/a-1.0.0.jar": bndJar("a", "1.0.0"), "lib/repo/b/b-1.0.0.jar": bndJar("b", "1.0.0"),
	}))
	_, err := fixedindex.Generate(t.Context(), site+"/index.xml", []string{site}, fixedindex.GenerateOptions{})
	require.NoError(t, err)
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		if user, password, _ := r.BasicAuth(); user+password != "mesecret" && r.URL.Path != "/shared.bnd" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		http.FileServer(http.Dir(site)).ServeHTTP(w, r)
	}))
	defer server.Close()
	options := bndWorkspace(t, bndFiles{"p/bnd.bnd": "-library: house\n-buildpath: ${wanted}", "cnf/build.bnd": "-include: " + server.URL + "/shared.bnd\n" +
		"-library: house, -absent\n-connection-settings: server;id=" + server.URL + ";username=me;password=secret\n" +
		"-plugin: " + bndOSGiRepo + ";name=Site;locations=" + server.URL + "/index.xml"})

	ctx, warnings := testkit.Warnings(t)
	assert.Equal(t, []string{"Site", "Workspace"}, openBnd(ctx, t, options).Names())
	assert.Contains(t, strings.Join(warnings(), "\n"), "the library house is left out")
	assert.Zero(t, requests.Load())

	picked, err := bndPath(t, options, "p")
	assert.Regexp(t, `/a-1.0.0.jar .*/b-1.0.0.jar$`, picked, err)
	requests.Store(0)
	assert.Equal(t, []string{"Site", "House", "Workspace"}, openBnd(ctx, t, options).Names())
	assert.Zero(t, requests.Load())
}

func TestBndRunFiles(t *testing.T) {
	const roots = "-runrequires: bnd.identity;id=${root}\n"
	options := bndWorkspace(t, bndFiles{
		"cnf/build.bnd": "root: x\n-plugin: " + bndLocalRepo + ";name=A;local=a, " + bndLocalRepo + ";name=B;local=b;tags=compile, " + bndFileRepo + ";name=F;location=${workspace}/f",
		"a/x.jar":       bndJar("x", "1.0.0"), "b/x.jar": bndJar("x", "2.0.0"), "f/x/x-3.0.0.jar": bndJar("x", "3.0.0"),
		"f/api/api-1.0.0.jar": bndJar("api", "1.0.0", "Export-Package: api"),
		"app/bnd.bnd":         "", "app/generated/app.jar": bndJar("app", "1.0.0", "Import-Package: api"), "app/generated/export.jar": bndJar("api", "9.0.0"),
		"app/generated/buildfiles": `C:\elsewhere\app\generated\app.jar` + "\r\n",
	})
	_, err := fixedindex.Generate(t.Context(), options.Dir+"/index.xml", []string{options.Dir + "/a"}, fixedindex.GenerateOptions{})
	require.NoError(t, err)
	for instructions, want := range map[string]string{
		"":                          "x;version='[1.0.0,1.0.1)'",
		"-runrepos: B, F":           "x;version='[2.0.0,2.0.1)'",
		"root: app\n-runpath: api":  "app;version=snapshot",
		"root: app\n-runpath: ap*i": "app;version=snapshot",
		"root: app\n-runpath: api\n-runrepos: Workspace\n-plugin: " + bndOSGiRepo + ";locations=absent.xml": "app;version=snapshot",
		"root: app":                          "cannot resolve",
		"root: api":                          "cannot resolve",
		"-standalone: ../index.xml":          "${root}",
		"root: x\n-standalone: ../index.xml": "x;version='[1.0.0,1.0.1)'",
		"root: x\n-standalone: ../index.xml\n-plugin: " + bndLocalRepo + ";local=../b": "x;version='[2.0.0,2.0.1)'",
	} {
		run, err := workspace.OpenRun(t.Context(), testkit.Write(t, options.Dir, "app/test.bndrun", roots+instructions), options)
		require.NoError(t, err, instructions)
		if resolution, err := run.Resolve(t.Context()); err != nil {
			assert.ErrorContains(t, err, want, instructions)
		} else {
			assert.Equal(t, want, workspace.RunBundle(resolution.Bundles[0]), instructions)
			require.NoError(t, resolution.Lock(t.Context(), ""), instructions)
			again, err := run.ResolveLocked(t.Context(), "")
			require.NoError(t, err, instructions)
			assert.Equal(t, testkit.Names(resolution.Content()), testkit.Names(again.Content()), instructions)
			assert.Equal(t, strings.Contains(instructions, "-runpath"), slices.Contains(testkit.Names(again.Content()), "api 1.0.0"), instructions)
		}
	}
}

func TestAnUnreadableReleaseRepositoryStopsOnlyReleasesAndBaselines(t *testing.T) {
	w := openBnd(t.Context(), t, bndWorkspace(t, bndFiles{"cnf/build.bnd": "-releaserepo: ${system;pick}\n"}))
	_, err := api.List(t.Context(), w.Repository(), "")
	require.NoError(t, err)
	_, err = w.Releases()
	assert.ErrorContains(t, err, "build.bnd:1")
	_, err = w.Baselines()
	assert.ErrorContains(t, err, "build.bnd:1")
}

func TestMigrateHoldsNoCredentials(t *testing.T) {
	options := bndWorkspace(t, bndFiles{"caprepo.yaml": "", "cnf/c.mvn": "g:a:${v} # why\n", "cnf/build.bnd": "v: 1.0\n-baselinerepo: One\n" +
		"-connection-settings: server;id=https://settings.example.org;username=secret-user;password=secret-1\n-plugin: " + strings.Join([]string{
		bndOSGiRepo + ";name=One;locations=https://secret-user:secret-2@one.example.org/index.xml",
		bndOSGiRepo + ";name='two: #2';locations='https://settings.example.org/index.xml,https://other.example.org/index.xml?token=secret-3'",
		"aQute.bnd.deployer.obr.NexusOBR;name=N;repositoryUrl=https://n.example.org/;username=secret-user;password=secret-4",
		bndMavenRepo + ";name=M;index=c.mvn;local=${user.home}/m2", "org.example.Odd;password=secret-5",
	}, ",")})
	ctx, warnings := testkit.Warnings(t)
	migration, err := workspace.Migrate(ctx, options)
	require.NoError(t, err)
	assert.NotContains(t, migration.YAML+strings.Join(warnings(), " "), "secret-")
	for _, want := range []string{
		"location: https://one.example.org/index.xml\n    username: ${REPO_ONE_USERNAME}\n    password: ${REPO_ONE_PASSWORD}\n    role: baseline-only",
		"name: 'two: #2'", "- https://${REPO_TWO_2_USERNAME_1}:${REPO_TWO_2_PASSWORD_1}@settings.example.org/index.xml",
		"- https://other.example.org/index.xml?token=${REPO_TWO_2_QUERY_2_1}", "password: ${REPO_N_PASSWORD}",
		"coordinates: g:a:1.0\n", "local: ~/m2\n", "# The plugin org.example.Odd is left out",
	} {
		assert.Contains(t, migration.YAML, want)
	}
}
