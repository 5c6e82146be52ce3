package yamltree_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/yamltree"
)

func TestSyntaxErrorsNameTheFaultyLine(t *testing.T) {
	const head = "# ours\nrepositories:\n  - name: a\n    include: [\"x\",\n      \"y\"]\n    doc: \"two\n      lines\"\n  - name: b\n"
	for faulty, want := range map[string]string{
		"   kind: file":    "check this line's indentation",
		"      kind: file": "check the indentation",
		" - name: c":       "check this line's indentation",
		"    kind: 'file":  "close the quote",
		"    of: [a, b":    "expected ',' or ']'",
		"    of: *.source": "quotes around a value",
		"    of: *source":  "unknown anchor",
		"    kind file":    "expected ':'",
		"    a: 'b' c":     "indentation and quotes",
	} {
		_, err := yamltree.Parse(head+faulty+"\n    location: b\n# end\n", "file")
		assert.ErrorContains(t, err, "file:9: this is not valid YAML", faulty)
		assert.ErrorContains(t, err, want, faulty)
	}
}

func TestSlipsAreNamedWithTheirLine(t *testing.T) {
	for content, want := range map[string]string{
		"a: b\n1.7.0:\u00a0jre.tgz": "file:2: there is a no-break space",
		"a:\n\u00a0\u00a0b: c":      "file:2: there is a no-break space",
		"```yaml\na: b\n```":        "file:1: there is a Markdown code fence",
		"a: b\n# \u0081":            "file:2: there is a control character",
		"a:\n\tb: c":                "indent with spaces, not tabs",
		"<!DOCTYPE html>\n<html>":   "file is a web page, probably a login page",
	} {
		_, err := yamltree.Parse(content, "file")
		assert.ErrorIs(t, err, errs.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
	tree, err := yamltree.Parse("#\u00a0note\na: b\u00a0c", "file")
	require.NoError(t, err)
	assert.Equal(t, "b\u00a0c", tree.Get("a").Text)
}
