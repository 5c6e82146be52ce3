//go:build conformance

package limits

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/ulikunitz/xz"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/manifest"
)

func gzipped(content string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, content) // to memory
	_ = w.Close()
	return packed.String()
}

// bomb is 3 GiB of a repeated piece, as gzip members.
func bomb(head, piece string) string {
	member := strings.Repeat(piece, 1+(1<<20)/len(piece))
	return gzipped(head) + strings.Repeat(gzipped(member), (3<<30)/len(member))
}

func index(content, message string, mib int) refusal {
	return refusal{map[string]string{"index.xml.gz": content}, "--repo index.xml.gz list", message, mib}
}

func TestIndexBombs(t *testing.T) {
	const root, entries, elements = "<repository>", "limit of 250000 entries", "limit of 10000000 elements"
	long := strings.Repeat("a", 1<<20)
	p2 := func(name, content string) refusal {
		files := map[string]string{"content.xml": "<repository/>", "artifacts.xml": "<repository/>", name: content}
		return refusal{files, "--repo p2+. list", entries, 512}
	}
	referring := map[string]string{"index.xml": root + numbered(12, `<referral url="%d-%d.gz"/>`) + "</repository>"}
	large := gzipped(root) + strings.Repeat(gzipped(`<resource><capability namespace="`+long+`"/></resource>`), 200) + gzipped("</repository>")
	for name := range strings.FieldsSeq(numbered(12, "%d-%d.gz ")) {
		referring[name] = large
	}
	checkAll(t, map[string]refusal{
		"comments":         index(bomb(root, "<!--"+strings.Repeat(" ", 4000)+"-->"), "limit of 2 GiB", 0),
		"one text":         index(bomb(root, " "), "limit of 32 MiB", 256),
		"text in pieces":   index(bomb(root+`<resource id="a"><description>`, long+"<a/>"), "limit of 32 MiB", 256),
		"one tag":          index(bomb(root+"<a ", `b="" `), "limit of 1000 attributes", 0),
		"values":           index(bomb(root+`<resource><capability namespace="n">`, `<directive value="`+long+`"/>`), "limit of 512 MiB", 0),
		"unknown elements": index(bomb(root, "<a/>"), elements, 0),
		"resources":        index(bomb(root, "<resource/>"), entries, 256),
		"OBR resources":    index(bomb(root, `<resource id="a"/>`), entries, 512),
		"referrals":        index(bomb(root, `<referral url="a"/>`), entries, 0),
		"capabilities":     index(bomb(root+"<resource>", `<capability namespace="n"/>`), entries, 128),
		"attributes":       index(bomb(root+`<resource><capability namespace="n">`, `<attribute/>`), entries, 128),
		"full resources":   index(bomb(root, "<resource>"+strings.Repeat(`<capability namespace="n"/>`, 100)+"</resource>"), elements, 1280),
		"p2 units":         p2("content.xml", bomb(root+"<units>", `<unit id="a" version="1"/>`)),
		"p2 artifacts":     p2("artifacts.xml", bomb(root+"<artifacts>", `<artifact id="a"/>`)),
		"large referrals":  {referring, "--repo index.xml list", "limit of 2 GiB of metadata", 256},
		"Virgo artifacts": {
			map[string]string{"index": bomb(root, `<artifact type="plan" name="a" version="1" uri="a"/>`)}, "--repo virgo+index list", entries, 512,
		},
	})
}

func TestXZBombs(t *testing.T) {
	var stream bytes.Buffer
	w, err := xz.NewWriter(&stream)
	require.NoError(t, err)
	_, err = w.Write(make([]byte, 4<<20))
	require.NoError(t, errors.Join(err, w.Close()))
	greedy := bytes.Clone(stream.Bytes())
	const blockHeader, dictionary, checksum = 12, 16, 20
	greedy[dictionary] = 40 // 4 GiB
	binary.LittleEndian.PutUint32(greedy[checksum:], crc32.ChecksumIEEE(greedy[blockHeader:checksum]))
	checkAll(t, map[string]refusal{
		"size":       index(strings.Repeat(stream.String(), 600), "limit of 2 GiB", 0),
		"dictionary": index(stream.String()+string(greedy), "dictionary of 128 MiB", 0),
	})
}

// zeros is an archive whose entries unpack to a GiB each.
func zeros(t *testing.T, entries int) string {
	var block, archive bytes.Buffer
	deflater, err := flate.NewWriter(&block, flate.BestCompression)
	require.NoError(t, err)
	_, err = deflater.Write(make([]byte, 1<<20))
	require.NoError(t, errors.Join(err, deflater.Flush()))
	const lastBlock = "\x03\x00"
	packed := append(bytes.Repeat(block.Bytes(), 1<<10), lastBlock...)
	w := zip.NewWriter(&archive)
	for i := range entries {
		entry, err := w.CreateRaw(&zip.FileHeader{
			Name: fmt.Sprintf("p/C%d.class", i), Method: zip.Deflate, CompressedSize64: uint64(len(packed)), UncompressedSize64: 1 << 30,
		})
		require.NoError(t, err)
		_, err = entry.Write(packed)
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	return archive.String()
}

func crowded(t *testing.T) string {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for i := range 500_000 {
		_, err := w.CreateRaw(&zip.FileHeader{Name: fmt.Sprintf("%0100d", i)})
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	return archive.String()
}

func TestArchiveBombs(t *testing.T) {
	jar := func(content, message string, mib int) refusal {
		return refusal{map[string]string{"a.jar": content}, "baseline a.jar a.jar", message, mib}
	}
	withManifest := func(headers, message string, mib int) refusal {
		content := apitest.Zip(map[string]string{manifest.Path: "Bundle-ManifestVersion: 2\nBundle-SymbolicName: a\n" + headers})
		return refusal{map[string]string{"a.jar": string(content), "caprepo.yaml": writable}, "put a.jar", message, mib}
	}
	checkAll(t, map[string]refusal{
		"all entries":     jar(zeros(t, 9), "limit of 8 GiB", 0),
		"one entry":       jar(zeros(t, 1), "limit of 64 MiB", 512),
		"list of entries": jar(crowded(t), "list of entries is larger than the limit of 64 MiB", 512),
		"headers":         withManifest(strings.Repeat("a:\n", 1<<20), "limit of 10000 headers", 0),
		"clauses":         withManifest("Export-Package: "+strings.Repeat("a,", 1<<20), "limit of 250000 names", 256),
		"parameters":      withManifest("Export-Package: a;"+numbered(200_000, "x%d=%d;"), "limit of 1000 parameters", 0),
		"implied uses":    withManifest("Bundle-ManifestVersion: 1\nExport-Package: "+numbered(50_000, "p%d.q%d,"), "limit of 4000000 pairs", 256),
		"shared attributes": withManifest("Export-Package: "+strings.Repeat("a;", 20_000)+numbered(20_000, "x%d=%d;"),
			"limit of 250000 names", 0),
	})
}

func TestEndlessPut(t *testing.T) {
	zeros, err := os.Open("/dev/zero")
	require.NoError(t, err)
	defer zeros.Close()
	sum, err := digest.Upload(t.Context(), io.Discard, api.Upload{Content: zeros})
	require.ErrorIs(t, err, api.ErrLimit)
	require.EqualValues(t, 8<<30+1, sum.Size)
}

func TestFilesThatAreReadWhole(t *testing.T) {
	checkAll(t, map[string]refusal{
		"endless": {nil, "--config /dev/zero list", "limit of 64 MiB", 512},
		"POM": {
			map[string]string{"pom.xml": "<project>" + strings.Repeat(`<a b=""/>`, 1<<20)}, "--repo pom.xml list", "limit of 500000 elements", 512,
		},
		"YAML":       {map[string]string{"index.yml": "[" + strings.Repeat("a,", 3<<20) + "]"}, "--repo index.yml list", "limit of 4 MiB", 0},
		"dense YAML": {map[string]string{"index.yml": "[" + strings.Repeat("a,", 2<<20-2) + "]"}, "--repo index.yml list", "limit of 500000 values", 1024},
	})
}
