package pom

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/version"
)

// shelf holds the bodies of POMs of the group g, by artifact:version.
type shelf map[string]string

func (s shelf) POM(_ context.Context, of mavenlayout.Artifact) (*File, error) {
	body, ok := s[of.Artifact+":"+of.Version]
	if !ok {
		return nil, api.ErrNotFound
	}
	head := fmt.Sprintf("<project><groupId>g</groupId><artifactId>%s</artifactId><version>%s</version>", of.Artifact, of.Version)
	return Parse([]byte(head+body+"</project>"), of.POM().FileName())
}

func (s shelf) Versions(_ context.Context, of mavenlayout.Artifact) (versions []version.Version, err error) {
	for _, key := range slices.Sorted(maps.Keys(s)) {
		if v, ok := strings.CutPrefix(key, of.Artifact+":"); ok {
			versions = append(versions, version.Maven.MustParse(v))
		}
	}
	return versions, nil
}

// on writes dependencies, each artifact:version and further elements.
func on(dependencies ...string) string {
	var xml string
	for _, d := range dependencies {
		coordinates, more, _ := strings.Cut(d, " ")
		name, v, _ := strings.Cut(coordinates, ":")
		xml += fmt.Sprintf("<dependency><groupId>g</groupId><artifactId>%s</artifactId><version>%s</version>%s</dependency>", name, v, more)
	}
	return "<dependencies>" + xml + "</dependencies>"
}

func managing(dependencies ...string) string {
	return "<dependencyManagement>" + on(dependencies...) + "</dependencyManagement>"
}

func childOf(name, v string) string {
	return "<parent><groupId>g</groupId><artifactId>" + name + "</artifactId><version>" + v + "</version></parent>"
}

func movedTo(name string) string {
	return "<distributionManagement><relocation><artifactId>" + name + "</artifactId></relocation></distributionManagement>"
}

const imported = " <type>pom</type><scope>import</scope>"

// graph collects for root:1.
func graph(ctx context.Context, s shelf) (string, error) {
	builder := NewBuilder(s, map[string]string{"given": "2"})
	model, err := builder.Model(ctx, Dependency{Group: "g", Artifact: "root", Version: "1"}.File())
	if err != nil {
		return "", err
	}
	nodes, err := builder.Collect(ctx, Request{Dependencies: model.Dependencies, Managed: model.Managed})
	var shown []string
	for _, n := range nodes {
		shown = append(shown, strings.TrimSuffix(strings.TrimPrefix(n.String(), "g:")+"/"+n.Scope, "/compile"))
	}
	return strings.Join(shown, " "), err
}

func TestGraphs(t *testing.T) {
	for name, c := range map[string]struct {
		shelf
		want string
	}{
		"nearest, then first": {shelf{"root:1": on("a:1", "b:1"), "a:1": on("c:1"), "b:1": on("c:2", "d:1"), "c:1": on("d:2")}, "a:1 c:1 b:1 d:1"},
		"a range overrules":   {shelf{"root:1": on("c:1", "a:1"), "a:1": on("c:[2,)"), "c:1": on("d:1"), "c:2": "", "c:3": ""}, "a:1 c:3"},
		"cycle":               {shelf{"root:1": on("a:1"), "a:1": on("b:1"), "b:1": on("a:2")}, "a:1 b:1"},
		"a loser widens": {
			shelf{"root:1": on("a:1 <scope>test</scope>", "b:1"), "a:1": on("c:1"), "b:1": on("c:2 <scope>runtime</scope>"), "c:1": on("d:1")},
			"a:1/test c:1/runtime d:1/runtime b:1"},
		"what stays behind may be flawed": {shelf{"root:1": on("a:1"), "a:1": on("b:${none} <scope>test</scope>", "c: <optional>true</optional>")}, "a:1"},
		"exclusion": {
			shelf{"root:1": on("a:1 <exclusions><exclusion><groupId>*</groupId><artifactId>c</artifactId></exclusion></exclusions>"), "a:1": on("b:1"), "b:1": on("c:1")},
			"a:1 b:1"},
		"only the root manages": {shelf{"root:1": on("a:1") + managing("b:2", "a:9"), "a:1": on("b:1") + managing("c:2"), "b:2": on("c:1")}, "a:1 b:2 c:1"},
		"the child's property":  {shelf{"root:1": childOf("p", "[1,)") + "<properties><v>${given}</v></properties>", "p:1": "<properties><v>1</v></properties>" + on("a:${v}")}, "a:2"},
		"own, then first import": {
			shelf{"root:1": on("a:", "b:") + managing("x:1"+imported, "y:1"+imported, "a:1"), "x:1": managing("a:2", "b:${project.version}"), "y:1": managing("b:3")},
			"a:1 b:1"},
		"a profile ends the default": {shelf{"root:1": "<profiles><profile><activation><activeByDefault>true</activeByDefault></activation>" + on("a:1") +
			"</profile><profile><activation><jdk>[11,)</jdk><property><name>given</name><value>!1</value></property></activation>" + on("b:1") + "</profile></profiles>"}, "b:1"},
		"relocation": {shelf{"root:1": on("new:1 <scope>runtime</scope>", "old:2"), "old:2": movedTo("new")}, "new:2/runtime"},
		"types":      {shelf{"root:1": on("a:1 <type>test-jar</type>", "w:1 <type>war</type>", "b:1 <type>bundle</type>"), "w:1": on("c:1")}, "a:jar:tests:1 w:war:1 b:1"},
	} {
		got, err := graph(t.Context(), c.shelf)
		require.NoError(t, err, name)
		assert.Equal(t, c.want, got, name)
	}
}

func TestFlawsAreErrors(t *testing.T) {
	t.Setenv("SECRET", "1")
	ancestors, bomb := shelf{"root:1": childOf("p", "0")}, "<p0>xxxxxxxx</p0>"
	for i := range 100 {
		ancestors[fmt.Sprint("p:", i)] = childOf("p", fmt.Sprint(i+1))
		bomb += fmt.Sprintf("<p%d>${p%d}${p%[2]d}</p%[1]d>", i+1, i)
	}
	for _, c := range []struct {
		shelf
		kind error
		text string
	}{
		{shelf{"root:1": on("a:1"), "a:1": childOf("p", "1")}, ErrMissing, "a-1.pom:1: g:a:1 needs the parent g:p:1, which is in no repository"},
		{shelf{"root:1": on("a:1"), "a:1": managing("bom:1" + imported)}, ErrMissing, "the imported POM g:bom:1"},
		{shelf{"root:1": on("a:1"), "a:1": "\n" + on("b:${none}")}, api.ErrInvalid, "a-1.pom:2: the property none is not defined"},
		{shelf{"root:1": on("a:1 <scope>${none}</scope>")}, api.ErrInvalid, "none is not defined"},
		{shelf{"root:1": on("a:${env.SECRET}")}, api.ErrInvalid, "env.SECRET is not defined"},
		{shelf{"root:1": on("a:")}, api.ErrInvalid, "has no version"},
		{shelf{"root:1": on("a:..")}, api.ErrInvalid, "cannot be the version"},
		{shelf{"root:1": on("a:[5,)"), "a:1": ""}, ErrMissing, "no repository has a version"},
		{shelf{"root:1": on("a:[1]", "b:1"), "b:1": on("a:[2]"), "a:1": "", "a:2": ""}, api.ErrConflict, "[1] (root-1.pom:1), [2] (b-1.pom:1)"},
		{shelf{"root:1": "<properties><a>${b}</a><b>${a}</b></properties>" + on("a:${a}")}, api.ErrInvalid, "a > b > a"},
		{shelf{"root:1": childOf("p", "1"), "p:1": childOf("root", "1")}, api.ErrInvalid, "its own ancestor"},
		{shelf{"root:1": managing("x:1" + imported), "x:1": managing("root:1" + imported)}, api.ErrInvalid, "imports itself"},
		{shelf{"root:1": on("a:1"), "a:1": movedTo("b"), "b:1": movedTo("a")}, api.ErrLimit, "in a circle"},
		{ancestors, api.ErrLimit, "more than 64 parents"},
		{shelf{"root:1": "<properties>" + bomb + "</properties>" + on("a:${p60}")}, api.ErrLimit, "64 KiB"},
		{shelf{"root:1": "<properties>" + bomb + "</properties>" + managing(slices.Repeat([]string{"a:${p12}"}, 600)...)}, api.ErrLimit, "16 MiB"},
		{shelf{"root:1": "<properties>" + bomb + "</properties>" + on("a:${p99}")}, api.ErrLimit, "64 deep"},
	} {
		_, err := graph(t.Context(), c.shelf)
		assert.ErrorIs(t, err, c.kind, c.text)
		assert.ErrorContains(t, err, c.text)
		assert.NotErrorIs(t, err, api.ErrNotFound, c.text)
	}
}

func TestDeclaredEncodings(t *testing.T) {
	for _, document := range []string{
		`<?xml version="1.0" encoding="ISO-8859-1"?><project><description>S` + "\xf8" + `ren</description></project>`,
		"\xef\xbb\xbf<project><description>S&oslash;ren</description></project>",
		"\xff\xfe" + strings.ReplaceAll(strings.Join(strings.Split("<project><description>S?ren</description></project>", ""), "\x00"), "?", "\xf8") + "\x00",
	} {
		f, err := Parse([]byte(document), "pom.xml")
		require.NoError(t, err)
		assert.Equal(t, "Søren", f.Summary().Description)
	}
}

func FuzzPOM(f *testing.F) {
	f.Add(childOf("p", "1") + "<properties><v>${given}</v></properties>" + on("a:${v}", "old:[1,)") + managing("p:1"+imported) +
		"<profiles><profile><activation><jdk>(,9]</jdk><os><family>!unix</family></os></activation></profile></profiles>")
	f.Fuzz(func(t *testing.T, body string) {
		got, err := graph(t.Context(), shelf{"root:1": body, "p:1": managing("a:1"), "a:2": on("root:1"), "old:1": movedTo("a")})
		assert.NotErrorIs(t, err, api.ErrNotFound)
		assert.NotContains(t, got, "${")
	})
}
