package nest_test

import (
	"os"
	"path/filepath"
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

func params(t *testing.T, bundles ...apitest.Artifact) api.Repository {
	t.Helper()
	repo, err := nest.NewParams(nest.ParamsConfig{Bundles: []string{testkit.Jars(t, bundles...)}, Access: testkit.Access(t)})
	require.NoError(t, err)
	return repo
}

func localAt(t *testing.T, dir string, bundles ...apitest.Artifact) api.Repository {
	t.Helper()
	repo, err := nest.NewLocal(nest.LocalConfig{Dir: dir, Writable: true, Access: testkit.Access(t)})
	require.NoError(t, err)
	for _, bundle := range bundles {
		_, err := api.Put(t.Context(), repo, bundle.Upload())
		require.NoError(t, err)
	}
	return repo
}

// scoped names the storages a, b, c and so on.
func scoped(t *testing.T, layout string, properties map[string]string, storages ...api.Repository) api.Repository {
	t.Helper()
	scope, err := views.NewScope(views.ScopeConfig{Name: "nest", Layout: layout, Properties: properties, Open: func(name, _ string) (api.Repository, error) {
		return storages[name[0]-'a'], nil
	}})
	require.NoError(t, err)
	return scope
}

func withPayload(identifier, payload string) apitest.Artifact {
	return nesttest.Bundle(identifier, nesttest.Spec{Files: map[string]string{"payload": payload}})
}

func content(t *testing.T, repo api.Repository, text string) []byte {
	t.Helper()
	path, err := api.Get(t.Context(), repo, search.MustParse(text))
	require.NoError(t, err)
	return []byte(testkit.Read(t, path))
}

func TestContract(t *testing.T) {
	for name, open := range map[string]func(*testing.T, []apitest.Artifact) api.Repository{
		"params": func(t *testing.T, bundles []apitest.Artifact) api.Repository { return params(t, bundles...) },
		"local": func(t *testing.T, bundles []apitest.Artifact) api.Repository {
			return localAt(t, t.TempDir(), bundles...)
		},
		"server": func(t *testing.T, bundles []apitest.Artifact) api.Repository {
			return server(t, nest.ServerConfig{URL: nesttest.NewServer(t, bundles...).URL, APIKey: nesttest.APIKey, APISecret: nesttest.APISecret})
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			apitest.Run(t, apitest.Subject{Open: open, Make: func(name, version, payload string) apitest.Artifact {
				return withPayload(name+"-v"+version, payload)
			}})
		})
	}
}

func TestAnySpellingOfAnIdentifier(t *testing.T) {
	bundles := nesttest.Universe("my.lib-a-b-v1", "my.lib-a-b-v1.0", "my.lib-a-b-v1.1", "my.lib-v2")
	repo := params(t, bundles...)
	for text, want := range map[string]int{"My.Lib-V1.0-b-a-a": 1, "my.lib-b-a": 2, "my.lib-a-b 1": 2, "my.lib-a-b 1;strategy=exact": 0, "my.lib": 3} {
		assert.Equal(t, bundles[want].Content, content(t, repo, text), text)
	}
}

func TestParamsWildcards(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "odd [dir]")
	for path, id := range map[string]string{"a.jar": "a-v1", "x/y/b{1}.jar": "b-v1", "x/c.zip": "c-v1", "z/D.JAR": "d-v1"} {
		testkit.Write(t, dir, path, withPayload(id, "").Content)
	}
	repo, err := nest.NewParams(nest.ParamsConfig{Bundles: []string{dir + "/a.jar", "", dir + "/*.jar", dir + "/x/**/b{1}.*", dir + "/z", dir + "/none/*", dir + "/no.jar"}})
	require.NoError(t, err)
	names, err := api.List(t.Context(), repo, "")
	require.NoError(t, err)
	assert.Equal(t, []string{"a", "b", "d"}, names)
}

func TestParamsRefusals(t *testing.T) {
	twin, task := withPayload("a-v1", "other"), nesttest.Spec{Tasks: "t=T"}
	twin.FileName = "twin.jar"
	for want, bundles := range map[string][]apitest.Artifact{
		"are a-v1":                  {withPayload("a-v1", ""), twin},
		"is not a Nest bundle":      {apitest.Bundle("a", "1")},
		"the task t is declared by": {nesttest.Bundle("a-v1", task), nesttest.Bundle("b-v1", task)},
	} {
		_, err := api.List(t.Context(), params(t, bundles...), "")
		assert.ErrorIs(t, err, api.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

func TestLocalLayout(t *testing.T) {
	dir := t.TempDir()
	for path, bundle := range map[string]apitest.Artifact{
		"bundles/a/v1/a-api-v1.jar": withPayload("a-api-v1", "installed"), "bundles/b/v1/b-v1.jar": withPayload("b-v1", "installed"),
		"pending/b-v1.b9.jar": withPayload("b-v1", "9"), "pending/b-v1.bf.jar": withPayload("b-v1", "15"),
		"bundles/c/v2/c-v1.jar": withPayload("c-v1", ""), "bundles/d/v1/d-v1.jar": withPayload("e-v1", ""), "pending/f-v1.b1.jar": {Content: []byte("cut")},
	} {
		testkit.Write(t, dir, path, bundle.Content)
	}
	repo := localAt(t, dir)
	ctx, warnings := testkit.Warnings(t)
	names, err := api.List(ctx, repo, "")
	require.NoError(t, err)
	assert.Equal(t, []string{"a-api", "b"}, names)
	assert.Len(t, warnings(), 3)
	assert.Equal(t, withPayload("b-v1", "15").Content, content(t, repo, "b"))

	before, newer := testkit.Files(t, dir), withPayload("b-v1", "16")
	upload := newer.Upload()
	upload.Overwrite = true
	stored, err := api.Put(t.Context(), repo, upload)
	require.NoError(t, err)
	assert.Len(t, stored.Resource.Digests.MD5, 32)
	assert.Equal(t, newer.Content, content(t, localAt(t, dir), "b"))

	misnamed := withPayload("g-v1", "").Upload()
	misnamed.Version = "2"
	for _, upload := range []api.Upload{misnamed, apitest.Bundle("osgi", "1").Upload()} {
		_, err = api.Put(t.Context(), repo, upload)
		assert.ErrorIs(t, err, api.ErrInvalid)
	}
	assert.ElementsMatch(t, append(before, "pending/b-v1.b10.jar"), testkit.Files(t, dir))
}

func TestTasks(t *testing.T) {
	declaring := func(identifiers ...string) (bundles []apitest.Artifact) {
		for _, id := range identifiers {
			bundles = append(bundles, nesttest.Bundle(id, nesttest.Spec{Tasks: "pack.zip=acme.Zip", Headers: []string{"Nest-ClassPath-Supported-JRE-Versions: 1"}}))
		}
		return bundles
	}
	first := params(t, declaring("p-v1.0", "p-v2.0", "p-q1-v1.1", "p-q1-v1.2", "p-q2-v1", "p-q2-v2")...)
	remote := nesttest.NewServer(t, append(declaring("s-v3.0", "t-v4"), withPayload("liar-v1", ""))...)
	remote.Serve("/tasks/index", `{"type":"lookup","tasks":{"pack.zip":["s-v3.0","t-v4","bad"],"lie":["liar-v1"]}}`)
	second := server(t, nest.ServerConfig{URL: remote.URL})
	for _, c := range []struct{ pins, task, want string }{
		{"", "pack.zip", "p 2.0"}, {"", "Pack.Zip-q1", "p-q1 1.2"}, {"", "pack.zip-v4", "t 4"}, {"", "pack.zip-q3", "task not found"},
		{"pack.zip:1.0;pack.zip-q1:1.1", "pack.zip", "p 1.0"}, {"pack.zip:1.0;pack.zip-q1:1.1", "pack.zip-q1", "p-q1 1.1"},
		{"pack.zip:1.0", "pack.zip-v3.0", "s 3.0"}, {"pack.zip:1.0", "pack.zip-q2", "p-q2 2"}, {"pack.zip:3.0", "pack.zip", "s 3.0"},
		{"pack.zip:1", "pack.zip", "task not found: pack.zip is pinned to 1, which no storage has; without the pin it would be 2.0"},
		{"", "lie", "which does not declare it"},
	} {
		task, err := nest.FindTask(t.Context(), scoped(t, "[a:, b:]", map[string]string{nest.PinsProperty: c.pins}, first, second), search.Named(c.task))
		if err != nil {
			assert.ErrorContains(t, err, c.want)
		} else {
			assert.Equal(t, c.want+" acme.Zip", task.Bundle.String()+" "+task.Class)
		}
	}

	ctx, warnings := testkit.Warnings(t)
	_, err := nest.FindTask(ctx, localAt(t, t.TempDir(), declaring("a-v1", "b-v1")...), search.Named("pack.zip"))
	assert.ErrorIs(t, err, api.ErrNotFound)
	assert.Contains(t, warnings()[0], "declared by both a 1 and b 1")
}

func TestAStarFollowsALinkToADirectory(t *testing.T) {
	dir := t.TempDir()
	if err := os.Symlink(testkit.Jars(t, withPayload("a-v1", "")), filepath.Join(dir, "linked")); err != nil {
		t.Skip("this system allows no links:", err)
	}
	require.NoError(t, os.Symlink(dir, filepath.Join(dir, "cycle")))
	testkit.Write(t, dir, "plain/b.jar", withPayload("b-v1", "").Content)
	for pattern, want := range map[string][]string{"l*/*.jar": {"a"}, "**/*.jar": {"b"}, "**": {"b"}} {
		repo, err := nest.NewParams(nest.ParamsConfig{Bundles: []string{filepath.Join(dir, pattern)}})
		require.NoError(t, err)
		names, err := api.List(t.Context(), repo, "")
		assert.NoError(t, err, pattern)
		assert.Equal(t, want, names, pattern)
	}
}

func TestADirectoryOfJarsIsNoEmptyLocalStorage(t *testing.T) {
	repo, err := nest.NewLocal(nest.LocalConfig{Dir: testkit.Jars(t, withPayload("a-v1", ""))})
	require.NoError(t, err)
	_, err = api.Find(t.Context(), repo, search.Named("a"))
	assert.ErrorIs(t, err, api.ErrInvalid)
	assert.ErrorContains(t, err, "params")
}
