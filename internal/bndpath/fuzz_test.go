package bndpath

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/search"
)

func FuzzEntries(f *testing.F) {
	f.Add(`a;version='[1,2)', g:a:jar:tests;version=1.0-rc1, b;c;version="=1";~x=!`)
	f.Add("a;version=@1.2, b;version=-")
	f.Fuzz(func(t *testing.T, line string) {
		clauses, _ := header.Parse(line)
		for _, e := range entriesOf(clauses, bndfile.Decorator{}) {
			if _, err := Search(e.name, e.attributes["version"], search.Lowest, properties(e)); err != nil {
				require.ErrorIs(t, err, api.ErrInvalid)
			}
		}
	})
}
