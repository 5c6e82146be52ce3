//go:build conformance

package bnd

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/internal/properties"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/workspace"
)

func TestMacros(t *testing.T) {
	t.Setenv("LC_ALL", "C.UTF-8")
	root, content := t.TempDir(), testkit.Read(t, "testdata", "macros.bnd")
	for name, content := range map[string]string{
		"cnf/build.bnd": "-nobuildincache: true\n-connection-settings: false", "macros/bnd.bnd": content,
		"macros/lib/a.jar": "", "macros/lib/b.jar": "", "macros/lib/c.txt": "text ${v}", "macros/lib/sub/d.txt": "",
	} {
		testkit.Write(t, root, name, content)
	}
	var keys, questions []string
	for _, entry := range properties.Parse(content) {
		if strings.HasPrefix(entry.Key, "m.") {
			keys, questions = append(keys, entry.Key), append(questions, "get\tmacros\t"+entry.Key)
		}
	}
	require.NotEmpty(t, keys)
	w, err := workspace.Open(t.Context(), workspace.Options{Dir: root, Access: testkit.Access(t)})
	require.NoError(t, err)
	for i, theirs := range tellBnd(t, root, questions...) {
		ours, err := w.Instruction(t.Context(), filepath.Join(root, "macros"), keys[i])
		assert.NoError(t, err, keys[i])
		assert.Equal(t, theirs.results, []string{ours}, keys[i])
	}
}
