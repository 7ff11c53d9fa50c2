package adapter

import (
	"context"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"hash"
	"hash/adler32"
	"hash/crc32"
	"io"
	"strings"

	"hatband/adapter/model"
	"hatband/fedora"
)

var algorithms = map[string]func() hash.Hash{
	"MD5": md5.New, "SHA-1": sha1.New, fedora.SHA256: sha256.New, "SHA-384": sha512.New384, "SHA-512": sha512.New,
	"CRC32": func() hash.Hash { return crc32.NewIEEE() }, "Adler-32": func() hash.Hash { return adler32.New() },
}

// vouch checks what the depositor said of a managed file, and records it for any other.
func (op *operation) vouch(ctx context.Context, file *model.Part, source *model.Source) error {
	if source == nil || source.Fixity == nil {
		return nil
	}
	size, want := source.Fixity.Size, source.Fixity.Checksum
	known := want.Value == file.Checksum.Value
	switch {
	case file.Storage != model.Managed:
		// A client that knows nothing of either does not take them away.
		if size >= 0 {
			file.Size = size
		}
		if want.Value != "" && !known {
			file.Checksum = want
		}
		return nil
	case size >= 0 && file.Size >= 0 && size != file.Size:
		return model.Errorf(model.ErrInvalidContent, "its size is given as %d, but it has %d bytes", size, file.Size)
	case want.Value == "" || known || want == file.Verified:
		return nil
	}
	got, err := op.checksum(ctx, file, want.Algorithm)
	if err != nil {
		return err
	}
	// CRCs are often written without their leading zeros.
	if strings.TrimLeft(got, "0") != strings.TrimLeft(want.Value, "0") {
		return model.Errorf(model.ErrInvalidContent, "its %s checksum is given as %s, but is %s", want.Algorithm, want.Value, got)
	}
	file.Verified = want
	return nil
}

func (op *operation) checksum(ctx context.Context, file *model.Part, algorithm string) (_ string, err error) {
	newHash := algorithms[algorithm]
	if newHash == nil {
		return "", model.Errorf(model.ErrInvalidContent, "a checksum of the type %q cannot be checked; give MD5, SHA-1, SHA-256 or SHA-512", algorithm)
	}
	var content io.ReadCloser
	if file.Pin == (model.Pin{}) {
		content, err = op.intake.files[file.Checksum.Value].Open()
	} else {
		content, err = op.store.Open(ctx, file, 0, -1)
	}
	if err != nil {
		return "", err
	}
	defer content.Close()
	h := newHash()
	_, err = io.Copy(h, content)
	return hex.EncodeToString(h.Sum(nil)), err
}
