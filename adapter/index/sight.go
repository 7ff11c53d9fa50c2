package index

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// A Sight is the index as one caller sees it at one moment. It lets a companion put the index's
// answers together with its own. Sets are of views: twice an object's number for its latest
// version, and one more for its public one. They may be shared, and must not be changed.
type Sight struct {
	Tx *sql.Tx
	// Sequence is that of the last [Change]. Those of different eras have nothing to do with each other.
	Era      string
	Sequence int64
	// Outdated says that companions may lack objects. See [Index.Outdated].
	Outdated bool

	snapshot *snapshot
	compiler compiler
}

// Look calls fn with a sight, and may do so again. Its errors are those of [Index.Search].
func (ix *Index) Look(ctx context.Context, scope access.Scope, effort Effort, fn func(*Sight) error) error {
	return searchError(ix.view(ctx, func(s *snapshot) error {
		if err := s.limit(effort); err != nil {
			return err
		}
		visible, err := s.visible(scope)
		if err != nil {
			return err
		}
		v := s.sight(visible, effort)
		if _, err := s.row(`SELECT outdated_after IS NOT NULL FROM search_state`, nil, &v.Outdated); err != nil {
			return err
		}
		return fn(v)
	}))
}

func (s *snapshot) sight(visible condition, effort Effort) *Sight {
	return &Sight{
		Tx: s.querier.(*sql.Tx), Era: s.era, Sequence: s.sequence, snapshot: s, compiler: compiler{snapshot: s, visible: visible, effort: effort},
	}
}

// Effort is how much the search may cost.
func (v *Sight) Effort() Effort { return v.compiler.effort }

// Matching returns the views that a query finds for the caller, who sees one of an object at most.
func (v *Sight) Matching(query cql.Node) (*roaring.Bitmap, error) {
	c := v.compiler
	selected, err := c.narrow([]condition{c.visible}, query)
	if err != nil {
		return nil, err
	}
	return v.snapshot.matches(selected)
}

// Parts returns the views of the parts of works, whether the caller sees them or not.
func (v *Sight) Parts() (*roaring.Bitmap, error) { return v.snapshot.matches(viewField.is(partView)) }

// Staffed returns the views of the objects in the scopes of [access.Caller.FileScopes].
func (v *Sight) Staffed(cycled, others access.Scope) (*roaring.Bitmap, error) {
	s, uncycled := v.snapshot, viewField.is(ungrantedView)
	if cycled.All {
		return s.matches(v.compiler.visible)
	}
	first, err := s.admitted(cycled, nil)
	if err != nil {
		return nil, err
	}
	second, err := s.admitted(others, nil)
	if err != nil {
		return nil, err
	}
	return s.matches(or(without(first, uncycled), and(second, uncycled)))
}

// Refs returns the versions that views are of.
func (v *Sight) Refs(views []uint32) ([]model.Ref, error) { return v.snapshot.refs(views) }

// Sorted returns so many views from an offset on. There must be that many.
func (v *Sight) Sorted(views *roaring.Bitmap, by cql.SortKey, offset, limit int) ([]uint32, error) {
	order, err := v.snapshot.readOrder(&cql.Query{Sort: []cql.SortKey{by}}, Entities)
	if err != nil {
		return nil, err
	}
	return v.snapshot.sorted(listedDocs(views), views, order, offset, limit)
}

// AsMembers returns the views in the order of a container's members, and then the others.
func (v *Sight) AsMembers(views *roaring.Bitmap, container string) ([]uint32, error) {
	members, err := v.snapshot.membersOf(container)
	if err != nil {
		return nil, err
	}
	return append(slices.Collect(members.among(views)), roaring.AndNot(views, members.docs.set).ToArray()...), nil
}

// Facets is [Index.Facets] for given views.
func (v *Sight) Facets(views *roaring.Bitmap, limit int) ([]Facet, error) {
	return v.snapshot.facets(listedDocs(views), min(limit, maxFacetValues))
}

// Below returns both views of what lies in the view of a container, and at any depth
// in those of the open views that do.
func (v *Sight) Below(top uint32, open *roaring.Bitmap) (*roaring.Bitmap, error) {
	s := v.snapshot
	held, err := s.nesting()
	if err != nil {
		return nil, err
	}
	reached := roaring.BitmapOf(top)
	for next := []doc{top}; len(next) > 0; next = next[1:] {
		if members := held[next[0]]; members != nil {
			fresh := roaring.And(members, open)
			fresh.AndNot(reached)
			reached.Or(fresh)
			next = append(next, fresh.ToArray()...)
		}
	}
	return s.heldBy(reached.ToArray())
}

// heldBy returns both views of the members of containers.
func (s *snapshot) heldBy(views []doc) (*roaring.Bitmap, error) {
	refs, err := s.refs(views)
	if err != nil {
		return nil, err
	}
	var all, latest []string
	var released []uint32
	for i, d := range views {
		if all = append(all, refs[i].ID); d%2 == 0 {
			latest = append(latest, refs[i].ID)
		} else {
			released = append(released, d/2)
		}
	}
	stated, err := s.statedBelow(all, false)
	if err != nil {
		return nil, err
	}
	listed, err := s.members(namedContainers, latest...)
	if err != nil {
		return nil, err
	}
	inReleases, err := column[uint32](s.session, `SELECT member FROM search_member WHERE container IN $1 AND versions & 2 = 2`, released)
	if err != nil {
		return nil, err
	}
	inStatements, err := s.matches(stated)
	if err != nil {
		return nil, err
	}
	return roaring.FastOr(inStatements, listed.docs.set, bothViews(inReleases)), nil
}

// Above looks at so many views, and goes up so many levels.
const (
	aboveSample = 200
	aboveLevels = 12
)

// fromItems is upwards from items too.
var fromItems = direction{upwards.listed, `SELECT ` + statingNumber(`m.container`, `TRUE`) + `, ` + statingNumber(`m.member`, `TRUE`) +
	`, 3 FROM search_membership m WHERE m.member IN $1`}

// Above returns those of the open views of containers that a sample of the views lies
// in, at any depth. Those that hold more come first.
func (v *Sight) Above(views, open *roaring.Bitmap) ([]uint32, error) {
	sample, err := spread(views, aboveSample)
	if err != nil {
		return nil, err
	}
	weights, level := map[doc]int{}, map[doc]int{}
	for _, d := range sample {
		level[d] = 1
	}
	for i := 0; i < aboveLevels && len(level) > 0; i++ {
		held, parents := nesting{}, map[doc]int{}
		if err := v.snapshot.addNestings(held, ownersOf(slices.Collect(maps.Keys(level))), fromItems); err != nil {
			return nil, err
		}
		for parent, members := range held {
			for _, member := range members.ToArray() {
				if weight := level[member]; weight > 0 && open.Contains(parent) {
					parents[parent] = min(parents[parent]+weight, aboveSample)
					weights[parent] += weight
				}
			}
		}
		level = parents
	}
	return slices.SortedFunc(maps.Keys(weights), func(a, b doc) int { return cmp.Or(weights[b]-weights[a], cmp.Compare(a, b)) }), nil
}
