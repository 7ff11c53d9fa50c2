package download

import (
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// A span is the part of a file that an answer holds.
type span struct {
	offset int64
	length int64 // -1 if unknown
	last   bool  // it reaches to the end of the file
}

// plan weighs a request's conditions in the order of RFC 9110, section 13.2.2.
func plan(r *http.Request, f File) (status int, part span) {
	whole := span{length: max(f.Size, -1), last: true}
	modified := f.Modified.Truncate(time.Second)
	date := func(name string) (time.Time, bool) {
		t, err := http.ParseTime(r.Header.Get(name))
		return t, err == nil && !modified.IsZero()
	}

	if tags := r.Header.Values("If-Match"); len(tags) > 0 {
		if !matches(tags, f.ETag, false) {
			return http.StatusPreconditionFailed, span{}
		}
	} else if t, ok := date("If-Unmodified-Since"); ok && modified.After(t) {
		return http.StatusPreconditionFailed, span{}
	}

	if tags := r.Header.Values("If-None-Match"); len(tags) > 0 {
		if matches(tags, f.ETag, true) {
			return http.StatusNotModified, span{}
		}
	} else if t, ok := date("If-Modified-Since"); ok && !modified.After(t) {
		return http.StatusNotModified, span{}
	}

	if validator := r.Header.Get("If-Range"); validator != "" {
		t, ok := date("If-Range")
		sameDate := ok && modified.Equal(t)
		sameTag := validator == f.ETag && !strings.HasPrefix(validator, "W/")
		if !sameDate && !sameTag {
			return http.StatusOK, whole
		}
	}
	if r.Method != http.MethodGet || f.Size < 0 {
		return http.StatusOK, whole
	}
	return selectRange(r.Header.Get("Range"), f.Size)
}

// matches reports whether a list of entity tags holds etag.
func matches(lines []string, etag string, weak bool) bool {
	for tag := range strings.SplitSeq(strings.Join(lines, ","), ",") {
		tag = strings.TrimSpace(tag)
		switch {
		case tag == "*":
			return true
		case etag == "":
		case weak && strings.TrimPrefix(tag, "W/") == strings.TrimPrefix(etag, "W/"):
			return true
		case tag == etag && !strings.HasPrefix(tag, "W/"):
			return true
		}
	}
	return false
}

// selectRange reads a Range header. One that is malformed or asks for several
// ranges selects the whole file, as HTTP allows.
func selectRange(header string, size int64) (status int, part span) {
	unit, spec, _ := strings.Cut(header, "=")
	from, to, dashed := strings.Cut(strings.TrimSpace(spec), "-")
	first, hasFirst := position(from)
	last, hasLast := position(to)
	whole := span{length: size, last: true}
	switch {
	case !strings.EqualFold(unit, "bytes") || !dashed:
		return http.StatusOK, whole
	case from == "" && hasLast && (size > 0 || last == 0):
		first, last = max(size-last, 0), size-1
	case hasFirst && to == "":
		last = size - 1
	case hasFirst && hasLast && first <= last:
		last = min(last, size-1)
	default:
		return http.StatusOK, whole
	}
	if first >= size {
		return http.StatusRequestedRangeNotSatisfiable, span{}
	}
	return http.StatusPartialContent, span{offset: first, length: last - first + 1, last: last == size-1}
}

func position(digits string) (int64, bool) {
	if digits == "" || strings.Trim(digits, "0123456789") != "" {
		return 0, false
	}
	n, err := strconv.ParseInt(digits, 10, 64)
	if err != nil {
		return math.MaxInt64, true // beyond any file
	}
	return n, true
}
