//go:build conformance

package bnd

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/caprepo/caprepo/internal/testkit"
)

// pathCase is a project's bnd.bnd. The path that is asked for is that of its first key.
type pathCase struct {
	project string
	files   int // how many both tools must pick; 0 if both must fail
}

func pathCases(gsonHash string) []pathCase {
	return []pathCase{
		// The default strategies, over the pool of all repositories.
		{"-buildpath: org.apache.tomcat-catalina, org.apache.tomcat-util, org.apache.tomcat-jni, org.apache.tomcat-juli", 4},
		{"-testpath: org.apache.tomcat-catalina, org.apache.tomcat-util, org.apache.tomcat-jni, org.apache.tomcat-juli", 4},
		{"-runbundles: multi, org.apache.tomcat-juli;version='[9,10)'", 2},
		{"-runpath: multi", 1},
		{"-runfw: multi", 1},
		{"-buildpath: multi;strategy=highest", 1},
		{"-testpath: multi;strategy=LOWEST", 1},
		{"-buildpath: multi;strategy=newest", 1},
		// Versions.
		{"-buildpath: multi;version=1.2", 1},
		{"-buildpath: multi;version=1.2.1", 1},
		{"-testpath: multi;version=1.2", 1},
		{"-buildpath: multi;version='(1.0,2)'", 1},
		{"-testpath: multi;version='[1,2)'", 1},
		{"-testpath: multi;version=\"[1,2]\"", 1},
		{"-testpath: multi;version=@1.2.3", 1},
		{"-testpath: multi;version=1.2.3@", 1},
		{"-buildpath: multi;version='=1.3.0'", 1},
		{"-buildpath: multi;version=latest", 1},
		{"-buildpath: multi;version=latest;strategy=lowest", 1},
		{"-buildpath: multi;version=3", 0},
		{"-buildpath: absent", 0},
		// Exact.
		{"-testpath: multi;version=1.2.5;strategy=exact", 1},
		{"-testpath: tie;version=2;strategy=exact", 1},
		{"-testpath: tie;version=1.0.0;strategy=exact;repo=Local", 1},
		{"-testpath: multi;version=1.2.1;strategy=exact", 0},
		{"-testpath: multi;version='[1,2)';strategy=exact", 0},
		{"-testpath: org.example.parts.impl;version=2.1.0;strategy=exact", 0},
		// Ties and the repo attribute.
		{"-buildpath: tie", 1},
		{"-testpath: tie", 1},
		{"-buildpath: tie;repo=Local", 1},
		{"-testpath: tie;repo='Files,Web*'", 1},
		{"-buildpath: tie;repo=Central", 0},
		// Qualifiers, and FileRepo's names.
		{"-buildpath: kept;version='[1.2.3,1.2.3]'", 0},
		{"-buildpath: kept;version='[1.2.3,1.2.4)'", 1},
		{"-testpath: kept;version='[1,1.1)'", 1},
		{"-buildpath: kept;version=1.2.3.q;strategy=exact", 1},
		{"-buildpath: dropped;version='[1.2.3,1.2.3]', com.google.guava;version='[31.1.0,31.1.0]'", 2},
		{"-buildpath: dropped;version=1.2.3.q;strategy=exact", 1},
		{"-buildpath: dropped;version=1.2.3.q", 0},
		{"-buildpath: only;version=100, alias;version=7", 2},
		{"-buildpath: short;version=3.0.0;strategy=exact", 1},
		{"-buildpath: short", 0},
		// Maven names.
		{"-buildpath: org.apache.commons.io, aopalliance:aopalliance, ${logging}", 3},
		{"-testpath: org.apache.tomcat:tomcat-juli;version=9", 1},
		{"-buildpath: org.apache.tomcat:tomcat-juli;version=9.1", 1},
		{"-buildpath: aopalliance:aopalliance;version=1.0;strategy=exact", 1},
		{"-buildpath: junit:junit", 0},
		// Projects.
		{"-buildpath: org.example.core;version=latest", 1},
		{"-buildpath: org.example.core;version=snapshot", 1},
		{"-buildpath: org.example.core;version=project, org.example.parts;version=project", 2},
		{"-runbundles: org.example.parts.impl;version=snapshot, org.example.parts.api;version=latest", 2},
		{"-buildpath: org.example.parts.impl;version=2", 1},
		{"-buildpath: org.example.core", 1},
		{"-testpath: org.example.core", 1},
		{"-buildpath: org.example.core;version=1.1", 1},
		{"-buildpath: org.example.core;version=1.1;repo=Web*", 1},
		{"-buildpath: multi;version=snapshot", 0},
		{"-buildpath: multi;version=project", 0},
		{"-runbundles: org.example.core;version=project", 0},
		// Files, libraries and hashes.
		{"-buildpath: ../shared/plain.jar;version=file, ${workspace}/shared;version=file", 2},
		{"-buildpath: ../shared/absent.jar;version=file", 0},
		{"-buildpath: web", 3},
		{"-buildpath: ../shared/all.lib;version=file", 4},
		{"-buildpath: ${repo;multi;[1,2)};version=file", 1},
		{"-buildpath: com.google.gson;version=hash;hash=" + gsonHash, 1},
		{"-buildpath: com.google.gson;version=hash;hash=SHA-256:" + gsonHash, 1},
		{"-buildpath: joda-time;version=hash;hash=" + gsonHash, 0},
		{"-buildpath: com.google.gson;version=hash;hash=" + strings.Repeat("0", 64), 0},
		// Wildcards, decoration, merged keys, repeats and the boot class path.
		{"-buildpath: org.apache.tomcat-*", 4},
		{"-testpath: org.apache.tomcat-j*;repo=Web*", 1},
		{"-buildpath: multi, tie\n-buildpath+: mul*;strategy=highest", 2},
		{"-buildpath: tie\n-buildpath.9: joda-time\n-buildpath.10: multi", 3},
		{"-buildpath: multi, tie, multi;version=1, multi;version=2", 3},
		{"-buildpath: ee.j2se, multi;boot=true, tie", 1},
		{"-bootclasspath:\n-buildpath: ee.j2se, multi;boot=true, tie", 2},
	}
}

// differences are the defects of bnd 5.0.1 that caprepo does not share, with the files that it picks instead.
func differences() map[string][]string {
	return map[string][]string{
		"-testpath: multi;version='=1.2.5'":                {"cnf/local/multi/multi-1.2.5.jar"},
		"-buildpath: tie, mul*;version='[1.2.1,1.3)'":      {"cnf/files/tie/tie-1.0.0.jar", "cnf/local/multi/multi-1.2.5.jar"},
		"-buildpath: sloppy;version=1":                     {"cnf/files/sloppy/sloppy-1.0.jar"},
		"-buildpath: qualified;version='[1.0.0.v1,1.0.1)'": {"cnf/files/qualified/qualified-1.0.0.v1.jar"},
	}
}

func kindOf(project string) string { return project[1:strings.IndexByte(project, ':')] }

func TestWorkspaceOverTheCorpus(t *testing.T) {
	t.Parallel()
	root := corpusWorkspace(t)
	// bnd finds a hash only as its index spells it, in upper case.
	cases := pathCases(strings.ToUpper(sha256Of(t, filepath.Join(root, "cnf/files/alias/alias-7.0.0.jar"))))
	agreed := len(cases)
	for project, files := range differences() {
		cases = append(cases, pathCase{project, len(files)})
	}
	for _, name := range []string{"sloppy/sloppy-1.0.jar", "qualified/qualified-1.0.0.v1.jar"} {
		testkit.Write(t, root, "cnf/files/"+name, testkit.Read(t, root, "shared/plain.jar"))
	}
	var questions []string
	for i, c := range cases {
		testkit.Write(t, root, fmt.Sprintf("case%d/bnd.bnd", i), "-nobundles: true\n"+c.project)
		questions = append(questions, fmt.Sprintf("%s\tcase%d", kindOf(c.project), i))
	}
	for i, run := range runCases() {
		questions = append(questions, "resolve\t"+testkit.Write(t, root, fmt.Sprintf("runs/%d.bndrun", i), runPreamble+run.file))
	}
	answers := askBnd(t, root, questions...)
	paths, runs := answers[:len(cases)], answers[len(cases):]

	compare := func(t *testing.T) {
		u := newUser(t, root)
		for i, c := range cases {
			ours := u.run("path", fmt.Sprint("case", i), "--"+kindOf(c.project))
			picked, theirs := identify(t, root, ours.Lines()), identify(t, root, paths[i].results)
			if i >= agreed {
				assert.Equal(t, differences()[c.project], picked, "%s\n%s", c.project, ours.Stderr)
				assert.NotEqual(t, theirs, picked, "bnd has no such defect: %s", c.project)
				continue
			}
			assert.Equal(t, theirs, picked, "%s\n%s\n%s", c.project, paths[i].failure, ours.Stderr)
			assert.Len(t, picked, c.files, c.project)
			assert.Equal(t, c.files == 0, paths[i].failure != "", "%s\n%s", c.project, paths[i].failure)
			assert.Equal(t, c.files == 0, ours.Status == 1 || ours.Status == 2, "%s\n%s", c.project, ours.Stderr)
		}
		compareRuns(u, runs)
		t.Logf("%d paths and %d resolutions are as bnd's; %d paths differ on purpose", agreed, len(runs), len(cases)-agreed)
	}
	t.Run("AsItIs", compare)
	t.Run("Migrated", func(t *testing.T) {
		testkit.Write(t, root, "caprepo.yaml", newUser(t, root).must("migrate").Stdout)
		// From here on, no repository can come from bnd's files.
		testkit.Write(t, root, "cnf/build.bnd", "-include: ${.}/shared.bnd\n")
		testkit.Write(t, root, "cnf/ext/maven.bnd", "")
		newUser(t, root).must("list")
		compare(t)
	})
}

const runPreamble = "-runfw: org.apache.felix.framework\n-runee: JavaSE-1.8\n"

type runCase struct {
	file     string
	resolves bool
}

func runCases() []runCase {
	return []runCase{
		{"-runrequires: bnd.identity;id=multi, bnd.identity;id=org.apache.tomcat-jni", true},
		{"-runrequires: bnd.identity;id=multi\n-runrepos: Local", true},
		{"-runrequires: bnd.identity;id=org.example.parts.api, bnd.identity;id=org.example.parts.impl", true},
		{"-runrequires: bnd.identity;id=org.example.core\n-runrepos: Workspace, Local", true},
		{"-runrequires: bnd.identity;id=org.example.core\n-runrepos: Workspace, Web site", true},
		{"-runrequires: bnd.identity;id=org.apache.commons.io;version='${range;[==,+);2.11.0}'", true},
		{"-runrequires: bnd.identity;id=multi\n-runpath: org.apache.tomcat-catalina;version='[9,10)'\n-runrepos: Local", true},
		{"-runrequires: bnd.identity;id=org.example.parts.api\n-runrepos: Local", false},
		{"-runrequires: bnd.identity;id=dropped", false},
		{"-runrequires: bnd.identity;id=multi\n-runrepos: Own\n-plugin.own: aQute.bnd.repository.osgi.OSGiRepository;name=Own;locations=${fileuri;${build}/local/index.xml}", true},
	}
}

func compareRuns(u user, answers []answer) {
	for i, run := range runCases() {
		ours := u.run("resolve", fmt.Sprintf("runs/%d.bndrun", i))
		assert.Equal(u, slices.Sorted(slices.Values(answers[i].results)), runBundles(ours.Lines()), "%s\n%s\n%s", run.file, answers[i].failure, ours.Stderr)
		assert.Equal(u, run.resolves, answers[i].failure == "", "%s\n%s", run.file, answers[i].failure)
		assert.Equal(u, map[bool]int{true: 0, false: 1}[run.resolves], ours.Status, "%s\n%s", run.file, ours.Stderr)
	}
}
