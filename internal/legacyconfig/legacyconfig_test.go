package legacyconfig_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/legacyconfig"
	"github.com/caprepo/caprepo/internal/testkit"
)

func TestOtherFilesAreLeftAlone(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"caprepo.yaml": "repositories:\n- {name: a, repository_root: b}", "broken.yml": "a: b: c", "empty.yml": "",
		"virgo.properties": "nest.type=external\nchain=nest", "build.bnd": "-plugin: x",
	} {
		_, recognised, err := legacyconfig.Read(t.Context(), testkit.Write(t, dir, name, content))
		assert.NoError(t, err, name)
		assert.False(t, recognised, name)
	}
}

func TestBuildpack(t *testing.T) {
	dir := t.TempDir()
	testkit.Write(t, dir, "repository.yml", "default_repository_root: https://files.example")
	path := testkit.Write(t, dir, "liberty.yml", "repository_root: a\ntype: kernel\nagent:\n  version: 1.+\n  repository_root: b\nunused:\n  repository_root:\n")
	t.Setenv("JBP_CONFIG_LIBERTY", "agent: {version: 2.+}")
	entries, recognised, err := legacyconfig.Read(t.Context(), path)
	require.NoError(t, err)
	assert.True(t, recognised)
	const root = "https://files.example"
	assert.Equal(t, []kinds.Entry{
		{Name: "liberty", Kind: "buildpack", Where: path + ":1", Settings: &kinds.Buildpack{Location: "a", Component: "liberty", Dialect: "liberty", Variant: "kernel", DefaultRoot: root}},
		{Name: "agent", Kind: "buildpack", Where: path + ":5", Settings: &kinds.Buildpack{Location: "b", Component: "agent", Dialect: "liberty", Versions: "2.+", DefaultRoot: root}},
	}, entries)
}

func TestAVersionThatIsNoTextIsNotTakenForTheLatest(t *testing.T) {
	path := testkit.Write(t, t.TempDir(), "jre.yml", "repository_root: a\nversion: 1.+")
	t.Setenv("JBP_CONFIG_JRE", "version: [1.7.+]")
	entries, _, err := legacyconfig.Read(t.Context(), path)
	require.NoError(t, err)
	_, err = entries[0].Settings.Open(kinds.Env{})
	assert.ErrorContains(t, err, `"[...]" is not a valid buildpack version range`)
}

func TestNest(t *testing.T) {
	dir := t.TempDir()
	entries, recognised, err := legacyconfig.Read(t.Context(), testkit.Write(t, dir, "a.properties", "\ufeffnest.repository.storage.configuration = [nest:local]  \r\n"))
	require.NoError(t, err)
	assert.True(t, recognised)
	assert.Equal(t, []string{"nest", "nest-scope"}, []string{entries[0].Name, entries[1].Name})

	_, recognised, err = legacyconfig.Read(t.Context(), testkit.Write(t, dir, "b.properties", "# pins\n-Unest.repository.pin.task.version=t"))
	assert.True(t, recognised)
	assert.ErrorIs(t, err, api.ErrInvalid)
	assert.ErrorContains(t, err, filepath.Join(dir, "b.properties")+":2: nest.repository.pin.task.version")
}
