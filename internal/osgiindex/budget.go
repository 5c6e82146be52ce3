package osgiindex

import (
	"sync/atomic"
	"unsafe"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/errs"
)

// maxHeld bounds the metadata of all files of one repository.
const maxHeld = 2 << 30

// Budget adds up the documents of a repository whose files name further files, as the limits of each
// file alone would let a server fill any memory. The zero value is ready, and safe for concurrent use.
type Budget struct{ held atomic.Int64 }

// Spend counts a document, and fails once there is too much.
func (b *Budget) Spend(document *Document) error {
	size := 0
	for _, referral := range document.Referrals {
		size += int(unsafe.Sizeof(referral)) + len(referral.URL)
	}
	for _, r := range document.Resources {
		size += int(unsafe.Sizeof(api.Resource{}))
		for _, c := range r.Capabilities {
			size += sizeOf(c)
		}
		for _, q := range r.Requirements {
			size += sizeOf(capability.Capability(q))
		}
	}
	if b.held.Add(int64(size)) > maxHeld {
		return errs.Newf(errs.ErrLimit, "the repository's files hold more than the limit of %d GiB of metadata", maxHeld>>30)
	}
	return nil
}

func sizeOf(c capability.Capability) int {
	size := int(unsafe.Sizeof(c)) + len(c.Namespace)
	for _, a := range c.Attributes {
		size += int(unsafe.Sizeof(a)) + len(a.Name) + len(a.Value)
	}
	for _, d := range c.Directives {
		size += int(unsafe.Sizeof(d)) + len(d.Name) + len(d.Value)
	}
	return size
}
