package virgo_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/virgo"
	"github.com/caprepo/caprepo/search"
)

// openExternal has a new cache each time, as after a restart on another machine.
func openExternal(t *testing.T, dir, state string, patterns ...string) api.Repository {
	t.Helper()
	repo, err := virgo.NewExternal(virgo.ExternalConfig{Dir: dir, Patterns: patterns, StateDir: state, Access: testkit.Access(t)})
	require.NoError(t, err)
	return repo
}

func TestExternalContract(t *testing.T) {
	for _, state := range []func(*testing.T) string{func(*testing.T) string { return "" }, (*testing.T).TempDir} {
		apitest.Run(t, apitest.Subject{Open: func(t *testing.T, artifacts []apitest.Artifact) api.Repository {
			return openExternal(t, testkit.Jars(t, artifacts...), state(t), "{bundle}")
		}})
	}
}

func TestSearchPatterns(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "odd {home} [1]")
	for _, name := range []string{"top", "a/one", "a/x/two", "a/x/y/three", "b/four", "b/[five]"} {
		testkit.Write(t, dir, name+".properties", "")
	}
	_ = os.Symlink(dir, filepath.Join(dir, "a", "x", "y", "cycle")) // where the system allows it
	for pattern, want := range map[string]string{
		"*": "top", "{a}{b}/*": "one [five] four", `a\**\t*.properties`: "two three", "a/": "one two three", "?/o?e.*": "one",
		"b/four.properties": "four", "*/[five].properties": "[five]", "a/../b/f*": "four", "absent/*": "",
	} {
		assert.Equal(t, want, strings.ReplaceAll(strings.Join(content(t, openExternal(t, dir, "", pattern)), " "), " 0.0.0", ""), pattern)
	}
	_, err := api.Export(t.Context(), openExternal(t, dir, "", "top.properties/*"))
	assert.ErrorIs(t, err, api.ErrInvalid)
	for _, pattern := range []string{"", "*/../x", "https://host/*"} {
		_, err := virgo.NewExternal(virgo.ExternalConfig{Patterns: []string{pattern}})
		assert.ErrorIs(t, err, api.ErrInvalid, pattern)
	}
}

func TestTheStateOfAnotherRepositoryNeverMatches(t *testing.T) {
	dir := t.TempDir()
	testkit.Write(t, dir, ".m2/kept.properties", "")
	_, err := api.Put(t.Context(), openExternal(t, dir, filepath.Join(dir, ".caprepo", "staging"), "none/*"), apitest.Bundle("staged", "1.0.0").Upload())
	require.NoError(t, err)
	assert.Equal(t, []string{"kept 0.0.0"}, content(t, openExternal(t, dir, "", "**")))
}

func TestPublishAndRetractSurviveARestart(t *testing.T) {
	dir, state := testkit.Jars(t, apitest.Bundle("gone", "1.0.0"), apitest.Bundle("patched", "1.0.0")), t.TempDir()
	files := testkit.Files(t, dir)
	repo := openExternal(t, dir, state, "*")
	patch := apitest.Bundle("patched", "1.0.0", "X: y")
	for _, upload := range []api.Upload{apitest.Bundle("new", "1.0.0").Upload(), patch.Upload()} {
		upload.Overwrite = true
		_, err := api.Put(t.Context(), repo, upload)
		require.NoError(t, err)
	}
	_, err := api.Delete(t.Context(), repo, search.MustParse("gone 1"))
	require.NoError(t, err)
	assert.Equal(t, files, testkit.Files(t, dir))

	testkit.Write(t, dir, "later.properties", "")
	repo = openExternal(t, dir, state, "*")
	assert.ElementsMatch(t, []string{"new 1.0.0", "patched 1.0.0", "later 0.0.0"}, content(t, repo))
	assert.Equal(t, string(patch.Content), testkit.Read(t, get(t, repo, "patched")))

	testkit.Write(t, dir, "gone-1.0.0.jar", apitest.Bundle("gone", "1.0.0", "Rebuilt: yes").Content)
	assert.Equal(t, []string{"gone 1.0.0"}, testkit.Names(refresh(t, repo).Added))

	for text, message := range map[string]string{"{": "is damaged", `{"version": 2}`: "needs a newer caprepo"} {
		testkit.Write(t, state, "retracted.json", text)
		_, err = api.Export(t.Context(), openExternal(t, dir, state, "*"))
		assert.ErrorIs(t, err, api.ErrInvalid)
		assert.ErrorContains(t, err, message)
	}
}
