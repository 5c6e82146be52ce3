//go:build conformance

package bnd

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/testkit"
)

// runFiles maps a name to a run file, written in the ways that real ones are. Each resolves.
func runFiles() map[string]string {
	const app = "-runrequires: bnd.identity;id=app\n"
	return map[string]string{
		"filter":          "-runrequires: osgi.identity;filter:='(&(osgi.identity=lib)(!(version>=2)))'",
		"alias.version":   "-runrequires: bnd.identity;id='lib';version='[1,2)'",
		"alias.floor":     "-runrequires: bnd.identity;id=lib;version=1.0.0",
		"alias.latest":    "-runrequires: bnd.identity;id=lib;version=latest",
		"alias.optional":  app + "-runrequires.more: bnd.identity;id=absent;resolution:=optional",
		"alias.twice":     "-runrequires: bnd.identity;id=lib;version='[1,2)', bnd.identity;id=lib;version=2",
		"effective":       "-runrequires: bnd.identity;id=needy\n-resolve.effective: active",
		"effective.list":  "-runrequires: bnd.identity;id=needy\n-resolve.effective: resolve, active",
		"effective.skip":  "-runrequires: bnd.identity;id=needy\n-resolve.effective: active;skip:='x,osgi.service'",
		"effective.root":  app + "-runrequires.more: bnd.identity;id=other;effective:=active",
		"blacklist":       app + "-runblacklist: bnd.identity;id=lib;version=2",
		"blacklist.old":   app + "-runblacklist.x: osgi.identity;filter:='(osgi.identity=lib)'",
		"blacklist.name":  app + "-runblacklist: bnd.identity;id='li*'",
		"preferences":     app + "-resolve.preferences: other",
		"packages":        app + "-runsystempackages: api;version=1.5, sun.misc",
		"packages.names":  app + "-runsystempackages: sun.misc;api;version=1.5",
		"capabilities":    "-runrequires: bnd.identity;id=needy\n-resolve.effective: active\n-runsystemcapabilities: osgi.service;objectClass:List<String>='a.B';effective:=active",
		"provided":        "-runrequires: bnd.identity;id=needy\n-resolve.effective: active\n-runprovidedcapabilities: osgi.service;objectClass=a.B",
		"native":          app + "-runsystemcapabilities: ${native_capability}",
		"augment":         "-runrequires: bnd.identity;id=other\n-augment.x: other;requirement:='osgi.identity;filter:=\"(osgi.identity=lib)\"'",
		"runpath":         app + "-runpath: lib;version='[1,2)'",
		"runpath.library": app + "-runpath: both",
		"runpath.file":    app + "-runpath: ${build}/local/other/other-1.0.0.jar;version=file",
		"runpath.repo":    app + "-runpath: ${repo;other};version=file",
		"runpath.lowest":  app + "-runpath: lib\n-runpath+: lib;strategy=lowest",
		"distro":          app + "-distro: ../cnf/local/other/other-1.0.0.jar;version=file",
		"framework.range": app + "-runfw: frame;version='[1.0.0,1.0.0]'",
		"framework.extra": app + "-runfw: frame;version=1;foo=bar",
		"ee.old":          app + "-runee: J2SE-1.5",
		"ee.compact":      app + "-runee: JavaSE/compact1-1.8",
		"ee.modular":      app + "-runee: JavaSE-9",
		"include":         "-include: ~filter.bndrun\n-runrequires.more: bnd.identity;id=other",
		"repos.quoted":    app + "-runrepos: 'Local', Absent",
		"standalone":      app + "-standalone: ../cnf/local/index.xml;name=Own\n-runrepos: Own",
		"standalone.here": app + "-standalone: ${fileuri;${.}/../cnf/local}index.xml",
	}
}

func TestRunFiles(t *testing.T) {
	t.Parallel()
	root := filepath.Join(t.TempDir(), "ws")
	testkit.Write(t, root, "cnf/build.bnd", `-nobuildincache: true
-plugin: aQute.bnd.deployer.repository.LocalIndexedRepo; name=Local; local=${build}/local; pretty=true, \
	aQute.lib.deployer.FileRepo; name=Files; location=${build}/files`)
	testkit.Write(t, root, "cnf/local/.keep", "")
	testkit.Write(t, root, "cnf/files/both/both-1.0.0.lib", "other")
	var questions []string
	for _, b := range [][]string{
		{"frame", "1.0.0", "Export-Package: org.osgi.framework;version=1.9"}, {"app", "1.0.0", "Import-Package: api"},
		{"lib", "1.0.0", "Export-Package: api;version=1.1"}, {"lib", "2.0.0", "Export-Package: api;version=2"}, {"other", "1.0.0", "Export-Package: api;version=1"},
		{"needy", "1.0.0", `Require-Capability: osgi.service;filter:="(objectClass=a.B)";effective:=active`},
		{"server", "1.0.0", `Provide-Capability: osgi.service;objectClass:List<String>="a.B"`},
	} {
		questions = append(questions, "put\tLocal\t"+testkit.Write(t, t.TempDir(), "b.jar", apitest.Bundle(b[0], b[1], b[2]).Content))
	}
	puts, files := len(questions), runFiles()
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		questions = append(questions, "resolve\t"+testkit.Write(t, root, "runs/"+name+".bndrun", "-runfw: frame\n-runee: JavaSE-1.8\n"+files[name]))
	}
	u := newUser(t, root)
	for i, theirs := range tellBnd(t, root, questions...)[puts:] {
		ours := u.run("resolve", "runs/"+names[i]+".bndrun")
		assert.NotEmpty(t, theirs.results, names[i])
		assert.Equal(t, slices.Sorted(slices.Values(theirs.results)), runBundles(ours.Lines()), "%s\n%s", names[i], ours.Stderr)
	}
}

// runBundles spells the output of resolve as the peer does.
func runBundles(lines []string) (bundles []string) {
	for _, line := range lines {
		bundles = append(bundles, strings.NewReplacer(";version=", " ", "'", "").Replace(line))
	}
	return bundles
}
