//go:build conformance

package maven

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/conformance/harness"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/pom"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/maven"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// answers holds Maven's answers by coordinates and question; see MavenGraphs.java.
type answers map[[2]string]string

func askMaven(t *testing.T, dir string, poms []mavenlayout.Artifact) answers {
	var list strings.Builder
	for _, a := range poms {
		fmt.Fprintln(&list, gav(a))
	}
	jars, err := filepath.Glob("/usr/share/maven/lib/*.jar")
	require.NoError(t, err)
	require.NotEmpty(t, jars, "Maven is not installed")
	cmd := harness.Java(t, "MavenGraphs", jars, dir, testkit.Write(t, t.TempDir(), "list", list.String()))
	cmd.Args = slices.Insert(cmd.Args, 1, quickJVM)
	all := answers{}
	for _, line := range harness.Must(t, cmd).Lines() {
		if fields := strings.Split(line, "\t"); len(fields) == 3 {
			all[[2]string{fields[0], fields[1]}] = fields[2]
		}
	}
	require.Len(t, all, 5*len(poms)+2)
	return all
}

const quickJVM = "-XX:TieredStopAtLevel=1"

func gav(a mavenlayout.Artifact) string { return a.Group + ":" + a.Artifact + ":" + a.Version }

func pomsIn(t *testing.T, dir string) (poms []mavenlayout.Artifact) {
	for _, path := range testkit.Files(t, dir+"/") {
		if a, ok := mavenlayout.FromPath(path); ok && a.IsPOM() {
			poms = append(poms, a)
		} else {
			require.False(t, strings.HasSuffix(path, ".pom"), path)
		}
	}
	return poms
}

// source reads POMs through a repository.
type source struct{ api.Repository }

func (s source) POM(ctx context.Context, of mavenlayout.Artifact) (*pom.File, error) {
	path, err := api.Get(ctx, s.Repository, search.MustParse(of.POM().String()))
	if err != nil {
		return nil, err
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return pom.Parse(data, path)
}

func (s source) Versions(ctx context.Context, of mavenlayout.Artifact) ([]version.Version, error) {
	versions, err := api.Versions(ctx, s.Repository, search.Artifact(of.POM().Coordinates))
	if errors.Is(err, api.ErrNotFound) {
		return nil, nil
	}
	return versions, err
}

func spell(a mavenlayout.Artifact, scope string) string {
	return strings.Join([]string{a.Group, a.Artifact, a.Ext(), a.Classifier, a.Version, scope}, ":")
}

func declared(dependencies []pom.Dependency) string {
	var names []string
	for _, d := range dependencies {
		var excluded []string
		for _, e := range d.Exclusions {
			excluded = append(excluded, "-"+e.Group+":"+e.Artifact)
		}
		slices.Sort(excluded)
		names = append(names, spell(d.File(), d.Scope)+map[string]string{"true": "?"}[d.Optional]+strings.Join(slices.Compact(excluded), ""))
	}
	return strings.Join(names, " ")
}

// ours answers the questions of MavenGraphs.java.
func ours(ctx context.Context, builder *pom.Builder, a mavenlayout.Artifact, question string) (string, error) {
	root, err := builder.Collect(ctx, pom.Request{Depth: 1, Dependencies: []pom.Dependency{{Group: a.Group, Artifact: a.Artifact, Version: a.Version}}})
	if err != nil {
		return "", err
	}
	model, err := builder.Model(ctx, root[0].Artifact) // after any relocation
	if errors.Is(err, api.ErrNotFound) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	request := pom.Request{Dependencies: model.Dependencies, Managed: model.Managed}
	switch question {
	case "dependencies":
		return declared(model.Dependencies), nil
	case "managed":
		return declared(model.Managed), nil
	case "library":
		request = model.AsLibrary(root[0].Coordinates)
	}
	nodes, err := builder.Collect(ctx, request)
	var names []string
	for _, n := range nodes {
		names = append(names, spell(n.Artifact, n.Scope))
	}
	return strings.Join(names, " "), err
}

// compare holds our answers against Maven's, and counts the outcomes by question.
func compare(t *testing.T, dir string, poms []mavenlayout.Artifact) map[string]int {
	theirs, counts := askMaven(t, dir, poms), map[string]int{}
	repo, err := maven.New(maven.Config{Sources: maven.Sources{Releases: []string{dir}}, Access: testkit.Access(t)})
	require.NoError(t, err)
	properties := map[string]string{"java.version": theirs[[2]string{"java", "version"}], "java.home": theirs[[2]string{"java", "home"}]}
	builder := pom.NewBuilder(source{repo}, properties)
	for _, a := range poms {
		for _, question := range []string{"dependencies", "managed", "project", "library"} {
			want := theirs[[2]string{gav(a), question}]
			got, err := ours(t.Context(), builder, a, question)
			outcome := "equal"
			switch refused := strings.HasPrefix(want, "!"); {
			case refused && err != nil:
				outcome = "refused by both"
			case strings.Contains(want, "${") && errors.Is(err, api.ErrInvalid):
				outcome = "refused for a property that Maven leaves unresolved"
			case refused && question != "project" && strings.Contains(want, "'dependencies.dependency.version' for"):
				// Maven gives up on the whole POM; we do when the dependency is needed, as it is by the project.
				outcome = "refused by Maven for a dependency without a version that is not needed"
			case err != nil || got != want:
				outcome = "different"
				t.Errorf("%s of %s:\nMaven: %.900s\nours:  %.900s %v", question, gav(a), want, got, err)
			case question == "library":
				counts["class path "+compareClassPath(t, repo, dir, a, theirs[[2]string{gav(a), "root"}]+" "+want, properties)]++
			}
			counts[question+" "+outcome]++
		}
	}
	for _, key := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%5d of %d POMs: %s", counts[key], len(poms), key)
	}
	return counts
}

// compareClassPath asks the public function, which also needs each file to exist.
func compareClassPath(t *testing.T, repo api.Repository, dir string, a mavenlayout.Artifact, library string, properties map[string]string) string {
	a.Extension = ""
	if _, err := os.Stat(filepath.Join(dir, a.Path())); err != nil {
		return "not asked, as there is no jar"
	}
	want, complete := []string(nil), true
	for name := range strings.FieldsSeq(library) {
		scope := name[strings.LastIndexByte(name, ':')+1:]
		file, err := mavenlayout.Parse(strings.TrimSuffix(name, ":"+scope))
		require.NoError(t, err)
		if scope == pom.Compile || scope == pom.Runtime {
			_, err := os.Stat(filepath.Join(dir, file.Path()))
			if complete = complete && err == nil; !file.IsPOM() {
				want = append(want, file.String())
			}
		}
	}
	found, err := maven.Transitive(t.Context(), repo, search.MustParse(a.String()), properties)
	if !complete {
		assert.ErrorIs(t, err, maven.ErrMissingDependency, a)
		return "refused for a file that the repository lacks"
	}
	var got []string
	for _, r := range found {
		got = append(got, r.Coordinates.String()+":"+r.ArtifactVersion.String())
	}
	assert.NoError(t, err, a)
	assert.Equal(t, want, got, a)
	return "equal"
}

func TestCorpusAgreesWithMaven(t *testing.T) {
	t.Parallel()
	dir := harness.Corpus(t, "maven")
	poms := pomsIn(t, dir)
	counts := compare(t, dir, poms)
	assert.Greater(t, len(poms), 900)
	for _, key := range []string{"dependencies equal", "managed equal", "project equal", "library equal"} {
		assert.Greater(t, counts[key], len(poms)*3/4, key)
	}
	assert.Greater(t, counts["class path equal"], 500)
}

// Debian has one version of each library, so its POMs hardly ever need mediating. These do.
func TestGeneratedGraphsAgreeWithMaven(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for seed := range uint64(40) {
		generate(t, dir, seed)
	}
	poms := pomsIn(t, dir)
	counts := compare(t, dir, poms)
	assert.Greater(t, counts["project equal"], len(poms)*3/4)
	assert.Greater(t, counts["class path equal"], len(poms)/2)
}
