package bndworkspace

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzLeadingSettings(f *testing.F) {
	f.Add("# name = a\r\n#\n#releaseUrl='b'\ng:a:1\n# late=c")
	f.Fuzz(func(t *testing.T, content string) {
		for key, value := range leadingSettings(content) {
			require.True(t, strings.Contains(content, key) || strings.HasSuffix(key, "Url") && strings.Contains(content, "repo"), key)
			require.NotContains(t, value, "\n")
		}
	})
}
