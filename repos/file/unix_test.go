//go:build linux || darwin

package file_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/repos/file"
)

func TestFileRewrittenWithItsSizeAndTimeIsReadAgain(t *testing.T) {
	config := file.Config{Dir: t.TempDir(), Access: api.Access{CacheDir: t.TempDir()}}
	path, built := filepath.Join(config.Dir, "a.properties"), time.Unix(315532800, 0)
	for _, name := range []string{"old", "new"} {
		time.Sleep(20 * time.Millisecond) // a tick of the file system's clock
		require.NoError(t, os.WriteFile(path, []byte("service.pid="+name), 0o666))
		require.NoError(t, os.Chtimes(path, built, built))
		repo, err := file.New(config)
		require.NoError(t, err)
		names, err := api.List(t.Context(), repo, "")
		require.NoError(t, err)
		require.Equal(t, []string{name}, names)
	}
}

func TestLinksThatLeadNowhereArePassedOver(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "a.properties"), nil, 0o666))
	for link, target := range map[string]string{"loop.jar": "loop.jar", "loop": "loop", "gone.jar": "missing"} {
		require.NoError(t, os.Symlink(target, filepath.Join(dir, link)))
	}
	repo, err := file.New(file.Config{Dir: dir, Access: api.Access{CacheDir: t.TempDir()}})
	require.NoError(t, err)
	names, err := api.List(t.Context(), repo, "")
	require.NoError(t, err)
	require.Equal(t, []string{"a"}, names)
}
