//go:build conformance

package core_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/conformance/harness"
	"github.com/caprepo/caprepo/internal/ldap"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/fixedindex"
)

func load(t *testing.T, path string) map[string]*api.Resource {
	repo, err := fixedindex.New(fixedindex.Config{Locations: []string{path}, Access: testkit.Access(t)})
	require.NoError(t, err)
	resources, err := api.Export(t.Context(), repo)
	require.NoError(t, err)
	byFile := map[string]*api.Resource{}
	for _, r := range resources {
		byFile[filepath.Base(r.URL)] = r
	}
	return byFile
}

// flatten spells a filter without the nesting that does not change its meaning.
func flatten(n *ldap.Node) string {
	if terms := n.Conjuncts(); len(terms) > 1 || n.Op == ldap.OpAnd {
		var texts []string
		for _, term := range terms {
			texts = append(texts, flatten(term))
		}
		slices.Sort(texts)
		return ldap.And(texts...)
	}
	if n.Op == ldap.OpOr {
		var texts []string
		for _, child := range n.Children {
			texts = append(texts, flatten(child))
		}
		return ldap.Or(texts...)
	}
	return n.String()
}

// facts spells each attribute and directive of a resource on a line of its own, under its clause's name.
func facts(t *testing.T, r *api.Resource) (lines []string) {
	add := func(subject string, c capability.Capability) {
		lines = append(lines, subject)
		for _, a := range c.Attributes {
			if a.Name != "url" {
				lines = append(lines, subject+" "+a.Name+":"+a.Type.String()+"="+regexp.MustCompile(`(\.0)+\b`).ReplaceAllString(a.Value, ""))
			}
		}
		for _, d := range c.Directives {
			if d.Name != "filter" && d.Name != "x-import-attributes" { // which our reader adds, and no index has
				lines = append(lines, subject+" "+d.Name+":="+d.Value)
			}
		}
	}
	for _, c := range r.Capabilities {
		add("provides "+c.Namespace+" "+c.Name(), c)
	}
	for _, q := range r.Requirements {
		subject := "requires " + q.Namespace + " "
		if q.IsDynamic() {
			subject = "dynamically " + subject
		}
		if q.Filter() != "" {
			filter, err := ldap.Parse(q.Filter())
			require.NoError(t, err)
			if strings.HasPrefix(q.Namespace, "osgi.wiring.") && filter.Op == ldap.OpAnd {
				filter.Children = slices.DeleteFunc(filter.Children, func(term *ldap.Node) bool {
					matching := term.Op == ldap.OpEqual && term.Attribute != q.Namespace
					if matching {
						lines = append(lines, subject+"matching "+term.String())
					}
					return matching
				})
			}
			subject += strings.NewReplacer("(version>=0.0.0)", "", "(bundle-version>=0.0.0)", "").Replace(flatten(filter))
		}
		add(regexp.MustCompile(`\(&(\([^()]*\))\)$`).ReplaceAllString(subject, "$1"), capability.Capability(q))
	}
	return lines
}

// explained lists the differences of docs/indexes.md. "+" is what only we write, "-" what only bnd does.
var explained = map[string]*regexp.Regexp{
	"package origin":         regexp.MustCompile(`^\+ provides osgi.wiring.package \S+ bundle-(symbolic-name|version):`),
	"dynamic imports":        regexp.MustCompile(`^\+ dynamically requires`),
	"host parameters":        regexp.MustCompile(`^\+ provides (osgi.wiring.host \S+ \S+|osgi.identity \S+ singleton:String)=`),
	"matching attributes":    regexp.MustCompile(`^\+ requires osgi.wiring.\S+ matching `),
	"execution environments": regexp.MustCompile(`^\+ requires osgi.ee `),
	"localized text":         regexp.MustCompile(`^[+-] provides osgi.identity \S+ (description|copyright|documentation|license):`),
	"malformed headers":      regexp.MustCompile(`^\+ requires osgi.unresolvable`),
}

func TestIndexOfTheCorpusAgreesWithBnd(t *testing.T) {
	dir, cache := t.TempDir(), t.TempDir()
	harness.Must(t, exec.Command("cp", "-r", harness.Corpus(t, "jars"), dir))
	bnd := exec.Command("sh", "-c", "exec bnd index jars/*.jar")
	bnd.Dir = dir
	harness.Must(t, bnd)
	require.NoError(t, os.Rename(filepath.Join(dir, "index.xml"), filepath.Join(dir, "bnd.xml")))
	harness.Must(t, harness.Caprepo(t, cache, "index", filepath.Join(dir, "jars"), "-o", filepath.Join(dir, "index.xml")))

	ours, theirs := load(t, filepath.Join(dir, "index.xml")), load(t, filepath.Join(dir, "bnd.xml"))
	require.Greater(t, len(theirs), 300)
	assert.Len(t, ours, len(theirs))
	differences, compared := map[string]int{}, 0
	for file, want := range theirs {
		got := ours[file]
		require.NotNil(t, got, file)
		assert.Equal(t, []any{want.String(), want.Digests, want.Size}, []any{got.String(), got.Digests, got.Size})
		sides := map[string][]string{"+ ": facts(t, got), "- ": facts(t, want)}
		compared += len(sides["- "])
		for sign, other := range map[string]string{"+ ": "- ", "- ": "+ "} {
			for _, line := range sides[sign] {
				if reason := reasonFor(sign + line); slices.Contains(sides[other], line) {
					continue
				} else if differences[reason]++; reason == "" {
					t.Errorf("%s: %s%.200s", file, sign, line)
				}
			}
		}
	}
	t.Logf("%d bundles, %d facts of bnd's; differences: %v", len(theirs), compared, differences)

	run := testkit.Write(t, dir, "test.bndrun", "-standalone: index.xml\n-runfw: org.eclipse.osgi\n-runee: JavaSE-11\n"+
		"-runrequires: bnd.identity;id=org.eclipse.core.databinding, bnd.identity;id=ch.qos.logback.classic, bnd.identity;id=org.apache.felix.gogo.command")
	assert.Equal(t, harness.Must(t, harness.Tool("peer", "resolve", run)).Stdout, harness.Must(t, harness.Caprepo(t, cache, "resolve", run)).Stdout)

	// bnd's index lacks the attribute status that Gogo's imports must name.
	run = testkit.Write(t, dir, "bnd.bndrun", strings.Replace(testkit.Read(t, run), "index.xml", "bnd.xml", 1))
	assert.Equal(t, harness.Must(t, harness.Tool("peer", "resolve", run)).Stdout, harness.Must(t, harness.Caprepo(t, cache, "resolve", run)).Stdout)
}

func reasonFor(difference string) string {
	for reason, pattern := range explained {
		if pattern.MatchString(difference) {
			return reason
		}
	}
	return ""
}
