package maven_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/search"
)

// failFrom makes the server go down at one of the requests that change it, and reports whether it has.
func (d *dav) failFrom(step int) (wentDown func() bool) {
	changes := 0
	d.mu.Lock()
	defer d.mu.Unlock()
	d.intercept = func(r *http.Request) int {
		if r.Method == http.MethodPut || r.Method == http.MethodDelete {
			changes++
		}
		if changes >= step {
			return http.StatusServiceUnavailable
		}
		return 0
	}
	return func() bool {
		d.answer("none", "", 0)
		return changes >= step
	}
}

func TestTheNextWriterSettlesAChangeThatCouldNotBeTakenBack(t *testing.T) {
	t.Parallel()
	const filesOfAVersion, filesOfMetadata = 10, 3
	for name, change := range map[string]func(*testing.T, api.Repository, func()) error{
		"deploy": func(t *testing.T, repo api.Repository, arm func()) error {
			arm()
			_, err := api.Put(t.Context(), repo, upload(t, "g:a:1", ""))
			return err
		},
		"delete": func(t *testing.T, repo api.Repository, arm func()) error {
			put(t, repo, upload(t, "g:a:1", ""))
			arm()
			_, err := api.Delete(t.Context(), repo, search.MustParse("g:a:1"))
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for step := 1; ; step++ {
				server := startDAV(t)
				repo := open(t, at(t, server.URL))
				var wentDown func() bool
				err := change(t, repo, func() { wentDown = server.failFrom(step) })
				if !wentDown() {
					require.NoError(t, err)
					require.Greater(t, step, filesOfAVersion)
					return
				}
				put(t, repo, upload(t, "g:a:2", ""))
				want := []string{"2"}
				if _, err := os.Stat(filepath.Join(server.dir, "g/a/1/a-1.jar")); err == nil {
					want = []string{"1", "2"}
				}
				assert.Equal(t, want, metadata(t, server.dir, "g/a/maven-metadata.xml").Versions, "step %d", step)
				assert.Len(t, testkit.Files(t, server.dir), len(want)*filesOfAVersion+filesOfMetadata, "step %d", step)
			}
		})
	}
}

func TestRepeatingADeployMendsTheChecksumsOfMetadata(t *testing.T) {
	t.Parallel()
	server := startDAV(t)
	put(t, open(t, at(t, server.URL)), upload(t, "g:a:1", ""))
	want := state(t, server.dir)
	testkit.Write(t, server.dir, "g/a/maven-metadata.xml.sha1", strings.Repeat("0", 40))
	put(t, open(t, at(t, server.URL)), upload(t, "g:a:1", ""))
	assert.Equal(t, want, state(t, server.dir))
}

func TestAnUploadWhoseAnswerWasLostIsNoConflict(t *testing.T) {
	t.Parallel()
	server, lost := startDAV(t), false
	server.intercept = func(r *http.Request) int {
		if lost || r.Method != http.MethodPut || !strings.HasSuffix(r.URL.Path, ".jar") {
			return 0
		}
		lost = true
		lay(t, server.dir, "g:a:1", plainJar(""))
		return http.StatusGatewayTimeout
	}
	config := at(t, server.URL)
	config.Access.Attempts = 2
	put(t, open(t, config), upload(t, "g:a:1", ""))
	assert.Len(t, testkit.Files(t, server.dir), 13)
}

func TestTheLoserOfARaceLeavesTheWinnersFiles(t *testing.T) {
	t.Parallel()
	for _, status := range []int{http.StatusPreconditionFailed, http.StatusBadGateway} {
		server, winner := startDAV(t), startDAV(t)
		put(t, open(t, at(t, winner.URL)), upload(t, "g:a:1", "winner"))
		server.intercept = func(r *http.Request) int {
			if r.Method != http.MethodPut || !strings.HasSuffix(r.URL.Path, ".jar") {
				return 0
			}
			for _, name := range testkit.Files(t, winner.dir) {
				testkit.Write(t, server.dir, name, testkit.Read(t, winner.dir, name))
			}
			return status
		}
		_, err := api.Put(t.Context(), open(t, at(t, server.URL)), upload(t, "g:a:1", "loser"))
		require.Error(t, err)
		assert.Equal(t, state(t, winner.dir), state(t, server.dir), status)
	}
}

func TestATokenInTheQueryStaysOutOfTheCache(t *testing.T) {
	t.Parallel()
	server := startDAV(t)
	lay(t, server.dir, "g:a:1", plainJar(""))
	config := at(t, server.URL+"?token=s3cret")
	config.List.File = testkit.Write(t, t.TempDir(), "list.mvn", "g:a:1\n")
	for range 2 {
		all, err := api.Export(t.Context(), open(t, config))
		require.NoError(t, err)
		assert.Equal(t, server.URL+"/g/a/1/a-1.jar?token=s3cret", all[0].URL)
	}
	for name, content := range state(t, config.Access.CacheDir) {
		assert.False(t, strings.Contains(content, "s3cret"), name)
	}
}
