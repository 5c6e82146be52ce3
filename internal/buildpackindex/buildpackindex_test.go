package buildpackindex_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/buildpackindex"
	"github.com/caprepo/caprepo/version"
)

func write(resources ...*api.Resource) (string, error) {
	var out strings.Builder
	err := buildpackindex.Write(&out, resources, func(r *api.Resource) string { return r.URL })
	return out.String(), err
}

func TestWrite(t *testing.T) {
	liberty := version.Liberty.MustParse("8.0.8.70")
	text, err := write(
		&api.Resource{Name: "x", Version: liberty, URL: "a.tgz", License: "https://h/l.html"},
		&api.Resource{Name: "x", Version: liberty, URL: "k.zip", Properties: map[string]string{"variant": "kernel"}},
		&api.Resource{Name: "x", Version: version.OSGi.MustParse("1.10.0.v1"), URL: "null", License: "MIT"},
		&api.Resource{Name: "x", Version: version.Maven.MustParse("1.9"), URL: "a: #b"})
	require.NoError(t, err)
	assert.Equal(t, `---
1.9.0: 'a: #b'
1.10.0_v1: "null"
8.0.8.70:
  uri: a.tgz
  kernel: k.zip
  license: https://h/l.html
`, text)

	text, err = write()
	require.NoError(t, err)
	entries, err := buildpackindex.Read(t.Context(), text, "f", version.Buildpack)
	require.NoError(t, err)
	assert.Empty(t, entries)
}

func TestWriteLosesNothing(t *testing.T) {
	one := &api.Resource{Name: "x", Version: version.Nest.MustParse("1"), URL: "a"}
	_, err := write(one, &api.Resource{Name: "x", Version: version.Nest.MustParse("1.0"), URL: "b"})
	assert.ErrorIs(t, err, api.ErrConflict)
	_, err = write(one, &api.Resource{Name: "y", URL: "b"})
	assert.ErrorIs(t, err, api.ErrInvalid)
	_, err = write(one, &api.Resource{Name: "x", Version: one.Version, URL: "b", Properties: map[string]string{"variant": "license"}})
	assert.ErrorIs(t, err, api.ErrConflict, "a component of that name would be read as the licence")
}

func FuzzWriteTakesAnyVersion(f *testing.F) {
	for _, seed := range []string{"1.2.3.a_b", "1.2.3._", "1-a..b.", "é 1", "1.2.3-rc.1+x", "99999999999.1", "1.2.3.4.5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, scheme := range []version.Scheme{version.OSGi, version.Maven, version.Nest, version.SemVer, version.Buildpack} {
			v, _ := scheme.Parse(text) // the zero version counts too
			written, err := write(&api.Resource{Version: v, URL: "a"})
			require.NoError(t, err)
			again, err := buildpackindex.Read(t.Context(), written, "f", version.Buildpack)
			require.NoError(t, err)
			require.Len(t, again, 1)
		}
	})
}

func FuzzReadThenWrite(f *testing.F) {
	f.Add("1.2.3: a\n1.2.4.b: {uri: b, license: c, kernel: d}\n9: x")
	f.Fuzz(func(t *testing.T, text string) {
		entries, _ := buildpackindex.Read(t.Context(), text, "f", version.Liberty)
		for _, entry := range entries {
			link := entry.Links[0]
			written, err := write(&api.Resource{Version: entry.Version, URL: link.URI, Properties: map[string]string{"variant": link.Key}})
			if err != nil {
				continue // binary data
			}
			again, err := buildpackindex.Read(t.Context(), written, "f", version.Liberty)
			require.NoError(t, err)
			require.Len(t, again, 1)
			require.Equal(t, entry.Version, again[0].Version)
			require.Equal(t, entry.Links[:1], again[0].Links)
		}
	})
}
