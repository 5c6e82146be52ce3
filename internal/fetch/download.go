package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/cache"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
)

// maxDownload bounds a file, whatever size an index or a server gives for it.
const maxDownload = 8 << 30

// errStartOver says that what was held does not fit what the server has. That does not use up an attempt.
var errStartOver = errs.Newf(api.ErrUnavailable, "the server's answer does not fit the request")

// transfer is one download, over all its attempts.
type transfer struct {
	Request
	fetcher     *Fetcher
	subject     string
	file        atomicfile.Pending
	have        int64  // bytes in file
	validator   string // proves that the server still has the content that those bytes are from
	resumed     bool
	answer      cache.Answer
	notModified bool
}

// download fetches into the locked partial file. A copy that is held already has its answer in previous.
func (f *Fetcher) download(ctx context.Context, r Request, partial string, held File, previous cache.Answer) (File, error) {
	file, err := os.OpenFile(partial, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return File{}, err
	}
	t := &transfer{Request: r, fetcher: f, subject: location.Redact(r.URL), file: atomicfile.Pending{File: file}}
	// What an earlier process left is usable only if a digest will tell whether it fits.
	fixed := r.Digests != api.Digests{}
	if info, err := file.Stat(); err == nil && fixed {
		t.have = info.Size()
	}
	if !fixed {
		t.answer = previous
	}
	var result File
	try := func() (err error) {
		if err = t.attempt(ctx); err == nil && !t.notModified {
			result, err = t.verify()
		}
		return err
	}
	err = f.retry(ctx, func() error {
		if err := try(); !errors.Is(err, errStartOver) {
			return err
		}
		t.have, t.resumed, t.answer = 0, false, cache.Answer{}
		return try()
	})
	switch interrupted := errors.As(err, new(transientError)) || ctx.Err() != nil; {
	case err != nil && interrupted && fixed && t.have > 0:
		return File{}, errors.Join(err, file.Close())
	case err == nil && t.notModified:
		result = held
	case err == nil:
		result.Path, err = f.cache.Keep(t.file, result.Sum.Digests.SHA256, t.FileName())
	}
	if t.file.Discard(); err != nil {
		return File{}, err
	}
	if r.Digests.SHA256 != "" {
		return result, nil // found again by its digest
	}
	t.answer.SHA256, t.answer.Checked = result.Sum.Digests.SHA256, time.Now()
	return result, f.cache.SetAnswer(r.URL, t.answer)
}

func (t *transfer) headers() http.Header {
	header := http.Header{}
	set := func(name, value string) {
		if value != "" {
			header.Set(name, value)
		}
	}
	fixed := t.Digests != api.Digests{}
	if !fixed && t.validator == "" {
		t.have = 0
	}
	if t.have > 0 {
		set("Range", fmt.Sprintf("bytes=%d-", t.have))
		set("If-Range", t.validator)
	} else if t.answer.SHA256 != "" {
		set("If-None-Match", t.answer.ETag)
		set("If-Modified-Since", t.answer.LastModified)
	}
	// Digests, sizes and ranges are those of the file itself.
	if fixed || t.Size > 0 || t.have > 0 || isGzipName(t.FileName()) {
		set("Accept-Encoding", "identity")
	}
	return header
}

func (t *transfer) attempt(ctx context.Context) error {
	message := Message{Method: http.MethodGet, URL: t.URL, Header: t.headers(), fileName: t.FileName()}
	conditional := message.Header.Get("If-None-Match")+message.Header.Get("If-Modified-Since") != ""
	return t.fetcher.exchange(ctx, message, nil, func(response *http.Response, body io.Reader) error {
		switch status := response.StatusCode; {
		case status == http.StatusNotModified && conditional:
			if t.notModified = confirms(response, t.answer); !t.notModified {
				return errStartOver
			}
			t.answer.FinalURL, t.answer.Header = finalURL(response), keptHeaders(response, t.KeepHeaders, t.answer.Header)
			return nil
		case status == http.StatusPartialContent && t.have > 0:
			return t.resume(ctx, response, body)
		case status == http.StatusRequestedRangeNotSatisfiable && t.have > 0:
			return errStartOver
		case status != http.StatusOK && status != http.StatusNonAuthoritativeInfo:
			return cmp.Or(statusError(response, t.URL), errs.Newf(api.ErrUnavailable, "%s answered %d, with no file", t.subject, status))
		}
		t.have, t.resumed = 0, false
		t.note(response)
		return t.receive(ctx, body, response.ContentLength)
	})
}

// resume takes a part only if it continues the same content (RFC 9110, 15.3.7), as a server may ignore
// If-Range, and may send less than the rest.
func (t *transfer) resume(ctx context.Context, response *http.Response, body io.Reader) error {
	var first, last, total int64
	fields, _ := fmt.Sscanf(response.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &total)
	fixed := t.Digests != api.Digests{}
	proven := fixed || fields == 3 && response.Header.Get("ETag") == t.validator && finalURL(response) == t.answer.FinalURL
	if !proven || fields < 2 || first != t.have {
		return errStartOver
	}
	if t.resumed = true; t.answer.FinalURL == "" {
		t.note(response)
	}
	if err := t.receive(ctx, body, response.ContentLength); err != nil || t.have >= total || t.Size > 0 && t.have >= t.Size {
		return err
	}
	return transientError{error: errs.Newf(api.ErrUnavailable, "%s sent only %d of %d bytes", t.subject, t.have, total)}
}

func (t *transfer) note(response *http.Response) {
	t.answer = answerOf(response, t.KeepHeaders)
	// Only a strong validator of the bytes as sent may go into If-Range (RFC 9110, 13.1.5).
	if t.validator = t.answer.ETag; isWeak(t.validator) || response.Uncompressed {
		t.validator = ""
	}
	// A body that ends with its connection may have been cut (RFC 9112, 8), and a 304 would keep it so for good.
	if response.ProtoMajor == 1 && response.ContentLength < 0 && len(response.TransferEncoding) == 0 && !response.Uncompressed {
		t.answer.ETag, t.answer.LastModified = "", ""
	}
}

func (t *transfer) receive(ctx context.Context, body io.Reader, length int64) (err error) {
	if err := t.file.Truncate(t.have); err != nil {
		return err
	}
	total := t.Size
	if length >= 0 {
		total = t.have + length
	}
	tooLarge := errs.Newf(api.ErrLimit, "%s is larger than the limit of %d GiB", t.subject, maxDownload>>30)
	if max(total, t.Size) > t.fetcher.maxDownload {
		return tooLarge
	}
	task := progress.Start(ctx, progress.Download, t.subject, total)
	defer func() { task.Finish(err) }()
	task.Add(t.have)
	limit := cmp.Or(t.Size, t.fetcher.maxDownload)
	n, err := io.Copy(io.MultiWriter(io.NewOffsetWriter(t.file, t.have), task), io.LimitReader(body, limit+1-t.have))
	if t.have += n; t.have > limit && t.Size == 0 {
		return tooLarge
	}
	return err
}

func (t *transfer) verify() (File, error) {
	sum, err := digest.Reader(io.NewSectionReader(t.file, 0, t.have), t.Digests)
	if err != nil {
		return File{}, err
	}
	head := make([]byte, 32<<10)   // a login page may start with a long comment
	n, _ := t.file.ReadAt(head, 0) // a short file is no error here
	mismatch := sum.Verify(t.subject, t.Digests, t.Size)
	if t.Size > 0 && t.have > t.Size {
		mismatch = errs.Newf(api.ErrChecksum, "checksum mismatch: %s has more than the %d bytes that it should have", t.subject, t.Size)
	}
	unproven := mismatch != nil || t.Digests == api.Digests{}
	switch {
	case mismatch != nil && t.resumed:
		return File{}, errStartOver
	case unproven && !t.WebPage && text.IsWebPage(head[:n]):
		return File{}, errs.Newf(api.ErrUnauthorized,
			"%s answered with a web page, probably a login page, instead of the file; check the URL, the credentials and the proxy", t.subject)
	case mismatch != nil:
		return File{}, mismatch
	}
	file := File{t.file.Name(), t.answer.FinalURL, sum, t.answer.Header}
	if t.Check != nil {
		return file, t.Check(file)
	}
	return file, nil
}
