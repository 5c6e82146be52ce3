package unpack

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func jarOf(t testing.TB, comment string) []byte {
	var content bytes.Buffer
	w := zip.NewWriter(&content)
	for _, name := range []string{"a/A.class", "META-INF/MANIFEST.MF", "a/B.class", "a/"} {
		entry, err := w.Create(name)
		require.NoError(t, err)
		_, _ = io.WriteString(entry, name) // a directory takes none
	}
	require.NoError(t, w.SetComment(comment))
	require.NoError(t, w.Close())
	return content.Bytes()
}

// otherThanClasses spells each entry with its checksum and size.
func otherThanClasses(archive *zip.Reader) (entries []string) {
	for _, entry := range archive.File {
		if !strings.HasSuffix(entry.Name, ".class") {
			entries = append(entries, fmt.Sprint(entry.Name, " ", entry.CRC32, " ", entry.UncompressedSize64))
		}
	}
	return entries
}

func TestClassesAreDroppedFromPlainArchivesOnly(t *testing.T) {
	for want, content := range map[int][]byte{2: jarOf(t, ""), 4: jarOf(t, "a comment")} {
		archive, err := ZipWithoutClasses(bytes.NewReader(content), int64(len(content)))
		require.NoError(t, err)
		require.Len(t, archive.File, want)
		manifest, err := archive.Open("META-INF/MANIFEST.MF")
		require.NoError(t, err)
		text, err := io.ReadAll(manifest)
		require.NoError(t, err)
		require.Equal(t, "META-INF/MANIFEST.MF", string(text))
	}
}

func FuzzZipWithoutClasses(f *testing.F) {
	f.Add(jarOf(f, ""))
	f.Add(append([]byte("#!/bin/sh\n"), jarOf(f, "")...))
	f.Add(jarOf(f, "")[:200])
	f.Fuzz(func(t *testing.T, content []byte) {
		short, shortErr := ZipWithoutClasses(bytes.NewReader(content), int64(len(content)))
		if whole, err := Zip(bytes.NewReader(content), int64(len(content))); err == nil {
			require.NoError(t, shortErr)
			require.Equal(t, otherThanClasses(whole), otherThanClasses(short))
		}
	})
}
