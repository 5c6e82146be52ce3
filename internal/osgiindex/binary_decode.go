package osgiindex

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/version"
)

// decoder yields zeros once it has met something impossible.
type decoder struct {
	data    []byte
	strings []string
	bad     bool
	reader  // for its slabs
}

func (d *decoder) number() uint64 {
	if len(d.data) > 0 && d.data[0] < 0x80 {
		n := d.data[0]
		d.data = d.data[1:]
		return uint64(n)
	}
	n, size := binary.Uvarint(d.data)
	if size <= 0 {
		d.bad, d.data = true, nil
		return 0
	}
	d.data = d.data[size:]
	return n
}

// count reads a number of things that each take at least a byte.
func (d *decoder) count() int {
	n := d.number()
	if n > uint64(len(d.data)) {
		d.bad, d.data = true, nil
		return 0
	}
	return int(n)
}

func (d *decoder) text() string {
	if n := d.number(); n < uint64(len(d.strings)) {
		return d.strings[n]
	}
	d.bad, d.data = true, nil
	return ""
}

// decode takes over data, which must not change afterwards: the strings, most of its size, stay in it.
func decode(data []byte) (*Document, bool) {
	frame := decoder{data: data}
	shards := make([][]byte, frame.count())
	for i := range shards {
		length := frame.count()
		shards[i], frame.data = frame.data[:length], frame.data[length:]
	}
	if frame.bad || len(frame.data) > 0 || len(shards) == 0 {
		return nil, false
	}
	parts := make([]*Document, len(shards))
	onAllCores(len(shards), func(d *decoder, i int) { parts[i] = d.shard(shards[i]) })
	if slices.Contains(parts, nil) {
		return nil, false
	}
	for _, part := range parts[1:] {
		parts[0].Resources = append(parts[0].Resources, part.Resources...)
	}
	return parts[0], true
}

// shard returns nil for damaged data.
func (d *decoder) shard(data []byte) *Document {
	d.data = data
	ends, total := make([]int, d.count()), 0
	for i := range ends {
		total += d.count()
		ends[i] = total
	}
	if total > len(d.data) {
		return nil
	}
	all, start := unsafe.String(unsafe.SliceData(d.data), total), 0
	d.data, d.strings = d.data[total:], slices.Grow(d.strings[:0], len(ends))
	for _, end := range ends {
		d.strings, start = append(d.strings, all[start:end]), end
	}
	document := &Document{Name: d.text()}
	for range d.count() {
		document.Referrals = append(document.Referrals, Referral{d.text(), int(d.number())})
	}
	for n := d.count(); n > 0 && !d.bad; n-- {
		document.Resources = append(document.Resources, d.resource())
	}
	if d.bad || len(d.data) > 0 {
		return nil
	}
	return document
}

func (d *decoder) resource() *api.Resource {
	r := &api.Resource{}
	for _, field := range textFields(r) {
		*field = d.text()
	}
	for _, v := range []*version.Version{&r.Version, &r.ArtifactVersion} {
		scheme, _ := version.SchemeNamed(d.text())
		if text := d.text(); text != "" {
			*v, _ = scheme.Parse(text)
		}
	}
	r.Size = int64(d.number())
	for range d.count() {
		if r.Properties == nil {
			r.Properties = map[string]string{}
		}
		key := d.text()
		r.Properties[key] = d.text()
	}
	for range d.count() {
		d.capabilities.add(d.clause())
	}
	for range d.count() {
		d.requirements.add(capability.Requirement(d.clause()))
	}
	r.Capabilities, r.Requirements = d.capabilities.take(), d.requirements.take()
	return r
}

func (d *decoder) clause() capability.Capability {
	namespace := d.text()
	for range d.count() {
		d.attributes.add(capability.Attribute{Name: d.text(), Value: d.text(), Type: capability.Type(d.number())})
	}
	for range d.count() {
		d.directives.add(capability.Directive{Name: d.text(), Value: d.text()})
	}
	return capability.Capability{Namespace: namespace, Attributes: d.attributes.take(), Directives: d.directives.take()}
}
