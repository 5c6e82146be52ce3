package osgiindex

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/version"
)

func encode(document *Document) []byte {
	parts := []Document{{Name: document.Name, Referrals: document.Referrals}}
	for resources := range slices.Chunk(document.Resources, resourcesPerShard) {
		if parts[len(parts)-1].Resources != nil {
			parts = append(parts, Document{})
		}
		parts[len(parts)-1].Resources = resources
	}
	pieces := make([][]byte, 1+len(parts))
	pieces[0] = binary.AppendUvarint(nil, uint64(len(parts)))
	onAllCores(len(parts), func(e *encoder, i int) { pieces[1+i] = e.shard(&parts[i]) })
	return slices.Concat(pieces...)
}

type encoder struct {
	numbers map[string]uint64
	lengths []byte
	strings []byte
	body    []byte
}

func (e *encoder) number(n int) { e.body = binary.AppendUvarint(e.body, uint64(n)) }

func (e *encoder) text(texts ...string) {
	for _, text := range texts {
		n, known := e.numbers[text]
		if !known {
			n = uint64(len(e.numbers))
			e.numbers[text] = n
			e.lengths, e.strings = binary.AppendUvarint(e.lengths, uint64(len(text))), append(e.strings, text...)
		}
		e.body = binary.AppendUvarint(e.body, n)
	}
}

func (e *encoder) shard(document *Document) []byte {
	if e.numbers == nil {
		e.numbers = make(map[string]uint64, 16*len(document.Resources))
	}
	clear(e.numbers)
	e.lengths, e.strings, e.body = e.lengths[:0], e.strings[:0], e.body[:0]
	e.text(document.Name)
	e.number(len(document.Referrals))
	for _, referral := range document.Referrals {
		e.text(referral.URL)
		e.number(referral.Depth)
	}
	e.number(len(document.Resources))
	for _, r := range document.Resources {
		e.resource(r)
	}
	count := binary.AppendUvarint(nil, uint64(len(e.numbers)))
	length := binary.AppendUvarint(nil, uint64(len(count)+len(e.lengths)+len(e.strings)+len(e.body)))
	return slices.Concat(length, count, e.lengths, e.strings, e.body)
}

func textFields(r *api.Resource) [13]*string {
	c, d := &r.Coordinates, &r.Digests
	return [...]*string{
		&r.Type, &r.Name, &r.URL, &r.Description, &r.License,
		&c.Group, &c.Artifact, &c.Extension, &c.Classifier, &d.SHA512, &d.SHA256, &d.SHA1, &d.MD5,
	}
}

func (e *encoder) resource(r *api.Resource) {
	for _, field := range textFields(r) {
		e.text(*field)
	}
	for _, v := range []version.Version{r.Version, r.ArtifactVersion} {
		e.text(v.Scheme().String(), v.String())
	}
	e.body = binary.AppendUvarint(e.body, uint64(r.Size))
	e.number(len(r.Properties))
	for _, key := range slices.Sorted(maps.Keys(r.Properties)) {
		e.text(key, r.Properties[key])
	}
	e.number(len(r.Capabilities))
	for _, c := range r.Capabilities {
		e.clause(c)
	}
	e.number(len(r.Requirements))
	for _, q := range r.Requirements {
		e.clause(capability.Capability(q))
	}
}

func (e *encoder) clause(c capability.Capability) {
	e.text(c.Namespace)
	e.number(len(c.Attributes))
	for _, a := range c.Attributes {
		e.text(a.Name, a.Value)
		e.number(int(a.Type))
	}
	e.number(len(c.Directives))
	for _, d := range c.Directives {
		e.text(d.Name, d.Value)
	}
}
