package anycase_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/caprepo/caprepo/internal/anycase"
	"github.com/caprepo/caprepo/internal/testkit"
)

func TestJoin(t *testing.T) {
	dir := t.TempDir()
	testkit.Write(t, dir, "A.YML", "upper")
	assert.Equal(t, "upper", testkit.Read(t, anycase.Join(dir, "a.yml")))
	testkit.Write(t, dir, "a.yml", "exact")
	assert.Equal(t, "exact", testkit.Read(t, anycase.Join(dir, "a.yml")))
	assert.Equal(t, filepath.Join(dir, "b.yml"), anycase.Join(dir, "b.yml"))
}
