package maven_test

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/maven"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/views"
)

func transitive(t *testing.T, repo api.Repository, what string) ([]string, error) {
	found, err := maven.Transitive(t.Context(), repo, search.MustParse(what), nil)
	return testkit.Names(found), err
}

func TestTransitiveThroughAChain(t *testing.T) {
	t.Parallel()
	first, second := t.TempDir(), startDAV(t)
	project(t, first, "g:app:1", "g:left:1", "g:right:1", "g:junit:1 <scope>test</scope>", "g:extra:1 <optional>true</optional>")
	project(t, first, "g:left:1", "g:deep:1")
	project(t, second.dir, "g:deep:1", "g:shared:2", "g:app:0.9")
	project(t, second.dir, "g:right:1", "g:shared:1 <scope>runtime</scope>")
	lay(t, second.dir, "g:shared:1", plainJar("no POM"))
	lay(t, first, "g:old:pom:1", pomOf(parse(t, "g:old:1"), "<distributionManagement><relocation><artifactId>right</artifactId></relocation></distributionManagement>"))
	local := open(t, at(t, first))
	chain := views.Chain("both", local, open(t, at(t, second.URL)))

	found, err := transitive(t, chain, "g:app")
	require.NoError(t, err)
	assert.Equal(t, []string{"g:app 1", "g:left 1", "g:deep 1", "g:right 1", "g:shared 1"}, found)
	for range 2 { // without a jar in the old place, and with one
		found, err = transitive(t, chain, "g:old:1")
		require.NoError(t, err)
		assert.Equal(t, []string{"g:right 1", "g:shared 1"}, found)
		lay(t, first, "g:old:1", plainJar(""))
	}

	_, err = transitive(t, local, "g:left")
	assert.ErrorIs(t, err, maven.ErrMissingDependency)
	assert.ErrorContains(t, err, "left-1.pom:2: the dependency g:deep:1 is not in")
	_, err = transitive(t, chain, "g:none:1")
	assert.ErrorIs(t, err, api.ErrNotFound)
	second.answer("", "deep-1.pom", http.StatusServiceUnavailable)
	_, err = transitive(t, views.Chain("both", local, open(t, at(t, second.URL))), "g:app")
	assert.ErrorIs(t, err, api.ErrUnavailable, "an outage does not pass for a missing POM")
}

func TestTransitiveReadsEmbeddedPOMs(t *testing.T) {
	t.Parallel()
	jar := func(name string, dependencies ...string) apitest.Artifact {
		return apitest.Artifact{FileName: name + "-1.jar", Content: apitest.Zip(map[string]string{
			"META-INF/maven/g/" + name + "/pom.properties": "groupId=g\nversion=1\nartifactId=" + name,
			"META-INF/maven/g/" + name + "/pom.xml":        pomOf(parse(t, "g:"+name+":1"), dependingOn(t, dependencies...)),
		})}
	}
	repo := testkit.Memory(t, "jars", jar("app", "g:lib:[1,2)"), jar("lib"), apitest.Bundle("bare", "1.0.0"))
	found, err := transitive(t, repo, "g:app")
	require.NoError(t, err)
	assert.Equal(t, []string{"g:app 1.0.0", "g:lib 1.0.0"}, found)
	_, err = transitive(t, repo, "bare")
	assert.ErrorIs(t, err, api.ErrUnsupported)
}

func TestPOMRepository(t *testing.T) {
	t.Parallel()
	server, onlySnapshots, dir := startDAV(t), startDAV(t), t.TempDir()
	project(t, server.dir, "g:a:1", "g:c:1")
	project(t, server.dir, "g:b:1", "g:c:2")
	for _, coordinates := range []string{"g:c:1", "g:c:2", "g:api:1"} {
		project(t, server.dir, coordinates)
	}
	put(t, open(t, at(t, server.dir)), upload(t, "g:ranged:3", ""))
	ownCache := t.TempDir()
	project(t, server.dir, "g:top:1", "g:a:1")
	lay(t, server.dir, "g:distro:pom:1", pomOf(parse(t, "g:distro:1"), "<packaging>pom</packaging>"+dependingOn(t, "g:api:1 <optional>true</optional>", "g:c:2")))
	testkit.Write(t, dir, "pom.xml", pomOf(parse(t, "g:parent:1"), "<properties><v>1</v></properties>"))
	testkit.Write(t, dir, "app/pom.xml", `<project><parent><artifactId>parent</artifactId><relativePath>..</relativePath></parent>
		<artifactId>app</artifactId><repositories><repository><url>`+onlySnapshots.URL+`</url><releases><enabled>false</enabled></releases></repository><repository><id>own</id><url>`+server.URL+`</url></repository></repositories>`+
		dependingOn(t, "g:a:${v}", "g:b:1", "g:api:1 <scope>provided</scope>")+"</project>")
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "g:g", r.URL.Query().Get("q"))
		_, _ = io.WriteString(w, `{"response":{"numFound":1,"docs":[{"g":"g","a":"b","latestVersion":"1","p":"jar"}]}}`)
	}))
	defer service.Close()

	base := maven.POMConfig{Dir: dir, POMs: []string{"app/pom.xml"}, Sources: maven.Sources{Local: t.TempDir()}, Access: testkit.Access(t)}
	export := func(change func(*maven.POMConfig)) (string, error) {
		config := base
		change(&config)
		repo, err := maven.NewPOM(config)
		if err != nil {
			return "", err
		}
		all, err := api.Export(t.Context(), repo)
		return fmt.Sprint(testkit.Names(all)), err
	}
	query := func(c *maven.POMConfig) {
		c.POMs, c.Query, c.Sources.Search, c.Sources.Releases = nil, "q=g:g&rows=5", service.URL, []string{server.URL}
	}
	for want, change := range map[string]func(*maven.POMConfig){
		"[g:a 1 g:c 1 g:b 1]":       func(*maven.POMConfig) {},
		"[g:a 1 g:c 1 g:b 1 g:c 2]": func(c *maven.POMConfig) { c.AllVersions = true },
		"[g:a 1 g:b 1]":             func(c *maven.POMConfig) { c.DirectOnly = true },
		"[g:api 1]":                 func(c *maven.POMConfig) { c.Scopes = []string{"provided"} },
		"[g:api 1 g:c 2]": func(c *maven.POMConfig) {
			c.POMs, c.List.Coordinates, c.Sources.Releases, c.DirectOnly = nil, []string{"g:distro:1"}, []string{server.URL}, true
		},
		"[g:top 1 g:a 1]": func(c *maven.POMConfig) {
			c.POMs, c.List.Coordinates, c.Sources.Releases, c.DirectOnly = nil, []string{"g:top:1"}, []string{server.URL}, true
		},
		"[g:a 1 g:c 1 g:ranged 3]": func(c *maven.POMConfig) {
			c.POMs, c.List.Coordinates, c.Sources.Releases = nil, []string{"g:a:1", "g:ranged:[1,)"}, []string{server.URL}
			c.Access.CacheDir = ownCache
		},
		"[g:b 1 g:c 2]": query,
		"[g:a 1 g:c 1]": func(c *maven.POMConfig) {
			c.POMs, c.List.Coordinates, c.Sources.Releases = nil, []string{"g:a:1"}, []string{server.URL}
		},
	} {
		for _, offline := range []bool{false, true} {
			got, err := export(func(c *maven.POMConfig) { change(c); c.Access.Offline = offline })
			require.NoError(t, err, want)
			assert.Equal(t, want, got)
		}
	}
	assert.Empty(t, onlySnapshots.asked())
	_, err := export(func(c *maven.POMConfig) { c.Properties = map[string]string{"v": "7"} })
	assert.ErrorContains(t, err, "pom.xml:3: the dependency g:a:7 is not in")
	_, err = export(func(c *maven.POMConfig) { c.POMs = []string{"typo.xml"} })
	assert.ErrorIs(t, err, api.ErrInvalid)
}

func childOf(name string) string {
	return "<parent><groupId>g</groupId><artifactId>" + name + "</artifactId><version>1</version></parent>"
}

func TestWhatAPOMNeedsIsMissingOrOutOfReach(t *testing.T) {
	t.Parallel()
	bom := "<dependencyManagement>" + dependingOn(t, "g:gone:1 <type>pom</type><scope>import</scope>") + "</dependencyManagement>"
	for body, message := range map[string]string{
		childOf("gone"):               "lib-2.pom:1: g:lib:2 needs the parent g:gone:1, which is in no repository; add the repository that has it",
		bom:                           "lib-2.pom:2: g:lib:2 needs the imported POM g:gone:1, which is in no repository",
		dependingOn(t, "g:gone:1"):    "lib-2.pom:2: the dependency g:gone:1 is not in",
		dependingOn(t, "g:gone:[1,)"): "lib-2.pom:2: no repository has a version of g:gone in [1,)",
	} {
		server, older := startDAV(t), t.TempDir()
		project(t, older, "g:lib:1")
		project(t, server.dir, "g:app:1", "g:lib:2")
		lay(t, server.dir, "g:lib:2", plainJar(""))
		lay(t, server.dir, "g:lib:pom:2", pomOf(parse(t, "g:lib:2"), body))
		ask := func() (ofTransitive, ofChain error) {
			fallback := open(t, at(t, older))
			_, ofTransitive = transitive(t, views.Chain("both", open(t, at(t, server.URL)), fallback), "g:app:1")
			made, err := maven.NewPOM(maven.POMConfig{
				List: maven.List{Coordinates: []string{"g:app:1"}}, Sources: maven.Sources{Releases: []string{server.URL}}, Access: testkit.Access(t),
			})
			require.NoError(t, err)
			return ofTransitive, failure(t, views.FirstHit("both", made, fallback), "g:lib")
		}

		ofTransitive, ofChain := ask()
		assert.ErrorIs(t, ofTransitive, api.ErrNotFound, message)
		assert.NotErrorIs(t, ofChain, api.ErrNotFound, "a caller would go on to the next repository")
		for _, err := range []error{ofTransitive, ofChain} {
			assert.ErrorIs(t, err, maven.ErrMissingDependency, message)
			assert.NotErrorIs(t, err, api.ErrUnavailable, message)
			assert.ErrorContains(t, err, message)
		}

		server.intercept = func(r *http.Request) int {
			if strings.Contains(r.URL.Path, "/gone/") {
				return http.StatusServiceUnavailable
			}
			return 0
		}
		ofTransitive, ofChain = ask()
		for _, err := range []error{ofTransitive, ofChain} {
			assert.ErrorIs(t, err, api.ErrUnavailable, message)
			assert.NotErrorIs(t, err, maven.ErrMissingDependency, message)
			assert.NotErrorIs(t, err, api.ErrNotFound, message)
		}
	}
}

func dependenciesOf(t *testing.T, config maven.POMConfig) ([]string, error) {
	config.Access, config.Sources.Local = testkit.Access(t), cmp.Or(config.Sources.Local, t.TempDir())
	repo, err := maven.NewPOM(config)
	require.NoError(t, err)
	all, err := api.Export(t.Context(), repo)
	return testkit.Names(all), err
}

func TestAModuleHasTheRepositoriesOfItsParentAndProfiles(t *testing.T) {
	t.Parallel()
	server, displaced, dir := startDAV(t), startDAV(t), t.TempDir()
	project(t, server.dir, "g:a:1")
	naming := func(url string) string {
		return "<repositories><repository><id>r</id><url>" + url + "</url></repository></repositories>"
	}
	for _, c := range []struct{ parent, module string }{
		{naming(server.URL), ""},
		{naming("${given}"), ""},
		{"<properties><own>" + server.URL + "</own></properties>", naming("${own}")},
		{naming(displaced.URL), "<profiles><profile><activation><jdk>17</jdk></activation>" + naming(server.URL) + "</profile></profiles>"},
	} {
		testkit.Write(t, dir, "pom.xml", pomOf(parse(t, "g:parent:1"), c.parent))
		module := testkit.Write(t, dir, "app/pom.xml", pomOf(parse(t, "g:app:1"), childOf("parent")+c.module+dependingOn(t, "g:a:1")))
		found, err := dependenciesOf(t, maven.POMConfig{POMs: []string{module}, Properties: map[string]string{"given": server.URL}})
		assert.NoError(t, err, c)
		assert.Equal(t, []string{"g:a 1"}, found, c)
	}
	assert.Empty(t, displaced.asked())
}

func TestTheParentBesideAModule(t *testing.T) {
	t.Parallel()
	local, dir := t.TempDir(), t.TempDir()
	project(t, local, "g:a:1")
	project(t, local, "g:parent:1", "g:a:1")
	module := testkit.Write(t, dir, "app/pom.xml", pomOf(parse(t, "g:app:1"), childOf("parent")))
	config := maven.POMConfig{POMs: []string{module}, Sources: maven.Sources{Local: local}}

	testkit.Write(t, dir, "pom.xml", pomOf(parse(t, "g:parent:2"), ""))
	found, err := dependenciesOf(t, config)
	require.NoError(t, err)
	assert.Equal(t, []string{"g:a 1"}, found, "another version is not the parent")

	broken := testkit.Write(t, dir, "pom.xml", pomOf(parse(t, "g:parent:1"), "<dependencies>"))
	_, err = dependenciesOf(t, config)
	assert.ErrorIs(t, err, api.ErrInvalid, "an installed copy does not hide a slip of the pen")
	assert.ErrorContains(t, err, broken+":1")
}

func TestARangeOfAProjectWithoutAJarCountsAsAPOM(t *testing.T) {
	t.Parallel()
	local := t.TempDir()
	project(t, local, "g:a:1")
	lay(t, local, "g:distro:pom:1.5", pomOf(parse(t, "g:distro:1.5"), "<packaging>pom</packaging>"+dependingOn(t, "g:a:1")))
	found, err := dependenciesOf(t, maven.POMConfig{List: maven.List{Coordinates: []string{"g:distro:[1,2)"}}, Sources: maven.Sources{Local: local}})
	require.NoError(t, err)
	assert.Equal(t, []string{"g:a 1"}, found)
}
