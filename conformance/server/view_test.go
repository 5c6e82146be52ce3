//go:build conformance

package server

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"

	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/conformance/harness"
	"github.com/caprepo/caprepo/internal/testkit"
)

const (
	htmlName        = "acme.<b>bold</b><i>&lt"
	htmlDescription = `<script>faults.push("ran")</script><img src=x onerror='faults.push("ran")'>`
)

func exporting(name, version string, headers ...string) apitest.Artifact {
	return apitest.Bundle(name, version, append(headers, "Export-Package: "+name+";version="+version)...)
}

func htmlBundle(version string, headers ...string) apitest.Artifact {
	artifact := apitest.Bundle(htmlName, version, append(headers, "Bundle-Description: "+htmlDescription, "Import-Package: org.acme.api")...)
	artifact.FileName = "html-" + version + ".jar"
	return artifact
}

// showcase has a repository in each state that the view tells apart.
type showcase struct {
	url, dir string
	browser  context.Context
	stall    sync.Mutex // while it is held, a download from upstream stops halfway
}

func newShowcase(t *testing.T) *showcase {
	s := &showcase{dir: t.TempDir(), browser: startChromium(t)}
	team := testkit.Jars(t,
		exporting("org.acme.api", "1.1.0"), exporting("org.acme.api", "1.2.0", "Bundle-Description: What the shop's modules offer each other."),
		exporting("org.acme.log", "2.0.1", `Provide-Capability: osgi.service;objectClass:List<String>="org.acme.log.AuditTrail"`),
		exporting("org.acme.store", "3.4.0", "Import-Package: org.acme.api,org.acme.log"),
		apitest.Bundle("org.acme.shop", "1.0.0", `Import-Package: org.acme.api;version="[1.1,2)",org.acme.store,org.acme.web`),
		exporting("org.acme.web", "1.3.0", "Import-Package: org.acme.log", "Require-Bundle: "+htmlName),
		apitest.Bundle("org.acme.legacy", "0.9.0", `Import-Package: org.acme.log;version="[1,2)"`), mavenBundle("tools", "1.4.0", ""),
		htmlBundle("1.0.1", "Export-Package: org.acme.html;version=1"))
	released := testkit.Jars(t, htmlBundle("1.0.0", "Export-Package: org.acme.html;version=1,org.acme.dropped;version=1"))

	upstreamDir := testkit.Jars(t, build("org.acme.large", 1, 0))
	harness.Must(t, harness.Caprepo(t, s.dir, "index", upstreamDir, "-o", filepath.Join(upstreamDir, "index.xml")))
	testkit.Write(t, upstreamDir, "org/acme/far/1.0.0/far-1.0.0.jar", mavenBundle("far", "1.0.0", "").Content)
	testkit.Write(t, upstreamDir, "org/acme/far/maven-metadata.xml", "<metadata><versioning><versions><version>1.0.0</version></versions></versioning></metadata>")
	upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/org.acme.large.jar" {
			http.FileServer(http.Dir(upstreamDir)).ServeHTTP(w, r)
			return
		}
		content := build("org.acme.large", 1, 0).Content
		_, _ = w.Write(content[:len(content)/2])
		s.stall.Lock()
		defer s.stall.Unlock()
		_, _ = w.Write(content[len(content)/2:])
	}))
	t.Cleanup(upstream.Close)

	s.url = serve(t, s.dir, fmt.Sprintf(`
- {name: team, kind: file, location: %q, writable: true}
- {name: inbox, kind: watched, location: inbox, settle: 50ms}
- {name: released, kind: file, location: %q, role: baseline-only}
- {name: staging, kind: file, location: staging, writable: true, role: write-only}
- {name: vendor, kind: index, location: %[3]s/index.xml}
- {name: central, kind: maven, location: %[3]s}
- {name: archive, kind: index, location: lost/index.xml, optional: true}
- {name: scratch, kind: file, location: scratch, writable: true}
`, team, released, upstream.URL))
	return s
}

func TestTheView(t *testing.T) {
	s := newShowcase(t)
	for _, task := range []struct {
		name, page string
		walk       func(*showcase, tab)
	}{
		{"Tree", "", (*showcase).tree}, {"Keyboard", "", (*showcase).keyboard}, {"Search", "", (*showcase).search},
		{"Resource", "resource?repo=team&name=org.acme.api", (*showcase).resource}, {"Resolve", "resource?name=org.acme.shop", (*showcase).resolve},
		{"Compare", "search?q=bold&repo=team", (*showcase).compare}, {"Change", "", (*showcase).change},
		{"Action", "resource?repo=vendor&name=org.acme.large", (*showcase).action},
	} {
		t.Run(task.name, func(t *testing.T) { task.walk(s, openTab(s.browser, t, s.url+"/#/"+task.page)) })
	}
	t.Run("ReadToken", s.readToken)
	t.Run("OtherSite", s.otherSite)
	t.Run("Corpus", s.corpus)
	t.Run("Eclipse", s.eclipse)
}

const row = "[role=treeitem]"

func (s *showcase) tree(b tab) {
	b.sees(row+":has(.dot.ok)", "releasedbaseline-only")
	b.sees(".tile", "find · list · export")
	b.seesNo(".dot.checking", "")
	b.screenshot("home")
	b.click(row, "archive")
	b.sees(row, "index.xml does not exist")
	b.sees("[role=alert]", "This repository failed")
	assert.NotContains(b, evaluate[string](b, "document.body.innerText"), s.dir)
	b.click(row, "staging")
	b.sees(row, "Takes deployments, serves nothing")

	b.click(row, "central")
	b.sees(row, "Cannot be listed")
	b.click(".look-up input[placeholder='group:artifact']", "")
	b.screenshot("unlisted")
	b.press("org.acme:far" + kb.Enter)
	b.click(".hit", "org.acme:far 1.0.0")
	b.sees("pre", "<artifactId>far</artifactId>")

	b.click(row, "inbox")
	b.sees(row, "Empty")
	testkit.Write(b, s.dir, "inbox/new.jar", apitest.Bundle("org.acme.arrived", "1.0.0").Content)
	b.sees(row, "org.acme.arrived")

	b.click(row, "team")
	b.click(row, htmlName)
	b.sees("h1", htmlName)
	b.sees(".description", htmlDescription)
	b.sees(row+"[aria-selected=true]", "1.0.1")
	assert.Equal(b, htmlName+" · caprepo", evaluate[string](b, "document.title"))
	b.screenshot("html")

	background := func() string { return evaluate[string](b, "getComputedStyle(document.body).backgroundColor") }
	light := background()
	b.click("#theme", "")
	dark := background()
	assert.NotEqual(b, light, dark)
	b.do(chromedp.Reload())
	b.sees("h1", htmlName)
	assert.Equal(b, dark, background())
	b.click("#theme", "")

	b.do(chromedp.EmulateViewport(400, 800))
	assert.Equal(b, 400, evaluate[int](b, "Math.max(document.documentElement.scrollWidth, document.querySelector('main').scrollWidth)"))
	b.screenshot("narrow")
}

func (s *showcase) keyboard(b tab) {
	b.sees(row, "team")
	for !evaluate[bool](b, "document.activeElement.id === 'tree'") {
		b.press(kb.Tab)
	}
	b.press(kb.ArrowRight)
	b.sees(row, "org.acme.api")
	b.press(kb.ArrowDown + kb.ArrowDown + kb.ArrowRight + kb.ArrowDown + kb.ArrowDown + kb.Enter)
	b.sees("pre", "org.acme.api;version='[1.1.0,1.1.1)'")
	b.press(kb.ArrowLeft + kb.ArrowLeft)
	b.sees("#tree-cursor[aria-expanded=false]", "org.acme.api")

	b.searchFor("store")
	b.sees("[data-query=store]", "org.acme.store")
	b.press(kb.ArrowDown + kb.Enter)
	b.sees("h1", "org.acme.store")
	evaluate[bool](b, "!history.back()")
	b.sees("[data-query=store]", "org.acme.store")
}

func (s *showcase) search(b tab) {
	find := func(text, hit string) {
		b.Helper()
		b.click(".brand", "")
		b.sees(".tile", "team")
		b.searchFor(text)
		b.sees(fmt.Sprintf("[data-query=%q] .hit", text), hit)
	}
	find("<b>", htmlName+" 1.0.1"+htmlDescription)
	find("audit", "capability osgi.service org.acme.log.AuditTrail")
	find("osgi.service (objectClass=*Trail)", "org.acme.log")
	find("acme.html", "package org.acme.html")
	b.sees(".notice", "archive is left out")
	b.click(".tabs a", "Names")
	b.sees(".empty", "Nothing matches")
	b.click("#filter", "")
	b.press("stor")
	b.sees(row, "org.acme.store")
	b.seesNo(row, "org.acme.api")
}

// downloads clicks on Download, and returns what the browser saved.
func (b tab) downloads(name string) string {
	b.Helper()
	dir := b.TempDir()
	_, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	require.NoError(b, err)
	b.click("#download", "")
	eventually(b.T, "the download arrives", func() bool { return strings.Join(testkit.Files(b, dir), " ") == name })
	return testkit.Read(b, dir, name)
}

func (s *showcase) resource(b tab) {
	b.sees(".description", "What the shop's modules offer")
	assert.Contains(b, evaluate[string](b, "document.querySelector('dl').textContent"), sha256Of(b.downloads("org.acme.api-1.2.0.jar")))
	b.click(".snippet button", "Copy")
	b.sees(".snippet button", "Copied")
	b.click("#search", "")
	b.do(chromedp.KeyEvent("v", chromedp.KeyModifiers(chromedp.ModifierCtrl)))
	b.sees(".empty", "org.acme.api;version='[1.2.0,1.2.1)'")
	evaluate[bool](b, "!history.back()")

	b.click(".tabs a", "Capabilities")
	b.sees(".card", "Exported packages")
	b.click(".tabs a", "Used by")
	b.sees("tr", htmlName)
	b.click("td a", "org.acme.shop")
	b.sees("h1", "org.acme.shop")
	b.click(".tabs a", "Requirements")
	const met = "package org.acme.api [1.1.0,2.0.0) org.acme.api 1.2.01 other"
	b.sees("tr", met)
	openTab(s.browser, b.T, evaluate[string](b, "location.href")).sees("tr", met)
}

func (s *showcase) resolve(b tab) {
	b.click("#resolve", "")
	b.sees("h2", "6 resources")
	b.sees("pre", "org.acme.log;version='[2.0.1,2.0.2)'")
	assert.Equal(b, [2]int{6, 8}, evaluate[[2]int](b, "['.vertex', '.edge'].map((s) => document.querySelectorAll(s).length)"))
	b.screenshot("resolve")
	b.click(".vertex", htmlName)
	b.sees(".wire", "org.acme.web")
	assert.Equal(b, 2, evaluate[int](b, "document.querySelectorAll('.edge.lit').length"))

	b.click("textarea", "")
	b.press(kb.End + kb.Enter + "org.acme.legacy")
	b.click("form button", "Resolve")
	b.sees("[role=alert]", "It does not resolve")
	b.sees(".steps li", "org.acme.legacy 0.9.0 needs package org.acme.log [1.0.0,2.0.0)")
	b.sees(".card", "What comes close")
	b.screenshot("failure")
}

func (s *showcase) compare(b tab) {
	b.click(".hit", htmlName)
	b.click("#compare", "")
	b.sees("[role=alert]", "The version must be 2.0.0 or higher")
	b.sees("[role=alert]", htmlName+" 1.0.0 in released")
	b.sees(".package summary", "org.acme.droppedremoved")
	b.sees(".notice.warn", "archive is left out")
	b.seesNo(".notice.warn", "vendor")

	// Another repository's higher version is no earlier release.
	b.do(chromedp.Navigate(s.url + "/#/compare?repo=released&name=" + url.QueryEscape(htmlName)))
	b.sees("main", "No earlier version was found")
}

func (b tab) giveToken(token string) {
	b.Helper()
	b.sees("dialog:has(input:focus)", "Access token")
	b.press(token + kb.Enter)
}

func (s *showcase) change(b tab) {
	upload := func(artifact apitest.Artifact) {
		b.sees(".dropzone", "")
		b.do(chromedp.SetUploadFiles(chromedp.CSS(".dropzone input"), []string{testkit.Write(b, b.TempDir(), artifact.FileName, artifact.Content)}))
	}
	b.do(chromedp.Navigate(s.url + "/repos/scratch"))
	b.sees(row, "Empty")
	upload(htmlBundle("3.0.0"))
	b.giveToken("wrong")
	b.sees("dialog", "Refused")
	b.screenshot("token")
	b.giveToken(writeToken)
	b.sees(".toast", "Added "+htmlName+" 3.0.0 in scratch")
	b.sees(row, htmlName)
	upload(htmlBundle("3.0.0", "Built: again"))
	b.click("dialog button", "Replace")
	b.sees(".toast", "Replaced")
	upload(apitest.Artifact{FileName: "<i>.jar", Content: []byte("no jar")})
	b.sees(".toast.bad", "Uploading <i>.jar failed")

	testkit.Write(b, s.dir, "scratch/by-hand.jar", apitest.Bundle("org.acme.byhand", "1.0.0").Content)
	b.click("#refresh", "")
	b.sees(".toast", "1 resource added")
	b.sees(row, "org.acme.byhand")
	b.screenshot("repository")

	b.click(row, htmlName)
	b.click("#delete", "")
	b.click("dialog button", "Cancel")
	b.seesNo("dialog", "")
	b.click("#delete", "")
	b.sees("dialog", htmlName+" 3.0.0")
	b.click("dialog button", "Delete")
	b.seesNo(row, htmlName)
	jars := slices.DeleteFunc(testkit.Files(b, filepath.Join(s.dir, "scratch")), func(name string) bool { return filepath.Ext(name) != ".jar" })
	assert.Equal(b, []string{"by-hand.jar"}, jars)
}

func (s *showcase) action(b tab) {
	s.stall.Lock()
	release := sync.OnceFunc(s.stall.Unlock)
	defer release()
	b.click("[data-action=download]", "")
	b.giveToken(writeToken)
	b.sees(".toast:has(progress[value])", "org.acme.large.jar: ")
	b.screenshot("progress")
	release()
	b.sees(".toast.good", "Downloaded org.acme.large 1.0.0")
}

func (s *showcase) readToken(t *testing.T) {
	jar := apitest.Bundle("org.acme.private", "1.0.0")
	b := openTab(s.browser, t, harness.Serve(t, append(guardingReads(t), "--repo", testkit.Jars(t, jar))...))
	b.giveToken(readToken)
	b.click(row, jar.Name)
	assert.Equal(t, string(jar.Content), b.downloads(jar.FileName))
	b.seesNo("#delete", "")
}

// A page of another origin neither reads nor, even with the token, writes.
func (s *showcase) otherSite(t *testing.T) {
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("<html>Another site")) }))
	defer other.Close()
	b := openTab(s.browser, t, other.URL)
	const outcome = `.then(() => 'answered', () => 'refused')`
	assert.Equal(t, "answered", evaluate[string](b, `fetch(%s)`+outcome, other.URL))
	assert.Equal(t, "refused", evaluate[string](b, `fetch(%s)`+outcome, s.url+"/api/repos"))
	assert.Equal(t, "refused", evaluate[string](b, `fetch(%s, {mode: 'no-cors'})`+outcome, s.url+"/repos/team/index.xml"))
	assert.Equal(t, "refused", evaluate[string](b, `fetch(%s, {method: 'DELETE', headers: {Authorization: %s}})`+outcome,
		s.url+"/api/repos/team/resources?name=org.acme.api&version=1.1.0", "Bearer "+writeToken))
	assert.Contains(t, harness.Must(t, harness.Caprepo(t, t.TempDir(), "--repo", s.url+"/repos/team", "versions", "org.acme.api")).Lines(), "1.1.0")
}

func (s *showcase) corpus(t *testing.T) {
	url := serve(t, t.TempDir(), fmt.Sprintf(`
- {name: team, kind: file, location: team, writable: true}
- {name: third-party, kind: file, location: %q}
- {name: released, kind: file, location: released, writable: true, role: baseline-only}`, harness.Corpus(t, "jars")))
	b := openTab(s.browser, t, url+"/#/search?q=tomcat+catalina")
	b.sees(".hit", "org.apache.tomcat-catalina")
	b.screenshot("search")
	b.click(".hit", "org.apache.tomcat-catalina 10")
	b.sees("dl", "SHA-256")
	b.screenshot("resource")
	for _, name := range []string{"Capabilities", "Requirements", "Used by"} {
		b.click(".tabs a", name)
		b.sees(".tabs [aria-current]", name)
		b.sees("td", "org.apache.")
		b.waitUntil(name == "Requirements", "tr", "package javax.crypto the Java runtime")
		b.screenshot(strings.ToLower(name))
	}
	b.click("#compare", "")
	b.sees(".package summary", "org.apache.catalina.connectormajor")
	b.click(".package summary", "org.apache.catalina")
	b.screenshot("compare")

	b.do(chromedp.Navigate(url + "/#/resolve?require=org.eclipse.equinox.app&require=org.eclipse.core.databinding&require=ch.qos.logback.classic&ee=JavaSE-17"))
	b.do(chromedp.Reload())
	b.sees(".vertex", "org.eclipse.equinox.common")
	b.click(row+"[title^=file]:nth-child(2) .twisty", "")
	b.click("#filter", "")
	b.press("eclipse.core")
	b.sees(row, "org.eclipse.core.jobs")
	b.click(".vertex", "org.eclipse.core.databinding.property")
	b.sees(".wire", "org.eclipse.core.databinding.observable")
	b.screenshot("readme")
}

// The Eclipse release has 7,177 resources, of which only those in sight may be drawn.
func (s *showcase) eclipse(t *testing.T) {
	index := harness.Samples(t, "osgi-index", "eclipse-4.6.1-simultaneous.xml.gz")
	b := openTab(s.browser, t, harness.Serve(t, "--offline", "--repo", index))
	b.click(row, "eclipse")
	b.sees(row+"[aria-level='2']", ".")
	b.press(kb.End)
	assert.Less(t, evaluate[int](b, "document.querySelectorAll(%s).length", row), 100)
	assert.Greater(t, evaluate[int](b, "document.getElementById('tree').scrollTop"), 100_000)

	typed := ""
	b.searchFor(typed)
	for _, key := range "org.eclipse.jdt.ui" {
		b.press(string(key))
		typed += string(key)
		b.sees(fmt.Sprintf("[data-query=%q]", typed), "")
	}
	times := evaluate[[]float64](b, `performance.getEntriesByType('resource').filter((e) => e.name.includes('api/search')).map((e) => e.duration)`)
	slices.Sort(times)
	t.Logf("a keystroke's answer takes %.0f ms in the median", times[len(times)/2])
	b.press(kb.Enter)
	b.sees(row+"[aria-selected=true]", "3.12")
	b.click(".tabs a", "Used by")
	b.sees("td", "org.eclipse.pde.ui")
	b.click("#resolve", "")
	b.sees(".vertex", "org.eclipse.jdt.core")
	b.screenshot("eclipse")
}
