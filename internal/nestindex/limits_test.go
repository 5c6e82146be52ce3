package nestindex

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/caprepo/caprepo/internal/errs"
)

func TestNodesCountTogether(t *testing.T) {
	node := strings.Repeat(" ", maxBytes/2)
	read := bounded(func(_ context.Context, _ string, parse func(text, name string) error) error {
		return parse(node, "node")
	})
	for _, want := range []error{nil, nil, errs.ErrLimit} {
		err := read(t.Context(), "", func(string, string) error { return nil })
		assert.ErrorIs(t, err, want)
	}
}
