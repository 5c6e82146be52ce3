package nest_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/nesttest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/nest"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/views"
)

func resolve(t *testing.T, repo api.Repository, options nest.Options) (*nest.ClassPath, error) {
	return nest.Resolve(t.Context(), repo, search.Named("app"), options)
}

func describe(archives []nest.Archive) string {
	var texts []string
	for _, a := range archives {
		if a.URI == "" {
			texts = append(texts, a.Bundle)
		} else {
			texts = append(texts, strings.TrimSuffix(a.URI[strings.LastIndex(a.URI, "/")+1:]+"!"+a.Entry, "!"))
		}
	}
	return strings.Join(texts, " ")
}

// outcome is the class path, or the error.
func outcome(t *testing.T, repo api.Repository, constraints nest.Constraints) string {
	classPath, err := resolve(t, repo, nest.Options{Constraints: constraints})
	if err != nil {
		return err.Error()
	}
	return describe(classPath.Archives())
}

func universe(t *testing.T, text string) api.Repository {
	return params(t, nesttest.Universe(strings.Split(text, " / ")...)...)
}

func TestResolution(t *testing.T) {
	for _, c := range []struct{ name, universe, want string }{
		{"depth first and newest first", "app-v1; a [1); b 1 / a-v1 / a-v2; c 1 / b-v1 / c-v1 / c-v1.1", "app-v1 a-v2 c-v1.1 b-v1"},
		{"a version is shared", "app-v1; a [1); b 1 / a-v1 / a-v2 / b-v1; a 1", "app-v1 a-v1 b-v1"},
		{"a dead end is left", "app-v1; a [1) / a-v1 / a-v2; missing 1", "app-v1 a-v1"},
		{"cycle", "app-v1; a 1 / a-v1; b 1 / b-v1; app 1; a 1", "app-v1 a-v1 b-v1"},
		{"private cycle", "app-v1; a 1 private / a-v1; b 1 private / b-v1; a 1 private; app 1 private", "app-v1 a-v1"},
		{"private is hidden and may differ", "app-v1; a 1; d 1 / a-v1; d 2 private / d-v1 / d-v2", "app-v1 a-v1 d-v1"},
		{"the root sees its own private", "app-v1; a 1 private / a-v1; b 1 / b-v1", "app-v1 a-v1 b-v1"},
		{"private agrees with its declarer", "app-v1; a 1 / a-v1; p 1 private; d [1) / p-v1; d 1 / d-v1 / d-v2", "app-v1 a-v1 d-v1"},
		{"even with what that sees later", "app-v1; a 1; d [1) / a-v1; app 1; d 1 private / d-v1 / d-v2", "app-v1 a-v1 d-v1"},
		{"optional keeps its place", "app-v1; o 1 optional; a 1 / a-v1 / o-v1; p 1 optional / p-v1", "app-v1 o-v1 p-v1 a-v1"},
		{"optional may fail", "app-v1; m 1 optional; o 1 optional / o-v1; x 1; m 1 / x-v1", "app-v1"},
		{"optional bends nothing", "app-v1; o 1 optional; a [1) / o-v1; a 1 / a-v1 / a-v2", "app-v1 a-v2"},
		{"conditions drop lines", "app-v1; a 1 jre-version=[18); b 1 jre-version=17; c 1 native-architecture=x86; d 1 repo-version=1; e 1 buildsystem-version=1 / b-v1", "app-v1 b-v1"},
	} {
		constraints := nest.Constraints{JRE: "17", Architecture: "amd64", RepositoryVersion: "0.8.9", BuildSystemVersion: "0.8"}
		assert.Equal(t, c.want, outcome(t, universe(t, c.universe), constraints), c.name)
	}
}

func TestAllLinesOfADependencyCount(t *testing.T) {
	for lines, want := range map[string]string{
		"classpath: [1)\n classpath: (2]": "a-v2", "classpath: [1)\n compile: 1": "a-v3", "classpath: [1)\n classpath: 9\n  optional: true": "a-v3",
	} {
		repo := params(t, append(nesttest.Universe("a-v1", "a-v2", "a-v3"), nesttest.Bundle("app-v1", nesttest.Spec{Dependencies: "a\n " + lines + "\nb\n compile: 1"}))...)
		assert.Equal(t, "app-v1 "+want, outcome(t, repo, nest.Constraints{}))
	}
}

func TestConstraints(t *testing.T) {
	supporting := func(id, header, dependencies string) apitest.Artifact {
		return nesttest.Bundle(id, nesttest.Spec{Headers: []string{"Nest-ClassPath-Supported-" + header}, Dependencies: dependencies})
	}
	storage := params(t, supporting("app-v1", "JRE-Versions: [11)", "a\n classpath: [1)"), withPayload("a-v1", ""),
		supporting("a-v2", "Build-System-Versions: 2", ""), supporting("a-v3", "Repository-Versions: 2", ""), supporting("a-v4", "Architectures: z80", ""))
	properties, err := nest.Constraints{JRE: "8"}.Properties()
	require.NoError(t, err)
	repo := scoped(t, "a:", properties, storage)
	for want, constraints := range map[string]nest.Constraints{
		"app-v1 supports the JRE [11), not 8": {},
		"app-v1 a-v4":                         {JRE: nest.Off, Architecture: nest.Off},
		"app-v1 a-v3":                         {JRE: "11"},
		"app-v1 a-v2":                         {JRE: "11", RepositoryVersion: "1"},
		"app-v1 a-v1":                         {JRE: "11", RepositoryVersion: "1", BuildSystemVersion: "1"},
		"not a major version":                 {JRE: "0"},
		"not a valid nest version":            {BuildSystemVersion: "x"},
	} {
		assert.Contains(t, outcome(t, repo, constraints), want)
	}

	home := t.TempDir()
	t.Setenv("JAVA_HOME", home)
	testkit.Write(t, home, "release", "IMPLEMENTOR=\"x\"\nJAVA_VERSION=\"1.8.0_292\"\n")
	assert.Contains(t, outcome(t, storage, nest.Constraints{}), "not 8")
}

func TestScopes(t *testing.T) {
	for _, c := range []struct {
		layout   string
		storages [3]string
		want     string
	}{
		{"[a:, b:, c:]", [3]string{"app-v1; x 1; y 1 / y-v1", "x-v1; y 2", "y-v2"}, "app-v1 x-v1 y-v2 y-v1"},
		{"[a:, b:, c:]", [3]string{"app-v1; x 1 / y-v1", "x-v1; y 1", "z-v1"},
			"app-v1 does not resolve:\n  app-v1 > x-v1 needs y 1, and the scope of the storage b in nest has no version of it"},
		{"[[a:, b:], c:]", [3]string{"app-v1; z 1", "x-v1", "z-v1"},
			"app-v1 does not resolve:\n  app-v1 needs z 1, and the scope of the storage a in nest has no version of it"},
		{"[a:, b:, c:]", [3]string{"app-v1; x [2,3)", "x-v1 / x-v1.1", "x-v2"}, "app-v1 does not resolve:\n" +
			"  app-v1 needs x [2,3), and the scope of the storage a in nest has 1.1, 1 (in b, which hides any later storage): none is in range"},
		{"[a:, b:, c:]", [3]string{"app-v1; x 1; y 1", "y-v1; x 2", "x-v1 / x-v2"}, "app-v1 does not resolve:\n" +
			"  app-v1 > y-v1 needs x 2, and the scope of the storage b in nest has 2, 1 (in c)\n    2 conflicts with x-v1, which app-v1 sees because app-v1 needs x 1"},
	} {
		scope := scoped(t, c.layout, nil, universe(t, c.storages[0]), universe(t, c.storages[1]), universe(t, c.storages[2]))
		assert.Equal(t, c.want, outcome(t, scope, nest.Constraints{}))
		assert.Equal(t, c.want, outcome(t, views.Chain("all", scope, universe(t, "x-v2.5 / y-v1.5 / z-v1")), nest.Constraints{}), "what lies outside is not seen")
	}
}

func TestABadBundleIsSkippedButAnOutageIsNot(t *testing.T) {
	remote := nesttest.NewServer(t, nesttest.Universe("app-v1; a [1)", "a-v1")...)
	remote.Publish("a-v2", []byte("no jar"))
	assert.Equal(t, "app-v1 a-v1", outcome(t, server(t, nest.ServerConfig{URL: remote.URL}), nest.Constraints{}))
	for _, status := range []int{http.StatusBadGateway, http.StatusNotFound} {
		remote.Handle("/bundle/download/a-v2", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
		_, err := resolve(t, server(t, nest.ServerConfig{URL: remote.URL}), nest.Options{})
		assert.ErrorIs(t, err, api.ErrUnavailable)
		assert.NotErrorIs(t, err, api.ErrNotFound)
	}
}

func TestFlat(t *testing.T) {
	classPath, err := resolve(t, universe(t, "app-v1; a 1; b 1 / a-v1; d 1 private / b-v1; d 1 private / d-v1"), nest.Options{})
	require.NoError(t, err)
	flat, err := classPath.Flat()
	require.NoError(t, err)
	assert.Equal(t, "app-v1 a-v1 b-v1 d-v1", describe(flat))
	assert.Equal(t, "a-v1 d-v1", describe(classPath.Loaders[1].Archives()))

	classPath, err = resolve(t, universe(t, "app-v1; a 1; d 2 / a-v1; d 1 private / d-v1 / d-v2"), nest.Options{})
	require.NoError(t, err)
	_, err = classPath.Flat()
	assert.ErrorIs(t, err, api.ErrConflict)
}

func TestUnrelatedChoicesAreNotRetried(t *testing.T) {
	root, others := "app-v1", ""
	for i := range 30 {
		root, others = fmt.Sprintf("%s; b%d [1)", root, i), fmt.Sprintf("%s / b%d-v1 / b%[2]d-v2", others, i)
	}
	_, err := resolve(t, universe(t, root+"; missing 1"+others), nest.Options{})
	assert.ErrorAs(t, err, new(*nest.ResolutionError), "2^30 combinations would pass the limit of steps")
}

func TestABadSettingIsNoBadBundle(t *testing.T) {
	remote := nesttest.NewServer(t, nesttest.Universe("app-v1; a [1)", "a-v1", "a-v2")...)
	config := nest.ServerConfig{URL: remote.URL, Access: testkit.Access(t)}
	require.NoError(t, get(t, config, "app"))
	require.NoError(t, get(t, config, "a-v1"))
	config.Access.Servers = []api.Server{{URL: remote.URL, Header: http.Header{"Private-Token": {"pasted\nwith a line break"}}}}
	assert.Contains(t, outcome(t, server(t, config), nest.Constraints{}), "holds a line break", "the cached a-v1 is not taken instead")
}
