package templates

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/caprepo/caprepo/api"
)

func TestTextThatWouldExhaustMemoryIsRefused(t *testing.T) {
	for name, c := range map[string]struct{ engine, text string }{
		"unclosed sections": {"mustache", strings.Repeat("{{#a}}", maxPieces+1)},
		"other delimiters":  {"mustache", "{{=< >=}}" + strings.Repeat("<#a>", maxPieces)},
		"nested sections":   {"mustache", strings.Repeat("{{#a}}", 200) + strings.Repeat("{{/a}}", 200)},
		"lines":             {"stringtemplate", strings.Repeat("\n", maxPieces+1)},
	} {
		content := &Content{parameters: map[string]Parameter{}}
		err := content.parse(map[string]File{"a.txt": {Path: "a.txt", Content: []byte(c.text)}}, c.engine)
		assert.ErrorIs(t, err, api.ErrLimit, name)
	}
}
