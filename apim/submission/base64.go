package submission

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
)

// Base64 decodes text as XML holds it, with white space anywhere.
func Base64(text io.Reader) io.Reader {
	return decoded{base64.NewDecoder(base64.StdEncoding, unspaced{text})}
}

type decoded struct{ io.Reader }

func (d decoded) Read(p []byte) (int, error) {
	n, err := d.Reader.Read(p)
	if _, corrupt := errors.AsType[base64.CorruptInputError](err); corrupt || errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("%w: embedded content is not base64", ErrInvalid)
	}
	return n, err
}

// unspaced turns blanks into line ends, which the decoder passes over.
type unspaced struct{ io.Reader }

func (u unspaced) Read(p []byte) (int, error) {
	n, err := u.Reader.Read(p)
	for i, b := range p[:n] {
		if b == ' ' || b == '\t' {
			p[i] = '\n'
		}
	}
	return n, err
}
