package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"hatband/adapter/mapping"
	"hatband/adapter/model"
	"hatband/cache"
	"hatband/fedora"
)

// A source is something else that the reading of a foreign object rests on.
// Its name is the PID of a content model or a governor, or names a mapping or a work.

// mappingPrefix has a space, which no PID has.
const mappingPrefix = "mapping "

// These mark the words of a class that are no content models.
const (
	pidMark        = "="
	collectionMark = "@"
)

func mappingSource(c mapping.Class) string {
	words := append([]string{c.Namespace}, c.Models...)
	if c.PID != "" {
		words = append(words, pidMark+c.PID)
	}
	for _, id := range c.Collections {
		words = append(words, collectionMark+id)
	}
	return mappingPrefix + strings.Join(words, " ")
}

// IsMapping reports whether a source is a mapping, whose digest needs no call to Fedora.
func IsMapping(source string) bool { return strings.HasPrefix(source, mappingPrefix) }

// ClassOf returns what the objects have in common that rest on a mapping.
func ClassOf(source string) mapping.Class {
	words := strings.Fields(strings.TrimPrefix(source, mappingPrefix))
	c := mapping.Class{Namespace: words[0]}
	for _, word := range words[1:] {
		switch word[:1] {
		case pidMark:
			c.PID = word[1:]
		case collectionMark:
			c.Collections = append(c.Collections, word[1:])
		default:
			c.Models = append(c.Models, word)
		}
	}
	return c
}

func (s *Store) mappingOf(source string) (_ *mapping.Mapping, sum string) {
	type merged struct {
		mapping *mapping.Mapping
		digest  string
	}
	// The fill cannot fail, and needs no context.
	got, _ := cache.Get(context.Background(), s.cache, source, 0, func(context.Context) (merged, int64, error) {
		m := s.Mappings.For(ClassOf(source))
		return merged{m, shortDigest(*m, s.Mappings.NamesCollections())}, 8192, nil
	})
	return got.mapping, got.digest
}

func shortDigest(values ...any) string { return model.Digest(fmt.Appendln(nil, values...))[:24] }

// SourceDigest returns what an object that was read now would have for the source in its [model.Basis].
func (s *Store) SourceDigest(ctx context.Context, source string) (string, error) {
	if IsMapping(source) {
		_, sum := s.mappingOf(source)
		return sum, nil
	}
	if id, ok := strings.CutPrefix(strings.TrimPrefix(source, unreadPrefix), model.WorkPrefix); ok {
		w, err := s.work(ctx, id)
		return w.digest(), err
	}
	b, err := s.bequest(ctx, source)
	if err != nil {
		return "", err
	}
	return b.digest, nil
}

// bequest is what an object hands on to those that it governs or is the content model of.
type bequest struct {
	restrictions mapping.Restrictions
	// hasRights says that the governor sets rights for others, not only for itself.
	hasRights bool
	roles     map[string]mapping.Role
	digest    string
}

func bequestKey(id string) string { return "bequest " + id }

// bequest also remembers that an object is missing, as Hydra's content models all are.
func (s *Store) bequest(ctx context.Context, id string) (*bequest, error) {
	return cache.Get(ctx, s.cache, bequestKey(id), max(s.fresh, time.Nanosecond), func(ctx context.Context) (*bequest, int64, error) {
		b, err := s.loadBequest(ctx, id)
		switch {
		case errors.Is(err, errAbsent):
			b = &bequest{restrictions: mapping.Always("its governor " + id + " does not exist")}
		case Unreadable(err):
			b = &bequest{restrictions: mapping.Always("its governor " + id + " cannot be read")}
		case err != nil:
			return nil, 0, err
		}
		b.digest = shortDigest(b.restrictions, b.hasRights, b.roles)
		return b, int64(512 + 128*(len(b.restrictions)+len(b.roles))), nil
	})
}

func (s *Store) loadBequest(ctx context.Context, id string) (*bequest, error) {
	o, _, err := s.objectXML(ctx, id)
	if err != nil {
		return nil, err
	}
	b := new(bequest)
	if d := o.Datastream(compositeModel); d != nil && d.State == fedora.Active {
		doc, err := s.current(ctx, id, d)
		if err != nil {
			return nil, err
		}
		b.roles = mapping.DeclaredRoles(doc)
	}
	own := stateRestrictions(o)
	if own == nil && datastream(o, policyStream) != nil {
		own = mapping.Always("it has an XACML policy")
	}
	if own != nil {
		b.restrictions = mapping.Always("of its governor " + id + ": " + own[0].Reason)
		return b, nil
	}
	for _, name := range []string{"defaultRights", "defaultObjectRights", rightsMetadata} {
		if d := datastream(o, name); d != nil {
			b.hasRights = name != rightsMetadata
			b.restrictions, err = s.governorsRights(ctx, o, d)
			return b, err
		}
	}
	b.restrictions = mapping.Always("its governor " + id + " states no rights")
	return b, nil
}

// governorsRights does not trust rights that a restore of Fedora has brought back.
func (s *Store) governorsRights(ctx context.Context, o *fedora.Object, d *fedora.Datastream) (mapping.Restrictions, error) {
	if s.Undone != nil {
		closing, err := s.Undone(ctx, &model.State{ID: o.PID, Abilities: foreignAbilities, Created: o.Created, Modified: o.Modified})
		if closing != nil || err != nil {
			return mapping.Always("Fedora has an earlier state of its governor " + o.PID), err
		}
	}
	return s.hydraRights(ctx, o.PID, d, "the "+d.ID+" of its governor "+o.PID)
}
