package bndfile_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/testkit"
)

func load(t *testing.T, parent *bndfile.Properties, files map[string]string) (*bndfile.Properties, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		testkit.Write(t, dir, name, content)
	}
	p := bndfile.New(parent, dir)
	return p, p.Load(filepath.Join(dir, "main.bnd"))
}

func get(t *testing.T, p *bndfile.Properties, key string) string {
	t.Helper()
	value, err := p.Get(key)
	require.NoError(t, err)
	return value
}

func TestMacros(t *testing.T) {
	t.Setenv("CAPREPO_TEST", "set")
	parent, err := load(t, nil, map[string]string{"main.bnd": "list: a\ninherited: ${x}"})
	require.NoError(t, err)
	p, err := load(t, parent, map[string]string{"f.txt": "text", "main.bnd": "\ufeffx: 1\nclause: a;v=1\nm.b: B\nm.a: A\n" +
		"list: ${^list},b\ngreet: ${1}-${2}/${#}\n-profile: dev\n[dev]mode: debug"})
	require.NoError(t, err)
	var warnings []string
	p.Warn = func(message string) { warnings = append(warnings, message) }
	dir := filepath.ToSlash(p.Base)
	for text, want := range map[string]string{
		"${x} $(x) $[x] $<x> $«x» $‹x› $x \\${x}":                              "1 1 1 1 1 1 $x ${x}",
		"${inherited} ${list} ${m.*} ${mode}":                                  "1 a,b A,B debug",
		"${greet;p;q\\;r}":                                                     "p-q;r/p,q;r",
		"${if;${x};${clause};${system;false}}":                                 "a;v=1",
		"${if;0;y;n}${if;(x=1);y;n}${if;;y}":                                   "ny",
		"${def;x;${system;false}}${def;no;d}":                                  "1d",
		"${env;CAPREPO_TEST}${env.CAPREPO_TEST}${env;CAPREPO_NONE;d}":          "setsetd",
		"./a b./c ./d ${basedir}":                                              dir + "/a b./c " + dir + "/d " + dir,
		"${cat;f.txt} ${isfile;f.txt} ${isdir;f.txt}":                          "text true false",
		"${range;[===,==+);1.2.3.q} $(range;[==,+];1.2) ${version;=+0;1.2.3}":  "[1.2.3,1.2.4) [1.2,2] 1.3.0",
		"${sort;${uniq;b,a;b}} ${filterout;a1,b;.\\d} ${replace;a,b;(.);<$1>}": "a,b b <a>,<b>",
		"${unknown;1}": "${unknown;1}",
	} {
		got, err := p.Expand(text, "here")
		require.NoError(t, err, text)
		assert.Equal(t, want, got)
	}
	assert.Equal(t, []string{"here: the macro ${unknown} is unknown and stays as it is"}, warnings)
}

// TestMacrosAsInBnd has values from bnd 5.0.1; conformance/bnd compares many more.
func TestMacrosAsInBnd(t *testing.T) {
	p, err := load(t, nil, map[string]string{"lib/a.jar": "", "lib/b.txt": "${v}", "main.bnd": `v: 1.2.3.SNAPSHOT
clauses: a;version='[1,2)', b
escaped: a\\;version=1
here: ./lib
part: P
part.a: A
two: ${1}<${2}
-profile: ${which}
which: dev
[dev]mode: debug`})
	require.NoError(t, err)
	dir := filepath.ToSlash(p.Base)
	for text, want := range map[string]string{
		"${if;x;${escaped}} ${first;${list;clauses}}":            "a;version=1 a;version='[1,2)'",
		"${here} ${mode} ${def;mode} ${part.*}":                  dir + "/lib debug debug P,A",
		"${if;(clauses[]=b);y;n} ${if;(v=system);y;n}":           "y n",
		"${version;===S;${v}} ${version;===s;1.2.3.q}":           "1.2.3-SNAPSHOT 1.2.3",
		"${subst;a.b.c;\\.;/;1} ${subst;a;a;\\\\x}":              `a/b.c \x`,
		"${lsr;lib} ${lsa;lib;!*.txt;*} ${cat;lib/b.txt}":        "a.jar,b.txt " + dir + "/lib/a.jar 1.2.3.SNAPSHOT",
		"${foreach;two;b,a} ${removeall;a,b;a} ${get;-1;a,b}":    "b<0,a<1 b b",
		"${last;${split;/;${fileuri;lib}index.xml}} ${dir;none}": "index.xml ",
	} {
		got, err := p.Expand(text, "here")
		require.NoError(t, err, text)
		assert.Equal(t, want, got)
	}
}

func TestAConditionIsNeverGuessed(t *testing.T) {
	p, err := load(t, nil, map[string]string{"main.bnd": "branch: ${system;git branch}\n" +
		"plain: a, ${if;${branch};b;c}\nfilter: a, ${if;(branch=main);b;c}\nlacked: a, ${if;${findfile;x};b;c}\ninner: ${if;x;a\\\\;b=${branch}}"})
	require.NoError(t, err)
	for key, want := range map[string]string{"plain": "a, ${system}", "filter": "a, ${system}", "lacked": "a, ${findfile}", "inner": "a;b=${system}"} {
		_, err := p.Get(key)
		assert.ErrorIs(t, err, errs.ErrUnsupported, key)
		draft, err := p.Draft(key)
		assert.NoError(t, err, key)
		assert.Equal(t, want, draft)
	}
}

func TestValuesThatCannotBeHad(t *testing.T) {
	bomb := "b0: xxxxxxxxxx\n"
	for i := 1; i < 40; i++ {
		bomb += fmt.Sprintf("b%d: ${b%d}${b%d}\n", i, i-1, i-1)
	}
	p, err := load(t, nil, map[string]string{"main.bnd": "command: ${indirect}\nindirect: ${system;touch x}\n" +
		"url: ${cat;http://127.0.0.1:1/}\nloop: ${back}\nback: ${loop}\ndeep: ${deep;1}\nwide: ${subst;${b10};x;${b12}}\n" + bomb})
	require.NoError(t, err, "only a value that is needed fails")
	for key, want := range map[string]error{
		"command": errs.ErrUnsupported, "url": errs.ErrUnsupported, "loop": errs.ErrInvalid, "deep": errs.ErrLimit, "b39": errs.ErrLimit,
		"wide": errs.ErrLimit,
	} {
		_, err := p.Get(key)
		assert.ErrorIs(t, err, want, key)
	}
	_, err = p.Get("command")
	assert.ErrorContains(t, err, "main.bnd:1: command: the value depends on ${system}")
	assert.Equal(t, []string{"main.bnd"}, testkit.Files(t, p.Base))
}

func TestIncludes(t *testing.T) {
	p, err := load(t, nil, map[string]string{
		"main.bnd":       "-include: sub/strong.bnd, ~weak.bnd, -absent.bnd, m.MF\na: own\nb: own\n-k.9: y\n-k.10: x;v=1\n-k:\n-kk: no",
		"sub/strong.bnd": "a: included\n-include: nested.bnd",
		"sub/nested.bnd": "here: ${.}",
		"weak.bnd":       "b: weak\nc: weak",
		"m.MF":           "Header: va\n lue\n",
	})
	require.NoError(t, err)
	assert.Equal(t, "included own weak value", strings.Join([]string{get(t, p, "a"), get(t, p, "b"), get(t, p, "c"), get(t, p, "Header")}, " "))
	assert.Equal(t, filepath.ToSlash(p.Base)+"/sub", get(t, p, "here"))
	clauses, err := p.Clauses("-k")
	require.NoError(t, err)
	assert.Equal(t, "[x;v=1 y]", fmt.Sprint(clauses))

	for content, want := range map[string]string{"\n-include: absent.bnd": "main.bnd:2: -include:", "-include: main.bnd": "includes itself"} {
		_, err = load(t, nil, map[string]string{"main.bnd": content})
		assert.ErrorIs(t, err, errs.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

func TestNativeCapability(t *testing.T) {
	clause, err := bndfile.NativeCapability([]string{"osname=Mac OS X", "osversion=14.1", "processor=amd64"})
	require.NoError(t, err)
	assert.Equal(t, `osgi.native;osgi.native.osname:List<String>="MacOSX,Mac OS X,Mac OS,MacOS";osgi.native.osversion:Version=14.1.0;`+
		`osgi.native.processor:List<String>="x86-64,amd64,em64t,x86_64"`, clause)
}

func FuzzExpand(f *testing.F) {
	f.Add("${if;(a=1);$(range;[==,+];1.2);${sort;${a},b}}")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "cat") || strings.Contains(text, "ls") {
			t.Skip("would read files of this machine")
		}
		p := bndfile.New(nil, "/base")
		p.Set("a", bndfile.Definition{Value: text})
		if value, err := p.Expand(text, ""); err == nil && !strings.ContainsAny(text, "$/") {
			require.Equal(t, text, value)
		}
	})
}
