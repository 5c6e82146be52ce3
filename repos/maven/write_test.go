package maven_test

import (
	"bytes"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/search"
)

func TestDeployWritesMetadataLast(t *testing.T) {
	t.Parallel()
	server := startDAV(t)
	put(t, open(t, at(t, server.URL)), upload(t, "g:a:1", ""))
	var written []string
	for _, request := range server.asked() {
		if name, ok := strings.CutPrefix(request, "PUT "); ok {
			written = append(written, name)
		}
	}
	assert.Equal(t, strings.Fields(`a-1.pom a-1.pom.sha512 a-1.pom.sha256 a-1.pom.sha1 a-1.pom.md5
		a-1.jar a-1.jar.sha512 a-1.jar.sha256 a-1.jar.sha1 a-1.jar.md5
		maven-metadata.xml maven-metadata.xml.sha1 maven-metadata.xml.md5`), written)
}

func state(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	for _, name := range testkit.Files(t, dir) {
		files[name] = testkit.Read(t, dir, name)
	}
	return files
}

func TestADeployThatFailsAtAnyStepChangesNothing(t *testing.T) {
	t.Parallel()
	server := startDAV(t)
	repo := open(t, at(t, server.URL))
	put(t, repo, upload(t, "g:a:1", "old"))
	put(t, repo, upload(t, "g:a:2-SNAPSHOT", "old"))
	for _, coordinates := range []string{"g:a:1", "g:a:2-SNAPSHOT", "g:a:3", "g:b:1"} {
		before := state(t, server.dir)
		for step := 1; ; step++ {
			puts := 0
			server.intercept = func(r *http.Request) int {
				// A server may refuse SHA-2 checksums for good, so that is no failure.
				if r.Method == http.MethodPut && !strings.HasSuffix(r.URL.Path, ".sha256") && !strings.HasSuffix(r.URL.Path, ".sha512") {
					if puts++; puts == step {
						return http.StatusInternalServerError
					}
				}
				return 0
			}
			attempt := upload(t, coordinates, "new")
			attempt.Overwrite = true
			if _, err := api.Put(t.Context(), repo, attempt); err == nil {
				require.Greater(t, step, 6)
				require.Less(t, puts, step)
				break
			}
			require.Equal(t, before, state(t, server.dir), "%s, step %d", coordinates, step)
		}
		assert.Equal(t, plainJar("new"), content(t, repo, coordinates))
	}
}

func TestRepeatingCompletesADeployThatWasCutShort(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	lay(t, dir, "g:a:1", plainJar(""))
	assert.True(t, put(t, open(t, at(t, dir)), upload(t, "g:a:1", "")).Unchanged)
	assert.Len(t, testkit.Files(t, dir), 13)
}

func TestMetadataThatChangesMeanwhileIsMergedAgain(t *testing.T) {
	t.Parallel()
	server := startDAV(t)
	rival, versions := open(t, at(t, server.dir)), []string{"2", "3"}
	server.intercept = func(r *http.Request) int {
		if r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, ".xml") && len(versions) > 0 {
			_, err := api.Put(r.Context(), rival, upload(t, "g:a:"+versions[0], ""))
			assert.NoError(t, err)
			versions = versions[1:]
		}
		return 0
	}
	put(t, open(t, at(t, server.URL)), upload(t, "g:a:4-SNAPSHOT", ""))
	versions = []string{"5"}
	put(t, open(t, at(t, server.URL)), upload(t, "g:a:1", ""))
	m := metadata(t, server.dir, "g/a/maven-metadata.xml")
	assert.Equal(t, []string{"1", "2", "3", "4-SNAPSHOT", "5"}, m.Versions)
	assert.Equal(t, "5", m.Release)
}

func TestTakingBackSparesWhatAnotherMachineDeployedMeanwhile(t *testing.T) {
	t.Parallel()
	for _, failing := range []string{"maven-metadata.xml", "maven-metadata.xml.sha1"} {
		for _, earlier := range [][]string{nil, {"1"}} {
			server := startDAV(t)
			rival := open(t, at(t, server.dir))
			for _, v := range earlier {
				put(t, rival, upload(t, "g:a:"+v, ""))
			}
			server.intercept = func(r *http.Request) int {
				if r.Method != http.MethodPut || !strings.HasSuffix(r.URL.Path, failing) {
					return 0
				}
				server.intercept = nil
				_, err := api.Put(r.Context(), rival, upload(t, "g:a:3", ""))
				assert.NoError(t, err)
				return http.StatusInternalServerError
			}
			repo := open(t, at(t, server.URL))
			_, err := api.Put(t.Context(), repo, upload(t, "g:a:2", ""))
			require.ErrorIs(t, err, api.ErrUnavailable)
			assert.Equal(t, "3", find(t, repo, "g:a").Version.String(), failing)

			put(t, repo, upload(t, "g:a:2", ""))
			assert.Equal(t, append(earlier, "2", "3"), metadata(t, server.dir, "g/a/maven-metadata.xml").Versions, failing)
		}
	}
}

func TestDamagedMetadataIsNotOverwritten(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testkit.Write(t, dir, "g/a/maven-metadata.xml", "<metadata><versioning>")
	_, err := api.Put(t.Context(), open(t, at(t, dir)), upload(t, "g:a:1", ""))
	assert.ErrorIs(t, err, api.ErrInvalid)
	assert.Equal(t, map[string]string{"g/a/maven-metadata.xml": "<metadata><versioning>"}, state(t, dir))
}

func TestSnapshots(t *testing.T) {
	t.Parallel()
	releases, snapshots := startDAV(t), startDAV(t)
	config := at(t, releases.URL)
	config.Sources.Snapshots, config.Sources.Local = []string{snapshots.URL}, t.TempDir()
	repo := open(t, config)
	first := put(t, repo, upload(t, "g:a:1-SNAPSHOT", "first")).Resource
	assert.Regexp(t, `/g/a/1-SNAPSHOT/a-1-\d{8}\.\d{6}-1\.jar$`, first.URL)
	assert.True(t, put(t, repo, upload(t, "g:a:1-SNAPSHOT", "first")).Unchanged)
	put(t, repo, upload(t, "g:a:jar:sources:1-SNAPSHOT", "sources"))
	assert.Regexp(t, `-3\.jar$`, put(t, repo, upload(t, "g:a:1-SNAPSHOT", "third")).Resource.URL)

	assert.Equal(t, plainJar("third"), content(t, repo, "g:a:1-SNAPSHOT"))
	assert.Equal(t, plainJar("sources"), content(t, repo, "g:a:jar:sources:1-SNAPSHOT"))
	assert.Equal(t, plainJar("first"), content(t, repo, "g:a:"+first.Properties["build"]))
	assert.Contains(t, string(content(t, repo, "g:a:pom:1-SNAPSHOT")), "<version>1-SNAPSHOT</version>")
	assert.Empty(t, releases.asked())

	installed := lay(t, config.Sources.Local, "g:a:1-SNAPSHOT", plainJar("installed"))
	for offset, want := range map[time.Duration]string{time.Hour: "installed", -time.Hour: "third"} {
		require.NoError(t, os.Chtimes(installed, time.Time{}, time.Now().Add(offset)))
		assert.Equal(t, plainJar(want), content(t, repo, "g:a:1-SNAPSHOT"), "the newer wins")
	}

	config = at(t, releases.URL)
	config.Sources.ReleasesOnly = true
	_, err := api.Put(t.Context(), open(t, config), upload(t, "g:a:1-SNAPSHOT", ""))
	assert.ErrorIs(t, err, api.ErrUnsupported)
}

func TestInstallingIntoALocalRepository(t *testing.T) {
	t.Parallel()
	config := at(t)
	config.Sources.Local = t.TempDir()
	repo := open(t, config)
	put(t, repo, upload(t, "g:a:1-SNAPSHOT", "first"))
	assert.True(t, put(t, repo, upload(t, "g:a:1-SNAPSHOT", "second")).Replaced)
	assert.Equal(t, []string{
		"g/a/1-SNAPSHOT/a-1-SNAPSHOT.jar", "g/a/1-SNAPSHOT/a-1-SNAPSHOT.pom", "g/a/1-SNAPSHOT/maven-metadata-local.xml", "g/a/maven-metadata-local.xml",
	}, testkit.Files(t, config.Sources.Local))
	assert.True(t, metadata(t, config.Sources.Local, "g/a/1-SNAPSHOT/maven-metadata-local.xml").LocalCopy)
}

func TestWhereCoordinatesAndPOMComeFrom(t *testing.T) {
	t.Parallel()
	own := pomOf(parse(t, "own:lib:1.0"), dependingOn(t, "g:needed:1"))
	mavenJar := apitest.Zip(map[string]string{
		"META-INF/maven/own/lib/pom.properties": "groupId=own\nartifactId=lib\nversion=1.0", "META-INF/maven/own/lib/pom.xml": own,
	})
	bundle := apitest.Bundle("com.acme.api", "2.0.0.SNAPSHOT", "Bundle-Description: R&D <1>").Content
	given := pomOf(parse(t, "given:name:3"), "<!-- given -->")
	for _, c := range []struct {
		content     []byte
		upload      api.Upload
		group       string
		want, inPOM string
	}{
		{mavenJar, api.Upload{FileName: "build.jar"}, "", "own:lib:1.0", "needed"},
		{mavenJar, api.Upload{Version: "1.1"}, "", "own:lib:1.1", "<version>1.1<"},
		{mavenJar, api.Upload{POM: []byte(given)}, "", "given:name:3", "<!-- given -->"},
		{mavenJar, api.Upload{FileName: "lib-1.0-sources.jar"}, "", "own:lib:jar:sources:1.0", ""},
		{bundle, api.Upload{}, "", "com.acme:com.acme.api:2.0.0-SNAPSHOT", "R&amp;D &lt;1&gt;"},
		{bundle, api.Upload{}, "acme", "acme:com.acme.api:2.0.0-SNAPSHOT", "acme"},
		{plainJar(""), api.Upload{FileName: "tool-1.0-rc1.jar"}, "acme", "acme:tool:1.0-rc1", "tool"},
		{[]byte("text"), api.Upload{FileName: "site.tar.gz", Name: "g:site:4"}, "", "g:site:tar.gz:4", "<packaging>tar.gz<"},
		{[]byte("text"), api.Upload{FileName: "site-4.TAR.GZ"}, "g", "g:site:tar.gz:4", "<packaging>tar.gz<"},
		{plainJar(""), api.Upload{FileName: "org.tar.utils-1.0.jar"}, "g", "g:org.tar.utils:1.0", "<packaging>jar<"},
		{plainJar(""), api.Upload{FileName: "org.tar.jar", Version: "1"}, "g", "g:org.tar:1", "<packaging>jar<"},
		{[]byte("text"), api.Upload{FileName: "site-4.ZIP"}, "g", "g:site:zip:4", "<packaging>zip<"},
		{[]byte(given), api.Upload{FileName: "POM.XML"}, "", "given:name:pom:3", "<!-- given -->"},
		{[]byte(given), api.Upload{FileName: "pom.xml"}, "", "given:name:pom:3", "<!-- given -->"},
		{plainJar(""), api.Upload{FileName: "tool-1.0.jar"}, "", "", ""},
		{plainJar(""), api.Upload{Name: "g:a", Version: ".."}, "", "", ""},
		{plainJar(""), api.Upload{Name: "g:a:1", POM: []byte(given)}, "", "", ""},
		{plainJar(""), api.Upload{Name: "g:a:jar.sha1:1"}, "", "", ""},
		{plainJar(""), api.Upload{Name: "g:a", Version: "1 2"}, "", "", ""},
		{plainJar(""), api.Upload{Name: "g:a", Version: "LATEST"}, "", "", ""},
		{[]byte("no jar"), api.Upload{Name: "g:a:1"}, "", "", ""},
	} {
		dir := t.TempDir()
		config := at(t, dir)
		config.Group, c.upload.Content = c.group, bytes.NewReader(c.content)
		repo := open(t, config)
		stored, err := api.Put(t.Context(), repo, c.upload)
		if c.want == "" {
			assert.ErrorIs(t, err, api.ErrInvalid, c.upload)
			assert.Empty(t, testkit.Files(t, dir))
			continue
		}
		require.NoError(t, err, c.want)
		assert.Equal(t, c.want, stored.Resource.Coordinates.String()+":"+stored.Resource.ArtifactVersion.String())
		assert.Equal(t, c.content, content(t, repo, c.want))
		if c.inPOM != "" {
			assert.Contains(t, string(content(t, repo, parse(t, c.want).POM().String())), c.inPOM)
		}
	}
}

func TestAPOMIsNotDisplacedUnasked(t *testing.T) {
	t.Parallel()
	config := at(t, t.TempDir())
	repo, deployed := open(t, config), pomOf(parse(t, "g:a:1"), dependingOn(t, "g:needed:1"))
	put(t, repo, api.Upload{FileName: "pom.xml", Content: strings.NewReader(deployed)})
	put(t, repo, upload(t, "g:a:1", ""))
	assert.Equal(t, deployed, string(content(t, repo, "g:a:pom:1")))

	other := func() api.Upload {
		u := upload(t, "g:a:1", "")
		u.POM = []byte(pomOf(parse(t, "g:a:1"), ""))
		return u
	}
	_, err := api.Put(t.Context(), repo, other())
	assert.ErrorIs(t, err, api.ErrConflict)
	config.Redeploy = true
	assert.True(t, put(t, open(t, config), other()).Replaced)
	assert.Equal(t, other().POM, content(t, repo, "g:a:pom:1"))
}

func TestDelete(t *testing.T) {
	t.Parallel()
	for _, remote := range []bool{false, true} {
		server := startDAV(t)
		repo := open(t, at(t, map[bool]string{false: server.dir, true: server.URL}[remote]))
		remove := func(what string) error {
			_, err := api.Delete(t.Context(), repo, search.MustParse(what))
			return err
		}
		for _, coordinates := range []string{"g:a:1", "g:a:jar:sources:1", "g:a:jar:javadoc:1", "g:a:2-SNAPSHOT"} {
			put(t, repo, upload(t, coordinates, ""))
			content(t, repo, coordinates)
		}
		if before := state(t, server.dir); remote {
			server.answer(http.MethodDelete, "", http.StatusMethodNotAllowed)
			assert.ErrorIs(t, remove("g:a:1"), api.ErrReadOnly)
			assert.Equal(t, before, state(t, server.dir))
			server.answer("none", "", 0)
		}
		require.NoError(t, remove("g:a:jar:sources:1"))
		assert.Equal(t, "[1 2-SNAPSHOT]", versionsOfA(t, repo))
		require.NoError(t, remove("g:a:1"))
		assert.ErrorIs(t, failure(t, repo, "g:a:jar:javadoc:1"), api.ErrNotFound)
		assert.Empty(t, metadata(t, server.dir, "g/a/maven-metadata.xml").Release)
		require.NoError(t, remove("g:a:2-SNAPSHOT"))
		assert.Empty(t, testkit.Files(t, server.dir))
	}
}

func TestAPutNeverSpoilsTheCoordinatesFile(t *testing.T) {
	t.Parallel()
	config := at(t, t.TempDir())
	config.List.File = testkit.Write(t, t.TempDir(), "own.mvn", "# own\n")
	for _, v := range []string{"1~rc", "1#2"} {
		_, err := api.Put(t.Context(), open(t, config), upload(t, "g:a:"+v, ""))
		assert.ErrorContains(t, err, "g:a:"+v+" was deployed, but is not listed")
		assert.Equal(t, "# own\n", testkit.Read(t, config.List.File))
	}
}
