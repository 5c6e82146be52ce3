package server

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"
)

// document is an answer that is held in memory.
type document struct {
	plain   variant
	gzipped func() variant
}

// variant is one encoding of a document. Each has a strong tag of its own.
type variant struct {
	mediaType, etag string
	body            []byte
}

func newDocument(mediaType string, body []byte) *document {
	sum := sha256.Sum256(body)
	hash := hex.EncodeToString(sum[:16])
	return &document{
		variant{mediaType, `"` + hash + `"`, body},
		sync.OnceValue(func() variant { return variant{mediaType, `"` + hash + `-gzip"`, compress(body)} }),
	}
}

// worthCompressing is the size below which gzip saves no packet.
const worthCompressing = 1024

func compress(body []byte) []byte {
	var out bytes.Buffer
	writer := gzip.NewWriter(&out)
	_, _ = writer.Write(body) // to memory
	_ = writer.Close()
	return out.Bytes()
}

func acceptsGzip(r *http.Request) bool {
	for coding := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		if name, weight, _ := strings.Cut(strings.ToLower(coding), ";"); strings.TrimSpace(name) == "gzip" {
			q, err := strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(weight), "q="), 64)
			return err != nil || q > 0
		}
	}
	return false
}

func (d *document) serve(w http.ResponseWriter, r *http.Request) {
	w.Header()["Vary"] = []string{"Accept-Encoding"}
	if acceptsGzip(r) {
		d.gzipped().serve(w, r, "gzip")
	} else {
		d.plain.serve(w, r, "")
	}
}

func (v variant) serve(w http.ResponseWriter, r *http.Request, encoding string) {
	if notModified(w, r, v.etag) {
		return
	}
	header := w.Header()
	if header.Set("Content-Type", v.mediaType); encoding != "" {
		header.Set("Content-Encoding", encoding)
		// ServeContent leaves the length out for an encoding, but would leave it in for a 412, which has no body.
		if r.Header["If-Match"] == nil {
			header.Set("Content-Length", strconv.Itoa(len(v.body)))
		}
	}
	allowTimeFor(w, int64(len(v.body)))
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(v.body))
}

// notModified sets the tag, and answers 304 if the caller has it. Virgo's clients may leave out the quotes.
func notModified(w http.ResponseWriter, r *http.Request, etag string) bool {
	header := w.Header()
	header["Etag"], header["Cache-Control"] = []string{etag}, []string{"no-cache"}
	if r.Header["If-Match"] != nil { // it is judged first (RFC 9110, 13.2.2), by ServeContent
		return false
	}
	for known := range strings.SplitSeq(r.Header.Get("If-None-Match"), ",") {
		if strings.Trim(strings.TrimPrefix(strings.TrimSpace(known), "W/"), `"`) == etag[1:len(etag)-1] {
			w.WriteHeader(http.StatusNotModified)
			return true
		}
	}
	return false
}

// allowTimeFor gives up on a client that takes an answer more slowly than any real link would.
func allowTimeFor(w http.ResponseWriter, size int64) {
	const bytesPerSecond = 16 << 10
	// A writer that has no deadlines belongs to a server with time-outs of its own.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(stallTimeout + time.Duration(size/bytesPerSecond)*time.Second))
}

func sendJSON(w http.ResponseWriter, r *http.Request, status int, body []byte) {
	header := w.Header()
	header.Set("Content-Type", "application/json")
	header.Set("Cache-Control", "no-store")
	if body = append(body, '\n'); len(body) >= worthCompressing && acceptsGzip(r) {
		header.Set("Content-Encoding", "gzip")
		body = compress(body)
	}
	header.Set("Content-Length", strconv.Itoa(len(body)))
	allowTimeFor(w, int64(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // the client has gone
}
