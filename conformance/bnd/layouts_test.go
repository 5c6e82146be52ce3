//go:build conformance

package bnd

import (
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/testkit"
)

const layoutsConfiguration = `-nobuildincache: true
-include: cnf/shared/one.bnd
-plugin.a: aQute.lib.deployer.FileRepo; name=Files; location=${build}/files
-plugin: ${ext.repositories.-plugin}
-plugin.b: aQute.bnd.deployer.repository.LocalIndexedRepo; name=Local; local=${build}/local; pretty=true;
-plugin.c: aQute.lib.deployer.FileRepo; name='Analyser'; location=${build}/more; path:="${repo;absent}"
`

// layoutCases maps the name of a project to its bnd.bnd, written in the ways that real ones are.
func layoutCases() map[string]string {
	return map[string]string{
		"slip.blank":       "-buildpath: a ; version = '[1.0, 2.0)' , b ; version = latest",
		"slip.directive":   "-buildpath: a;version:=2",
		"slip.typed":       "-buildpath: a;version:Version=2",
		"two.names":        "-buildpath: a;b;version=1",
		"jars.listed":      "-buildpath: ${replace;${lsa;${workspace}/lib;*.jar};.+;$0\\\\;version=file}",
		"jars.relative":    "-buildpath: ./../lib/x.jar;version=file",
		"jars.macro":       "jar: ./../lib/x.jar;version=file\n-buildpath: ${jar}",
		"inherit.macro":    "-buildpath: ${shared}, ${nested}, ${fromext}",
		"inherit.clash":    "-buildpath: ${clash}, ${second}",
		"inherit.parent":   "shared: ${^shared};version=2\n-buildpath: ${shared}",
		"include.weak":     "-include: ~../cnf/shared/path.bnd\n-buildpath: b",
		"include.strong":   "-include: ../cnf/shared/path.bnd\n-buildpath: b",
		"include.order":    "-include: ../cnf/shared/path.bnd, ../cnf/shared/other.bnd",
		"include.props":    "-include: ${workspace}/gradle.properties\n-buildpath: a;version=${aVersion}",
		"include.macro":    "-include: ${if;${def;absent};absent.bnd}\n-buildpath: a",
		"include.unknown":  "-include: -${absent}/x.bnd\n-buildpath: a",
		"include.chained":  "-include: ../cnf/shared/chained.bnd\n-buildpath: ${late}",
		"decorated":        "-buildpath: a, b\n-buildpath+: (a|c);strategy=highest",
		"decorated.away":   "-buildpath: a, b\n-buildpath+: !a",
		"plugin.extension": "-buildpath: e",
		"decorated.more":   "-buildpath: a\n-buildpath+.x: a;version=2",
		"uses.sub":         "-buildpath: subs.one;version=latest, subs.two;version=snapshot",
		"uses.subname":     "-buildpath: subs.special;version=latest",
		"uses.target":      "-buildpath: moved;version=latest",
		"uses.range":       "-buildpath: subs.one;version='[1,2)'",
		"uses.output":      "-buildpath: moved;version=project",
		"uses.singleton":   "-buildpath: single;version=latest",
		"uses.macro":       "-buildpath: ${repo;subs.one;latest};version=file",
		"uses.shadow":      "-buildpath: b.c;version=latest",
		"repo.strategy":    "-buildpath: ${repo;a;1;LOWEST};version=file",
		"repo.several":     "-buildpath: ${repo;a};version=file, ${repo;b;latest};version=file",
	}
}

func TestLayouts(t *testing.T) {
	t.Parallel()
	const resources = "-resourceonly: true\n-includeresource: a.txt;literal=a\n"
	root := filepath.Join(t.TempDir(), "ws")
	jar := func(name, version string) string { return string(apitest.Bundle(name, version).Content) }
	for name, content := range map[string]string{
		"cnf/build.bnd": layoutsConfiguration + "clash: a\n", "gradle.properties": "aVersion=2.0.0\n",
		"cnf/shared/one.bnd": "-include: two.bnd\nshared: a", "cnf/shared/two.bnd": "nested: b",
		"cnf/shared/path.bnd": "-buildpath: a;version=2", "cnf/shared/other.bnd": "-buildpath: b",
		"cnf/shared/chained.bnd": "-include: late.bnd\nlate: a", "cnf/shared/late.bnd": "late: b",
		"cnf/ext/x.bnd": "-include: ../shared/ext.bnd\nclash: b\nsecond: b.c", "cnf/shared/ext.bnd": "fromext: b.c",
		"cnf/ext/repositories.bnd": "-plugin: aQute.lib.deployer.FileRepo; name=Extension; location=${build}/ext/lib", "cnf/ext/lib/e/e-1.0.0.jar": jar("e", "1.0.0"),
		"cnf/files/a/a-1.0.0.jar": jar("a", "1.0.0"), "cnf/files/a/a-2.0.0.jar": jar("a", "2.0.0"), "cnf/files/b/b-1.0.0.jar": jar("b", "1.0.0"),
		"cnf/files/b.c/b.c-1.0.0.jar": jar("b.c", "1.0.0"), "cnf/local/.keep": "", "lib/x.jar": jar("x", "1.0.0"), "lib/y.jar": jar("y", "1.0.0"),

		"single/bnd.bnd": resources + "Bundle-SymbolicName: ${p};singleton:=true",
		"subs/bnd.bnd":   resources + "Bundle-Version: 1.1\n-sub: *.bnd", "subs/one.bnd": "", "subs/subs.two.bnd": "", "subs/two.bnd": "", "subs/x.bnd": "Bundle-SymbolicName: subs.special",
		"moved/bnd.bnd": resources + "Bundle-Version: 1.0.0\ntarget-dir: build/libs\nbin: build/classes\n-outputmask: x-${@version}.jar",
	} {
		testkit.Write(t, root, name, content)
	}
	cases := layoutCases()
	names := slices.Sorted(maps.Keys(cases))
	builds := []string{"build\tsingle", "build\tsubs", "build\tmoved"}
	questions := slices.Clone(builds)
	for _, name := range names {
		testkit.Write(t, root, name+"/bnd.bnd", "-nobundles: true\n"+cases[name])
		questions = append(questions, "buildpath\t"+name)
	}
	u := newUser(t, root)
	for i, theirs := range tellBnd(t, root, questions...)[len(builds):] {
		ours := u.run("path", names[i])
		assert.NotEmpty(t, theirs.results, names[i])
		assert.Equal(t, identify(t, root, theirs.results), identify(t, root, ours.Lines()), "%s\n%s", names[i], ours.Stderr)
		assert.NotContains(t, ours.Stderr, "${repo}", names[i])
	}
}
