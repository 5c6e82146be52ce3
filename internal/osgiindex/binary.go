package osgiindex

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/caprepo/caprepo/internal/cache"
)

// binaryVersion is part of each cache key. Raise it when the layout changes, and when a reader of
// indexes or manifests starts to give other results.
const binaryVersion = "resources 3 "

// Remember stores a document in the cache in a form that loads many times faster than XML. It suits any
// list of resources that is costly to come by. Their repository is not stored.
func Remember(c cache.Cache, key string, document *Document) {
	c.Remember(binaryVersion+key, encode(document))
}

// Recall returns a document that was remembered, unless its file is missing, damaged or outdated.
func Recall(c cache.Cache, key string) (*Document, bool) {
	data, ok := c.Recall(binaryVersion + key)
	if !ok {
		return nil, false
	}
	return decode(data)
}

// The layout is the number of shards, then each with its length. A shard is a document of its own, so
// that all cores can work. It has the number of its strings, their lengths and their bytes, and then its
// content with each string as its number. All numbers are unsigned varints.
const resourcesPerShard = 512

// onAllCores calls work for each number below n, with state that is kept for one core.
func onAllCores[State any](n int, work func(state *State, i int)) {
	var next atomic.Int64
	drain := func() {
		state := new(State)
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			work(state, i)
		}
	}
	var group sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		group.Go(drain)
	}
	drain()
	group.Wait()
}
