package fedora

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// Upload stores content for a few minutes (5 by default) and returns a location
// that one write of a Managed datastream can name.
func (c *Client) Upload(ctx context.Context, content *Content) (string, error) {
	if content == nil || content.Open == nil {
		return "", invalid("there is no content to upload")
	}
	src, err := content.open(Checksum{})
	if err != nil {
		return "", err
	}
	defer src.Close()
	return c.upload(ctx, src)
}

func (c *Client) upload(ctx context.Context, src *source) (string, error) {
	boundary := rand.Text()
	head := "--" + boundary + "\r\nContent-Disposition: form-data; name=\"file\"; filename=\"file\"\r\nContent-Type: application/octet-stream\r\n\r\n"
	k := call{
		op: "upload", method: http.MethodPost, path: "/upload", large: src.large(),
		header: map[string]string{"Content-Type": "multipart/form-data; boundary=" + boundary},
		body:   io.MultiReader(strings.NewReader(head), src, strings.NewReader("\r\n--"+boundary+"--\r\n")),
	}
	location, err := scalar(ctx, c, k, func(s string) (string, error) {
		if !strings.HasPrefix(s, "uploaded://") {
			return "", fmt.Errorf("%.60q is not an upload's location", s)
		}
		return s, nil
	})
	if err != nil {
		return "", err
	}
	if e := src.mismatch(); e != nil {
		return "", e
	}
	return location, nil
}
