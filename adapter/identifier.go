package adapter

import (
	"context"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"strings"
	"unicode"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

const maxIdentifier = 1024

// idOf is the fixed function from a chosen identifier to a PID. The letter keeps
// it apart from minted PIDs, which are numbers, and 110 bits from other chosen
// ones. With the longest namespace it has the 64 characters that Fedora allows.
func (r *reader) idOf(identifier string) string {
	sum := sha256.Sum256([]byte(identifier))
	return r.namespace + ":n" + strings.ToLower(base32.StdEncoding.EncodeToString(sum[:])[:22])
}

func (r *reader) inNamespace(name string) bool { return strings.HasPrefix(name, r.namespace+":") }

// ItemNamed returns the item that has the name as its chosen identifier or as
// its id, if the caller may read a version of it.
func (r *Repository) ItemNamed(ctx context.Context, c access.Caller, name string) (model.Ref, error) {
	ids := []string{r.idOf(name), name}
	if r.inNamespace(name) {
		ids = ids[1:]
	}
	for _, id := range ids {
		switch head, err := r.head(ctx, model.Ref{ID: id}); {
		case errors.Is(err, model.ErrNotFound):
		case err != nil:
			return model.Ref{}, err
		case head.Can(model.HoldFiles):
			return model.Ref{Kind: head.Kind, ID: id}, r.permitSight(ctx, c, "read", head)
		}
	}
	return model.Ref{}, model.Ref{Kind: model.Item, ID: name}.NotFound()
}

// checkIdentifier refuses one that is the id of another object, or may become so.
func (r *reader) checkIdentifier(ctx context.Context, identifier string) error {
	if identifier == "" || len(identifier) > maxIdentifier || strings.ContainsFunc(identifier, unicode.IsControl) {
		return model.Errorf(model.ErrInvalidContent, "an identifier needs 1 to %d bytes, and no control character", maxIdentifier)
	}
	_, err := r.store.Head(ctx, identifier)
	switch {
	case err == nil:
		return taken(identifier)
	case !errors.Is(err, model.ErrNotFound):
		return err
	case r.inNamespace(identifier):
		return model.Errorf(model.ErrAlreadyExists, "identifiers that begin with %q are the repository's to give", r.namespace+":")
	}
	return nil
}

func taken(identifier string) error {
	return model.Errorf(model.ErrAlreadyExists, "the identifier %q is taken", identifier)
}
