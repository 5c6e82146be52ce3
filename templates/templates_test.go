package templates_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/manifest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/templates"
)

type texts = map[string]string

const offer = "org.bndtools.template;org.bndtools.template="

// bundleOf offers one project template, whose files lie in the default directory unless they start with /.
func bundleOf(attributes string, files texts) apitest.Artifact {
	entries := texts{manifest.Path: "Bundle-SymbolicName: t\nProvide-Capability: " + offer + "project;name=T" + attributes + "\n"}
	for name, content := range files {
		entries[strings.TrimPrefix(name, "/")] = content
		if !strings.HasPrefix(name, "/") {
			delete(entries, name)
			entries["template/"+name] = content
		}
	}
	return apitest.Artifact{FileName: "t.jar", Content: apitest.Zip(entries)}
}

func load(t *testing.T, attributes string, files texts) (*templates.Content, error) {
	template, err := templates.Find(t.Context(), testkit.Memory(t, "m", bundleOf(attributes, files)), templates.Project, "")
	require.NoError(t, err)
	return template.Load(t.Context())
}

func render(t *testing.T, attributes string, files, values texts) (texts, error) {
	content, err := load(t, attributes, files)
	if err != nil {
		return nil, err
	}
	rendered, err := content.Render(values)
	result := texts{}
	for _, file := range rendered {
		result[file.Path+map[bool]string{true: "/"}[file.IsDir]] = string(file.Content)
	}
	return result, err
}

func TestListAndFind(t *testing.T) {
	repo := testkit.Memory(t, "m",
		apitest.Bundle("a", "1.0.0", "Provide-Capability: "+offer+"project;name=API;category=x,"+offer+"bndrun;name=Felix"),
		apitest.Bundle("a", "2.0.0", "Provide-Capability: "+offer+"project;name=API;category=x,"+offer+"project;name=Top;category=x;ranking:Double=5"),
		apitest.Bundle("b", "1.0.0", "Provide-Capability: "+offer+"project;name=Top;category=x;ranking=9;version=7"))
	all, err := templates.List(t.Context(), repo, templates.Project)
	require.NoError(t, err)
	var shown []string
	for _, each := range all {
		shown = append(shown, each.Name+" "+each.Version.String())
	}
	assert.Equal(t, []string{"Top 2.0.0", "API 2.0.0", "API 1.0.0", "Top 7"}, shown, "an untyped ranking does not count")

	for name, want := range map[string]string{"api": "a 2.0.0", "b/Top": "b 1.0.0"} {
		found, err := templates.Find(t.Context(), repo, templates.Project, name)
		require.NoError(t, err)
		assert.Equal(t, want, found.Resource.String())
	}
	_, err = templates.Find(t.Context(), repo, templates.Project, "Top")
	assert.ErrorContains(t, err, "a/Top, b/Top")
	_, err = templates.Find(t.Context(), repo, templates.Project, "Felix")
	assert.ErrorIs(t, err, api.ErrNotFound)
	_, err = templates.Find(t.Context(), repo, templates.Workspace, "")
	assert.ErrorIs(t, err, api.ErrNotFound)
}

func TestRender(t *testing.T) {
	const mustache = ";engine=mustache"
	values := texts{"name": "a<b>", "dir": "x/y", "off": "false", "empty": "", "java.level": "17", "e": "é"}
	for title, c := range map[string]struct {
		attributes  string
		files, want texts
	}{
		"paths":      {"", texts{"$dir$/$e$.txt": "$name$", "src/": "", "$dir$/": "", "$empty$/top": "", "$if(off)$gone$endif$": ""}, texts{"x/y/é.txt": "a<b>", "src/": "", "top": ""}},
		"conditions": {"", texts{"f": "$if(off)$\r\n$absent$\r\n$else$\r\nno\r\n$endif$\r\nend\r\n"}, texts{"f": "no\r\nend\r\n"}},
		"copied":     {"", texts{"a.PNG": "$x", "b.bin": "\x00$x", "_defs/d.st": "d() ::= <<>>"}, texts{"a.PNG": "$x", "b.bin": "\x00$x"}},
		"settings": {"", texts{"_template.properties": "leftDelim=<\nrightDelim=> \nprocess.before: !*.sh\nignore: *.tmp", "a": "$<dir>", "b.sh": "<x", "c.tmp": "<"},
			texts{"a": "$x/y", "b.sh": "<x"}},
		"encodings":     {"", texts{"latin": "\xfc$e$", "bom": "\ufeff$e$", "wide": "\xff\xfe$\x00e\x00$\x00"}, texts{"latin": "\xfc\xe9", "bom": "\ufeffé", "wide": "\xff\xfe\xe9\x00"}},
		"own directory": {";dir=/other/", texts{"/other/a": "1", "/otherwise/b": "2"}, texts{"a": "1"}},
		"mustache":      {mustache, texts{"{{dir}}": "{{name}} {{java.level}} {{#off}}{{absent}}{{/off}}{{^off}}on{{/off}}"}, texts{"x/y": "a<b> 17 on"}},
		"defaults":      {mustache, texts{"_defaults.properties": "name=no\nport=80", "f": "{{name}}:{{port}}"}, texts{"f": "a<b>:80"}},
		"delimiters":    {mustache, texts{"_template.properties": "leftDelim=[[\nrightDelim=]]", "[[e]]": "\n{{x}}[[dir]]"}, texts{"é": "\n{{x}}x/y"}},
	} {
		got, err := render(t, c.attributes, c.files, values)
		require.NoError(t, err, title)
		assert.Equal(t, c.want, got, title)
	}
}

func TestRefusals(t *testing.T) {
	values := texts{"up": "../x", "root": "/etc", "a": "same", "b": "SAME", "big": strings.Repeat("x", 1<<20)}
	for _, c := range []struct {
		attributes string
		files      texts
		kind       error
		message    string
	}{
		{"", texts{"f": "one\n$names:{n|$n$}$"}, api.ErrUnsupported, "f:2: $names:{n|$"},
		{"", texts{"f": "$header()$"}, api.ErrUnsupported, "$header()$ is beyond"},
		{"", texts{"f": "\n\n${macro}"}, api.ErrInvalid, `f:3: this $ is never closed; write \$`},
		{"", texts{"f": "$if(a)$"}, api.ErrInvalid, "lacks its endif"},
		{"", texts{"f": "$endif$"}, api.ErrInvalid, "no if"},
		{"", texts{"f": strings.Repeat("$if(a)$", 200)}, api.ErrLimit, "nested"},
		{"", texts{"f": "$y$ $x$", "$x$": ""}, api.ErrInvalid, "needs a value for x, y"},
		{"", texts{"$up$/f": ""}, api.ErrInvalid, "leads out"},
		{"", texts{"$root$/f": ""}, api.ErrInvalid, "leads out"},
		{"", texts{"../../f": ""}, api.ErrInvalid, "leads out"},
		{"", texts{"$a$": "", "$b$": ""}, api.ErrInvalid, "two files"},
		{"", texts{"$a$": "", "same/f": ""}, api.ErrInvalid, "both a file and a directory"},
		{"", texts{"/elsewhere": ""}, api.ErrInvalid, "nothing in template/"},
		{";engine=velocity", texts{"f": ""}, api.ErrUnsupported, "velocity"},
		{";engine=mustache", texts{"f": "{{#a}}{{x}}{{/a}}"}, api.ErrInvalid, "needs a value for x"},
		{";engine=mustache", texts{"f": "{{> /etc/passwd}}"}, api.ErrUnsupported, "partial"},
		{";engine=mustache", texts{"f": "\n{{#a}}"}, api.ErrInvalid, "f: line 2"},
		{";engine=mustache", texts{"f": strings.Repeat("{{big}}", 65)}, api.ErrLimit, "64 MiB"},
	} {
		_, err := render(t, c.attributes, c.files, values)
		assert.ErrorIs(t, err, c.kind, c.message)
		assert.ErrorContains(t, err, c.message)
	}
}

func TestMetatype(t *testing.T) {
	content, err := load(t, ";metaType=m.xml;ocd=b", texts{"f": "$port$ $mode$ $free$ $if(extra)$$endif$", "/m.xml": `<m:MetaData xmlns:m="x">
		<OCD id="a"><AD id="other"/></OCD>
		<OCD id="b"><AD id="port" name="Port" default="80"/><AD id="mode"><Option value="fast"/><Option value="safe"/></AD></OCD></m:MetaData>`})
	require.NoError(t, err)
	required := map[string]bool{}
	for _, p := range content.Parameters() {
		required[p.Name] = p.Required
	}
	assert.Equal(t, map[string]bool{"extra": false, "free": true, "mode": true, "port": false}, required)
	files, err := content.Render(texts{"mode": "safe", "free": "x"})
	require.NoError(t, err)
	assert.Equal(t, "80 safe x ", string(files[0].Content))
	_, err = content.Render(texts{"mode": "wild", "free": "x"})
	assert.ErrorContains(t, err, "one of fast, safe")
}

func TestStandardValues(t *testing.T) {
	settings := texts{"src": "src/main/java, src/main/resources"}
	values := templates.StandardValues(templates.Project, "ws/My-App.2.new", func(key string) string { return settings[key] }, nil)
	assert.Subset(t, values, texts{"projectName": "My-App.2.new", "basePackageDir": "my/app/_2/_new", "srcDir": "src/main/java", "binDir": "bin"})
	assert.NotContains(t, values, "javaLevel")
	assert.Equal(t, "a/b", templates.StandardValues(templates.Project, "x", nil, texts{"basePackageName": "a.b"})["basePackageDir"])
}

func TestWrite(t *testing.T) {
	files := []templates.File{{Path: "a/b.txt", Content: []byte("b")}, {Path: "empty", IsDir: true}, {Path: "run", Executable: true}}
	dir := filepath.Join(t.TempDir(), "new")
	require.NoError(t, templates.Write(t.Context(), dir, files))
	assert.Equal(t, []string{"a/b.txt", "run"}, testkit.Files(t, dir))
	assert.DirExists(t, filepath.Join(dir, "empty"))

	dir = t.TempDir()
	testkit.Write(t, dir, "run", "mine")
	assert.ErrorIs(t, templates.Write(t.Context(), dir, files), api.ErrConflict)
	assert.Equal(t, []string{"run"}, testkit.Files(t, dir))
	assert.Equal(t, "mine", testkit.Read(t, dir, "run"))

	dir, outside := t.TempDir(), t.TempDir()
	if os.Symlink(outside, filepath.Join(dir, "a")) == nil { // Windows may not allow one
		assert.ErrorIs(t, templates.Write(t.Context(), dir, files), api.ErrConflict)
		assert.Empty(t, testkit.Files(t, outside))
	}

	dir = filepath.Join(t.TempDir(), "new")
	assert.Error(t, templates.Write(t.Context(), dir, append(files, templates.File{Path: strings.Repeat("long", 200)})))
	assert.NoDirExists(t, dir, "a failure takes back what was written")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, templates.Write(cancelled, dir, files), context.Canceled)
}
