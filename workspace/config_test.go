package workspace_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/workspace"
)

func openConfig(t *testing.T, dir, config string) (*workspace.Workspace, error) {
	testkit.Write(t, dir, "caprepo.yaml", config)
	return workspace.Open(t.Context(), workspace.Options{Dir: dir, Access: testkit.Access(t)})
}

// configured opens a workspace of one-line entries, beside the directories a and b with x 1 and x 2.
func configured(t *testing.T, entries ...string) *workspace.Workspace {
	dir := t.TempDir()
	testkit.Write(t, dir, "a/x.jar", apitest.Bundle("x", "1.0.0").Content)
	testkit.Write(t, dir, "b/x.jar", apitest.Bundle("x", "2.0.0").Content)
	w, err := openConfig(t, dir, "repositories:\n- {"+strings.Join(entries, "}\n- {")+"}\n")
	require.NoError(t, err)
	return w
}

const entryA, entryB = "name: a, kind: file, location: a", "name: b, kind: file, location: b"

func pickOf(t *testing.T, repo api.Repository, s search.Search) string {
	r, err := api.Find(t.Context(), repo, s)
	if err != nil {
		return err.Error()
	}
	return r.String()
}

func TestConfigurationErrors(t *testing.T) {
	bomb := "k0: &k0 [x]\n"
	for i := range 20 {
		bomb += fmt.Sprintf("k%d: &k%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*k%d,", i), 4))
	}
	const head = "repositories:\n- name: a\n  kind: file\n"
	for config, want := range map[string]string{
		"repositries: []":                                   `:1: unknown key "repositries"; did you mean "repositories"?`,
		"version: 2\nfuture: 1":                             "needs a newer caprepo",
		"repositories: x":                                   ":1: the value should be a list",
		"a: b\n\x82\xa0":                                    ":2: there is a control character",
		head + "  location: @x":                             ":4: this is not valid YAML: found character that cannot start any token; indent with spaces",
		"- a":                                               ":1: the value should be a mapping",
		head + "  rol: write-only":                          `:4: unknown key "rol"; did you mean "role"?`,
		head + "  role: writeonly":                          `did you mean "write-only"?`,
		head + "  role: ${CAPREPO_UNSET}":                   ":4: the environment variable CAPREPO_UNSET is not set",
		head + "  <<: {loction: x}":                         `:4: unknown key "loction"`,
		head + "  kind: index":                              `:4: the key "kind" was given on line 3 already`,
		head + "  pins: {x: '[1,2)'}":                       "one version",
		head + "- {name: a, kind: file}":                    `:4: the name "a" is taken`,
		head + "- {name: v, kind: view}":                    `:4: v needs the key "of"`,
		head + "- {name: v, kind: view, of: A}":             `:4: v: there is no repository "A"`,
		head + "- {name: v, kind: view, exclude: *.source}": "put quotes around a value that starts with *",
		head + "---\n" + head:                               ":4: the file may hold only one document",
		"repositories: [{name: a, kind: fle}]":              `did you mean "file"?`,
		"repositories: [{name: v, kind: chain, of: [w]}, {name: w, kind: view, of: v}]": "v is made of itself: v > w > v",
		bomb:         "the limit of",
		"a: &a [*a]": "the limit of",
	} {
		_, err := openConfig(t, t.TempDir(), config)
		assert.ErrorContains(t, err, want, config)
		assert.True(t, errors.Is(err, api.ErrInvalid) || errors.Is(err, api.ErrLimit), config)
	}
}

func TestEncodingsAnchorsAndVariables(t *testing.T) {
	t.Setenv("CAPREPO_TEST_DIR", "b: #x")
	const config = `repositories:
  - &first
    name: café
    kind: file
    location: ${CAPREPO_UNSET:-a}
    writable: ${CAPREPO_UNSET:-true}
  - <<: *first
    name: $${literal}
    location: ${CAPREPO_TEST_DIR}
`
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(config)
	require.NoError(t, err)
	latin1, err := charmap.ISO8859_1.NewEncoder().String(config)
	require.NoError(t, err)
	for _, variant := range []string{config, "\ufeff" + config, utf16, latin1, strings.ReplaceAll(config, "\n", " \t\r\n"), "---\n" + config + "---\n"} {
		w, err := openConfig(t, t.TempDir(), variant)
		require.NoError(t, err)
		require.Equal(t, []string{"café", "${literal}"}, w.Names())
		second := w.Members()[1]
		assert.True(t, strings.HasSuffix(second.Location, "b: #x"), second.Location)
		assert.Contains(t, second.Features, api.CanPut)
	}
}

func TestABrokenRepositoryFailsOnlyWhereItIsAsked(t *testing.T) {
	x := search.Named("x")
	for _, entry := range []string{
		"name: bad, kind: index, location: '${CAPREPO_UNSET}'", "name: bad, kind: index, location: x, max-age: hunter2",
		"name: bad, kind: file, location: b, layout: round", "name: bad, kind: file",
	} {
		w := configured(t, entryA, entry)
		a, err := w.Named("a")
		require.NoError(t, err)
		assert.Equal(t, "x 1.0.0", pickOf(t, a, x))
		_, err = w.Named("bad")
		assert.ErrorContains(t, err, "caprepo.yaml:3: ")
		assert.NotContains(t, err.Error(), "hunter2")
		_, err = api.Find(t.Context(), w.Repository(), x)
		assert.ErrorIs(t, err, api.ErrInvalid, "it may have had a higher version")

		health := workspace.CheckAll(t.Context(), w.Members())
		assert.Equal(t, []workspace.State{workspace.Healthy, workspace.Failed}, []workspace.State{health[0].State, health[1].State})
		for _, excuse := range []string{", optional: true", ", role: write-only", ", role: baseline-only"} {
			assert.Equal(t, "x 1.0.0", pickOf(t, configured(t, entryA, entry+excuse).Repository(), x))
		}
	}
	w := configured(t, entryA, entryB, "name: v, kind: view, of: b, include: '${CAPREPO_UNSET}', optional: true")
	assert.Equal(t, "x 1.0.0", pickOf(t, w.Repository(), x), "a broken view still hides its source")
}

func TestBaselines(t *testing.T) {
	const role = ", role: baseline-only"
	for want, entries := range map[string][]string{
		"x 2.0.0":                {entryA, entryB},
		"x 1.0.0":                {entryA + role, entryB},
		"x 1.0.0 in a chain":     {entryA + role, entryB, "name: c, kind: chain, of: [a, b]"},
		"x 1.0.0 through a view": {entryA + role, entryB + role, "name: v, kind: view, of: b, exclude: x"},
		"x 1.0.0 as a view":      {entryA, entryB, "name: v, kind: view, of: a" + role},
		"x 1.0.0 not write-only": {entryA, entryB + ", role: write-only"},
	} {
		baselines, err := configured(t, entries...).Baselines()
		require.NoError(t, err)
		assert.Equal(t, want[:len("x 1.0.0")], pickOf(t, baselines, search.Named("x").ForBaseline()), want)
	}
}

func TestOnlyBrowsingReadsABaselineOnlyRepository(t *testing.T) {
	w, x := configured(t, entryA+", role: baseline-only", "name: v, kind: view, of: a"), search.Named("x")
	for _, name := range []string{"a", "v"} {
		named, err := w.Named(name)
		require.NoError(t, err)
		assert.Contains(t, pickOf(t, named, x), "baseline-only")
		browsed, err := w.Browse(name)
		require.NoError(t, err)
		assert.Equal(t, "x 1.0.0", pickOf(t, browsed, x))
	}
	assert.Contains(t, pickOf(t, w.Repository(), x), "not found")
}

func TestWritable(t *testing.T) {
	repo, err := configured(t, entryA, entryB+", writable: true", "name: v, kind: view, of: b").Writable("")
	require.NoError(t, err)
	assert.Equal(t, "v", repo.Name())
	_, err = configured(t, entryA, entryB+", writable: true, role: read-only").Writable("")
	assert.ErrorIs(t, err, api.ErrReadOnly)
	_, err = configured(t, entryA+", writable: true", entryB+", writable: true").Writable("")
	assert.ErrorContains(t, err, "name one of a, b")
}

func TestViewKeys(t *testing.T) {
	jars := testkit.Jars(t,
		apitest.Bundle("app", "1.0.0", "Import-Package: lib"), apitest.Bundle("plugin", "1.0.0", "Import-Package: org.osgi.framework"),
		apitest.Bundle("lib", "1.0.0", "Export-Package: lib;version=1"), apitest.Bundle("lib", "2.0.0", "Export-Package: lib;version=2"),
		apitest.Bundle("org.eclipse.osgi", "3.0.0", "Export-Package: org.osgi.framework"))
	export := func(keys string) ([]*api.Resource, error) {
		w := configured(t, fmt.Sprintf("name: all, kind: file, location: %q", jars), "name: v, kind: view, of: all, "+keys)
		return api.Export(t.Context(), w.Repository())
	}
	for keys, want := range map[string][]string{
		"roots: app":                                       {"app 1.0.0", "lib 2.0.0"},
		"roots: app, exclude: lib 2":                       {"app 1.0.0", "lib 1.0.0"},
		"roots: [plugin, 'lib [1,2)'], ee: JavaSE-17":      {"lib 1.0.0", "plugin 1.0.0", "org.eclipse.osgi 3.0.0"},
		"providing: package lib, highest-only: true":       {"lib 2.0.0"},
		"providing: 'osgi.wiring.package (version=1)'":     {"lib 1.0.0"},
		`providing: 'osgi.identity;filter:="(version=3)"'`: {"org.eclipse.osgi 3.0.0"},
	} {
		resources, err := export(keys)
		require.NoError(t, err, keys)
		assert.Equal(t, want, testkit.Names(resources), keys)
	}
	for _, keys := range []string{"roots: app, exclude: lib", "roots: 'g:a'", "roots: app, ee: Cobol", "providing: (a=b)", "providing: package (a"} {
		_, err := export(keys)
		assert.ErrorIs(t, err, api.ErrInvalid, keys)
	}
	assert.Equal(t, "x 1.0.0", pickOf(t, configured(t, entryA, entryB, "name: c, kind: chain, of: [a, b], first-hit: true").Repository(), search.Named("x")))
	assert.Equal(t, "x 1.0.0", pickOf(t, configured(t, entryA+", pins: {x: 1.0}", entryB).Repository(), search.Named("x")))
}

func TestOtherToolsConfigurations(t *testing.T) {
	for file, c := range map[string]struct{ content, kind string }{
		"org.eclipse.virgo.repository.properties": {"usr.type=watched\nusr.watchDirectory=usr\nchain=usr\n", "watched"},
		"tomcat.yml": {"version: 9.+\nrepository_root: http://127.0.0.1:1/tomcat\n", "buildpack"},
		"other.yml":  {"repositories: [{" + entryA + "}]", "file"},
	} {
		w, err := workspace.Open(t.Context(), workspace.Options{Config: testkit.Write(t, t.TempDir(), file, c.content)})
		require.NoError(t, err, file)
		assert.Equal(t, c.kind, w.Members()[0].Kind)
	}
}
