package server

import (
	"compress/gzip"
	"context"
	"crypto/sha1"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/workspace"
)

func gunzip(t *testing.T, compressed string) string {
	t.Helper()
	reader, err := gzip.NewReader(strings.NewReader(compressed))
	require.NoError(t, err)
	plain, err := io.ReadAll(reader)
	require.NoError(t, err)
	return string(plain)
}

func TestAnIndexChangesItsTagOnlyWithItsContent(t *testing.T) {
	t.Parallel()
	for _, path := range []string{"/repos/main/index.xml", "/repos/main/index.xml.gz", virgoBase + "/main"} {
		s := team(t, Config{WriteToken: writeToken})
		tag := s.get(path).header.Get("ETag")
		require.Regexp(t, `^"[\w-]+"$`, tag)
		status := func() int { return s.get(path, `If-None-Match: "other", `+tag).status }
		assert.Equal(t, http.StatusNotModified, s.get(path, "If-None-Match: "+strings.Trim(tag, `"`)).status)
		require.Equal(t, http.StatusOK, s.do(http.MethodPost, "/api/repos/main/refresh", nil, asWriter).status)
		assert.Equal(t, http.StatusNotModified, status())
		s.put("main", exporting("acme.new", "1.0.0"), "")
		assert.Equal(t, http.StatusOK, status())
		s.do(http.MethodDelete, "/api/repos/main/resources?name=acme.new&version=1", nil, asWriter)
		assert.Equal(t, http.StatusNotModified, status())
	}
}

func TestAnIndexInEachEncoding(t *testing.T) {
	t.Parallel()
	s := team(t, Config{})
	plain, encoded := s.get("/repos/main/index.xml", "Accept-Encoding: gzip;q=0"), s.get("/repos/main/index.xml", "Accept-Encoding: br, gzip")
	file := s.get("/repos/main/index.xml.gz", "Accept-Encoding: gzip")
	assert.Equal(t, plain.body, gunzip(t, encoded.body))
	assert.Equal(t, plain.body, gunzip(t, file.body))
	assert.Equal(t, []string{"gzip", ""}, []string{encoded.header.Get("Content-Encoding"), file.header.Get("Content-Encoding")})
	assert.NotEqual(t, plain.header.Get("ETag"), encoded.header.Get("ETag"))
	assert.Equal(t, encoded.body[:10], s.get("/repos/main/index.xml", "Accept-Encoding: gzip", "Range: bytes=0-9").body)
	assert.Equal(t, plain.body, s.get("/repos/main/index.xml", "Accept-Encoding: GZIP; Q=0").body)
	assert.Equal(t, http.StatusPreconditionFailed, s.get("/repos/main/index.xml", "Accept-Encoding: gzip", `If-Match: "old"`).status)
	assert.Equal(t, http.StatusPreconditionFailed, s.get("/repos/main/index.xml", "If-None-Match: "+plain.header.Get("ETag"), `If-Match: "old"`).status)
	assert.Equal(t, plain.header.Get("ETag"), team(t, Config{}).get("/repos/main/index.xml").header.Get("ETag"), "in another directory and process")
	assert.Equal(t, "baseline-only", s.get("/repos/released/index.xml").header.Get("Caprepo-Role"))
	assert.NotContains(t, s.get("/repos/public/index.xml").body, "acme.internal")
}

func TestFiles(t *testing.T) {
	t.Parallel()
	s := team(t, Config{})
	r, content := ask[details](s, "/api/info?name=acme.api&version=1.0"), string(exporting("acme.api", "1.0.0").Content)
	for _, path := range []string{r.URL, "/repos/main/files/acme.api/1.0.0/bundle/acme.api-1.0.0.jar", virgoBase + "/main/bundle/acme.api/1"} {
		assert.Equal(t, content, s.get(path).body)
		part := s.get(path, "Range: bytes=5-14")
		assert.Equal(t, reply{http.StatusPartialContent, part.header, content[5:15]}, part)
		assert.Equal(t, content, s.get(path, "Range: bytes=5-14", `If-Range: "old"`).body)
		assert.Equal(t, http.StatusRequestedRangeNotSatisfiable, s.get(path, "Range: bytes=99999-").status)
		assert.Equal(t, http.StatusNotModified, s.get(path, `If-None-Match: "`+r.SHA256+`"`).status)
		assert.Equal(t, fmt.Sprint(len(content)), s.do(http.MethodHead, path, nil).header.Get("Content-Length"))
	}
	for _, path := range []string{
		r.URL + ".sha1", strings.Replace(r.URL, r.ID, "0000000000000000", 1), strings.Replace(r.URL, "/main/", "/mian/", 1),
		"/repos/main/files/acme.api/1.0.0/bundle/..%2F..%2Fcaprepo.yaml", "/repos/main/maven/..%2Fcaprepo.yaml", "/view/..%2Fopenapi.yaml",
		"/repos/public/files/acme.internal/1.0.0/bundle/acme.internal-1.0.0.jar",
		virgoBase + "/main/plan/acme.api/1", virgoBase + "/main/bundle/acme.api/1.0.1", virgoBase + "/main/bundle/acme.api/x",
	} {
		s.get(path).requireProblem(t, http.StatusNotFound, "not-found")
	}
}

func TestAFileThatChangedOnDiskIsNotSentForTheOld(t *testing.T) {
	t.Parallel()
	s := team(t, Config{})
	old := ask[details](s, "/api/info?name=acme.api&version=1.0.0").URL
	require.Equal(t, http.StatusOK, s.get(old).status)
	rebuilt := exporting("acme.api", "1.0.0", "Built: again")
	path := testkit.Write(t, s.dir, "main/"+rebuilt.FileName, rebuilt.Content)
	s.get(old).requireProblem(t, http.StatusNotFound, "not-found")
	assert.Equal(t, string(rebuilt.Content), s.get(virgoBase+"/main/bundle/acme.api/1.0.0").body)
	require.NoError(t, os.Remove(path))
	s.get(virgoBase+"/main/bundle/acme.api/1.0.0").requireProblem(t, http.StatusNotFound, "not-found")
}

// A small file is held in memory, and a large one is not.
func TestALargeFile(t *testing.T) {
	t.Parallel()
	large := func(letter string) apitest.Artifact {
		return apitest.Artifact{FileName: "big.properties", Content: []byte("a=" + strings.Repeat(letter, maxHeldFile))}
	}
	s := newSite(t, Config{}, "- {name: main, kind: file, location: main}", shelves{"main": {large("x")}})
	const path = virgoBase + "/main/configuration/big/0"
	for range 2 {
		assert.Equal(t, string(large("x").Content), s.get(path).body)
		assert.Equal(t, "=xx", s.get(path, "Range: bytes=1-3").body)
	}
	testkit.Write(t, s.dir, "main/big.properties", large("yz").Content)
	assert.Equal(t, string(large("yz").Content), s.get(path).body)
}

func TestAnyNameCanBeFetchedByEitherIndex(t *testing.T) {
	t.Parallel()
	var artifacts []apitest.Artifact
	for i, name := range []string{"<b>&amp</b>", "a/../b", "..", "100%25 sure?#", "ünï", "g:a", "_"} {
		artifact := apitest.Bundle(name, "1.0.0")
		artifact.FileName = fmt.Sprintf("%d #%%41.jar", i)
		artifacts = append(artifacts, artifact)
	}
	s := newSite(t, Config{}, "- {name: 'odd one?', kind: file, location: jars}", shelves{"jars": artifacts})
	for _, location := range []string{"/repos/odd%20one%3F", virgoBase + "/odd%20one%3F"} {
		w, err := workspace.Open(t.Context(), workspace.Options{Repos: []string{s.url + location}, Access: testkit.Access(t)})
		require.NoError(t, err)
		for _, artifact := range artifacts {
			path, err := api.Get(t.Context(), w.Repository(), search.Named(artifact.Name))
			if assert.NoError(t, err) {
				assert.Equal(t, string(artifact.Content), testkit.Read(t, path))
			}
			assert.Equal(t, artifact.Name, ask[details](s, "/api/info?name="+url.QueryEscape(artifact.Name)).Name)
		}
	}
}

func mavenJar(version, pom string) apitest.Artifact {
	const artifact, dir = "lib", "META-INF/maven/org.acme/lib/"
	return apitest.Artifact{FileName: artifact + "-" + version + ".jar", Content: apitest.Zip(map[string]string{
		dir + "pom.properties": "groupId=org.acme\nartifactId=" + artifact + "\nversion=" + version, dir + "pom.xml": pom,
	})}
}

func TestMavenLayout(t *testing.T) {
	t.Parallel()
	const own, orphan = `<?xml version="1.0" encoding="ISO-8859-1"?><project><dependencies/></project>`,
		"<project><parent><groupId>org.acme</groupId><artifactId>parent</artifactId><version>1</version></parent></project>"
	jars := []apitest.Artifact{mavenJar("1.9", own), mavenJar("1.10", orphan), mavenJar("2.0-SNAPSHOT", "<project")}
	s := newSite(t, Config{}, "- {name: jars, kind: file, location: jars}\n- {name: m2, kind: maven, location: m2}", shelves{
		"jars": jars, "m2/org/acme/lib/1.10": jars[1:2], "m2/org/acme/parent/1": {{FileName: "parent-1.pom", Content: []byte("<project/>")}},
	})
	const lib = "/repos/jars/maven/org/acme/lib/"
	assert.Equal(t, string(jars[0].Content), s.get(lib+"1.9/lib-1.9.jar").body)
	assert.Equal(t, own, s.get(lib+"1.9/lib-1.9.pom").body)
	assert.Contains(t, s.get(lib+"1.10/lib-1.10.pom").body, "<version>1.10</version>", "its own needs a parent that is not there")
	assert.Contains(t, s.get(lib+"2.0-SNAPSHOT/lib-2.0-SNAPSHOT.pom").body, "<modelVersion>")
	assert.Equal(t, orphan, s.get("/repos/m2/maven/org/acme/lib/1.10/lib-1.10.pom").body)
	assert.Equal(t, "<project/>", s.get("/repos/m2/maven/org/acme/parent/1/parent-1.pom").body)
	assert.Regexp(t, `(?s)<latest>2.0-SNAPSHOT<.*<release>1.10<.*>1.9<.*>1.10<.*>2.0-SNAPSHOT<`, s.get(lib+"maven-metadata.xml").body)
	for _, file := range []string{"1.9/lib-1.9.jar", "1.10/lib-1.10.pom", "maven-metadata.xml"} {
		assert.Equal(t, fmt.Sprintf("%x", sha1.Sum([]byte(s.get(lib+file).body))), s.get(lib+file+".sha1").body)
	}
	for _, file := range []string{"", "1.8/lib-1.8.pom", "1.9.0/lib-1.9.0.jar", "1.9/lib-1.9-sources.jar", "1.9/lib-1.9.jar.asc", "2.0-SNAPSHOT/maven-metadata.xml"} {
		s.get(lib+file).requireProblem(t, http.StatusNotFound, "not-found")
	}
}

// The sizes lie around those of the buffers of net/http, and each answer must leave the connection fit for the next.
func TestJoinedAnswersAreWhole(t *testing.T) {
	t.Parallel()
	var files []apitest.Artifact
	for _, size := range []int{1, 2048, 3500, 4096, 6000, 8192, 42000, maxHeldFile - 2, maxHeldFile} {
		files = append(files, apitest.Artifact{FileName: fmt.Sprintf("n%d.properties", size), Content: []byte("a=" + strings.Repeat("0123456", size)[:size])})
	}
	s := newSite(t, Config{}, "- {name: main, kind: file, location: main}", shelves{"main": files})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	s.url = "http://" + listener.Addr().String()
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- s.server.Serve(ctx, listener) }()
	for _, file := range files {
		path := virgoBase + "/main/configuration/" + strings.TrimSuffix(file.FileName, ".properties") + "/0"
		assert.Equal(t, string(file.Content), s.get(path).body)
		assert.Equal(t, fmt.Sprint(len(file.Content)), s.do(http.MethodHead, path, nil).header.Get("Content-Length"))
		assert.Equal(t, "a=", s.get(path, "Range: bytes=0-1").body)
	}
	stop()
	assert.NoError(t, <-ended)
}
