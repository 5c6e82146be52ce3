package views_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/fixedindex"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/views"
)

func scopeOver(t *testing.T, layout string, members map[string]api.Repository) *views.Scope {
	t.Helper()
	scope, err := views.NewScope(views.ScopeConfig{Name: "s", Layout: layout, Open: func(name, _ string) (api.Repository, error) { return members[name], nil }})
	require.NoError(t, err)
	return scope
}

// scopeAnswer is the version and the storage that a search finds, or "".
func scopeAnswer(t *testing.T, repo api.Repository, text string) string {
	t.Helper()
	r, err := api.Find(t.Context(), repo, search.MustParse(text))
	if err != nil {
		require.ErrorIs(t, err, api.ErrNotFound)
		return ""
	}
	return r.Version.String() + " " + r.Properties[views.StorageProperty]
}

func TestScopeContract(t *testing.T) {
	apitest.Run(t, apitest.Subject{Open: func(t *testing.T, artifacts []apitest.Artifact) api.Repository {
		return scopeOver(t, "[a:, b:]", map[string]api.Repository{
			"a": testkit.Memory(t, "a", artifacts[:4]...), "b": testkit.Memory(t, "b", artifacts[4], artifacts[0]),
		})
	}})
}

func TestScopeLookups(t *testing.T) {
	scope := scopeOver(t, "[[p3:params, :local], p4:]", map[string]api.Repository{
		"p3":    testkit.Memory(t, "p3", apitest.Bundle("x", "1.0.0")),
		"local": testkit.Memory(t, "local", apitest.Bundle("x", "2.0.0"), apitest.Bundle("y", "1.0.0")),
		"p4":    testkit.Memory(t, "p4", apitest.Bundle("z", "1.0.0")),
	})
	for text, want := range map[string]string{
		"x": "1.0.0 p3", "x [2,3)": "", "x 2.0.0;strategy=exact": "2.0.0 local", "z": "1.0.0 p4",
		"y;storage=p3": "1.0.0 local", "z;storage=p3": "", "x;storage=local": "2.0.0 local", "x;storage=p4": "", "x;storage=p4;scope=other": "1.0.0 p3",
	} {
		assert.Equal(t, want, scopeAnswer(t, scope, text), text)
		assert.Equal(t, want, scopeAnswer(t, views.Optional(views.Chain("outer", scope)), text), text)
	}
	_, err := api.Find(t.Context(), scope, search.MustParse("x;storage=p9"))
	assert.ErrorContains(t, err, `no storage "p9"; the storages are local, p3, p4`)

	local, ok := scope.Lookup("local")
	require.True(t, ok)
	assert.Equal(t, "2.0.0 local", scopeAnswer(t, local, "x"))
	_, ok = scope.Lookup("p9")
	assert.False(t, ok)
	_, ok = local.Storage("p3")
	assert.False(t, ok)
	p4, _ := scope.Storage("p4")
	assert.Equal(t, []views.Storage{p4}, scope.Storages("memory"))
	assert.Len(t, scope.Storages("params"), 1)
	assert.Len(t, scope.Storages(""), 3)

	all, err := api.Export(t.Context(), scope)
	require.NoError(t, err)
	assert.Equal(t, []string{"x 1.0.0", "y 1.0.0", "z 1.0.0"}, testkit.Names(all))
	providers, err := api.Providers(t.Context(), scope, capability.Require("osgi.identity", "(version>=2)"))
	require.NoError(t, err)
	assert.Empty(t, providers[0], "what is hidden provides nothing")
}

func TestScopeWithOutagesAndPins(t *testing.T) {
	down, err := fixedindex.Open(filepath.Join(t.TempDir(), "index.xml"))
	require.NoError(t, err)
	up := testkit.Memory(t, "up", apitest.Bundle("x", "1.0.0"))
	pinned, err := views.Pin(testkit.Memory(t, "pinned"), search.MustParse("x 2.0.0"))
	require.NoError(t, err)
	members := map[string]api.Repository{"down": down, "up": up, "optional": views.Optional(down), "pinned": pinned}

	_, err = api.Find(t.Context(), scopeOver(t, "[down:, up:]", members), search.Named("x"))
	assert.ErrorContains(t, err, "index.xml does not exist")
	assert.Equal(t, "1.0.0 up", scopeAnswer(t, scopeOver(t, "[up:, down:]", members), "x"), "a later storage is not asked")
	assert.Equal(t, "1.0.0 up", scopeAnswer(t, scopeOver(t, "[optional:, up:]", members), "x"))
	assert.Empty(t, scopeAnswer(t, scopeOver(t, "[pinned:, up:]", members), "x"), "a pin has no fallback")
	_, err = api.Export(views.Strict(t.Context()), scopeOver(t, "[optional:, up:]", members))
	assert.ErrorContains(t, err, "index.xml does not exist", "pruning a mirror by a partial answer would lose files")
}

func ExampleNewScope() {
	scope, err := views.NewScope(views.ScopeConfig{
		Layout: "[[p3:params, :local], p4:params]",
		Open:   func(name, _ string) (api.Repository, error) { return apitest.NewMemory(name, "") },
	})
	if err != nil {
		panic(err)
	}
	lookup, _ := scope.Lookup("p3")
	for _, storage := range lookup.Storages("") {
		fmt.Println("p3 sees", storage.Name)
	}
	// Output:
	// p3 sees p3
	// p3 sees local
}
