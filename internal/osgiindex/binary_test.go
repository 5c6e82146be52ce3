package osgiindex

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
)

func TestShardsKeepTheOrder(t *testing.T) {
	for _, size := range []int{0, resourcesPerShard, resourcesPerShard + 1, 5*resourcesPerShard - 1} {
		document := &Document{Name: "all", Referrals: []Referral{{"more.xml", 2}}}
		for i := range size {
			document.Resources = append(document.Resources, &api.Resource{Name: fmt.Sprint("r", i), Size: int64(i)})
		}
		data := encode(document)
		again, ok := decode(data)
		require.True(t, ok)
		require.Equal(t, document, again)
		_, ok = decode(data[:len(data)-1])
		require.False(t, ok)
	}
}
