package nestindex_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/nestindex"
)

func load(t *testing.T, nodes map[string]string) (nestindex.Index, error) {
	return nestindex.Load(t.Context(), func(_ context.Context, path string, parse func(text, name string) error) error {
		return parse(nodes[path], path)
	})
}

func TestTree(t *testing.T) {
	index, err := load(t, map[string]string{
		"":         `{"type":"index","base":"","next":{"a":"one","b":"../../two","z":"/",}}`,
		"/one":     `{"type":"index","base":"a","next":{"":"/a.leaf","c":"c"}}`,
		"/a.leaf":  `{"type":"lookup","base":"a","bundles":["a-v1","odd,]",],}`,
		"/one/c":   `{"type":"lookup","base":"ac","next":{"2":"9"}}`,
		"/one/c/2": `{"type":"lookup","identity":"9","bundles":["acme-v1"],"tasks":{"t":["acme-v1"]}}`,
		"/two":     `{"type":"lookup","base":"b","tasks":{"t":["b-v1"]}}`,
	})
	require.NoError(t, err)
	assert.Equal(t, nestindex.Index{Bundles: []string{"a-v1", "odd,]", "acme-v1"}, Tasks: map[string][]string{"t": {"b-v1", "acme-v1"}}}, index)
}

func TestRefusals(t *testing.T) {
	for _, root := range []string{`{"type":"index","next":{"a":"x"}}`, `{"type":"lookup","next":{"x":"2"}}`} {
		_, err := load(t, map[string]string{"": root, "/x": `{"type":"lookup","identity":"1","base":"b"}`})
		assert.ErrorIs(t, err, nestindex.ErrInconsistent)
	}
	for _, root := range []string{"", "{}", "[]", `{"type":"lookup","bundles":7}`} {
		_, err := load(t, map[string]string{"": root})
		assert.ErrorIs(t, err, errs.ErrUnavailable)
	}
	_, err := nestindex.Load(t.Context(), func(_ context.Context, path string, parse func(text, name string) error) error {
		return parse(fmt.Sprintf(`{"type":"lookup","next":{"%s/a":""}}`, path), path)
	})
	assert.ErrorIs(t, err, errs.ErrLimit)
}

func FuzzLoad(f *testing.F) {
	f.Add(`{"type":"lookup","next":{"/a":"","../b":""},"bundles":["a",],}`)
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = nestindex.Load(t.Context(), func(_ context.Context, path string, parse func(text, name string) error) error {
			assert.NotContains(t, path+"/", "/../")
			return parse(text, path)
		})
	})
}
