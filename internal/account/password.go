package account

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"log/slog"

	"golang.org/x/crypto/bcrypt"

	"hatband/adapter/model"
)

// The hash is bcrypt because it needs 4 KiB, where Argon2 would take a fifth
// of the server's memory for each login.
const (
	hashCost      = 11
	cheapHashCost = bcrypt.MinCost

	// MaxPasswordBytes bounds a password.
	MaxPasswordBytes = 1024
)

// Hash is a hashed password. It is empty if the account has none.
type Hash string

// LogValue keeps hashes out of logs.
func (Hash) LogValue() slog.Value { return slog.StringValue("[hidden]") }

func (s *Store) hash(password string) (Hash, error) {
	switch {
	case password == "":
		return "", model.Errorf(model.ErrMissingValue, "the password is empty")
	case len(password) > MaxPasswordBytes:
		return "", model.Errorf(model.ErrInvalidContent, "the password is longer than %d bytes", MaxPasswordBytes)
	case IsHandle(password):
		return "", model.Errorf(model.ErrInvalidContent, "the password has the form of a handle")
	}
	hash, err := bcrypt.GenerateFromPassword(prehash(password), s.hashCost)
	return Hash(hash), err
}

// Matches reports whether h is the hash of the password. It is slow by design,
// and just as slow for an empty hash, which matches nothing.
func (s *Store) Matches(h Hash, password string) bool {
	if h == "" {
		_, _ = bcrypt.GenerateFromPassword(prehash(password), s.hashCost)
		return false
	}
	return bcrypt.CompareHashAndPassword([]byte(h), prehash(password)) == nil
}

// prehash lets all of a long password count: bcrypt reads 72 bytes. The key is
// no secret; it makes plain SHA-256 digests leaked elsewhere useless here.
func prehash(password string) []byte {
	mac := hmac.New(sha256.New, []byte("hatband password"))
	mac.Write([]byte(canonical(password)))
	return base64.StdEncoding.AppendEncode(nil, mac.Sum(nil))
}
