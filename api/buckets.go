package api

import (
	"hash/maphash"
	"iter"
	"math/bits"
)

// buckets files numbered items under names. It keeps no name, so a look-up may yield strangers, which
// its callers test anyway. That makes it several times cheaper to build than a map of slices.
type buckets struct {
	seed    maphash.Seed
	first   []int32 // by hash: a place in entries, or 0
	entries []bucketEntry
}

type bucketEntry struct{ item, next int32 }

func newBuckets(capacity int) *buckets {
	return &buckets{maphash.MakeSeed(), make([]int32, 2<<bits.Len(uint(capacity))), make([]bucketEntry, 1, capacity+1)}
}

func (b *buckets) head(name string) *int32 {
	return &b.first[maphash.String(b.seed, name)&uint64(len(b.first)-1)]
}

// add takes the items in descending order.
func (b *buckets) add(name string, item int) {
	if head := b.head(name); *head == 0 || b.entries[*head].item != int32(item) {
		b.entries = append(b.entries, bucketEntry{int32(item), *head})
		*head = int32(len(b.entries) - 1)
	}
}

// under yields, ascending and each once, the items that may have the name.
func (b *buckets) under(name string) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for at := *b.head(name); at != 0 && yield(b.entries[at].item); {
			at = b.entries[at].next
		}
	}
}
