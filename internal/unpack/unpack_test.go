package unpack_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/ulikunitz/xz"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/internal/unpack"
)

func gzipped(content string) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, content) // to memory
	_ = w.Close()
	return packed.Bytes()
}

func read(t *testing.T, data []byte) (string, error) {
	file, err := os.Open(testkit.Write(t, t.TempDir(), "index", data))
	require.NoError(t, err)
	defer file.Close()
	document, err := unpack.Document(file, "content.xml")
	if err != nil {
		return "", err
	}
	defer document.Close()
	content, err := io.ReadAll(io.LimitReader(document, 1<<20))
	return string(content), err
}

func packings(t testing.TB) [][]byte {
	var packed bytes.Buffer
	w, err := xz.NewWriter(&packed)
	require.NoError(t, err)
	_, err = io.WriteString(w, "<a/>")
	require.NoError(t, errors.Join(err, w.Close()))
	return [][]byte{
		[]byte("<a/>"), gzipped("<a/>"), packed.Bytes(),
		apitest.Zip(map[string]string{"a.xml": "<b/>", "content.xml": "<a/>"}),
		apitest.Zip(map[string]string{"A.xml": "<b/>", "CONTENT.XML": "<a/>"}),
		apitest.Zip(map[string]string{"._index.xml": "attributes from macOS", "index.xml": "<a/>"}),
		apitest.Zip(map[string]string{"INDEX.XML.GZ": string(gzipped("<a/>"))}),
	}
}

func TestEveryPackingGivesTheDocument(t *testing.T) {
	for _, data := range packings(t) {
		content, err := read(t, data)
		require.NoError(t, err)
		assert.Equal(t, "<a/>", content)
	}
}

func TestAnEntryThatStartsBeforeItsArchiveIsBadInput(t *testing.T) {
	data := apitest.Zip(map[string]string{"content.xml": "<a/>"})
	data[len(data)-4] = 0x7f // in the offset of the list of entries
	_, err := read(t, data)
	require.ErrorIs(t, err, api.ErrInvalid)
}

func TestAnArchiveWithoutADocumentSaysWhatItLacks(t *testing.T) {
	file, err := os.Open(testkit.Write(t, t.TempDir(), "index", apitest.Zip(map[string]string{"a.txt": ""})))
	require.NoError(t, err)
	defer file.Close()
	_, err = unpack.Document(file)
	assert.EqualError(t, err, "the archive holds no XML file")
}

func FuzzDocument(f *testing.F) {
	for _, seed := range packings(f) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := read(t, data); err != nil && !errors.Is(err, api.ErrLimit) {
			require.ErrorIs(t, err, api.ErrInvalid)
		}
	})
}
