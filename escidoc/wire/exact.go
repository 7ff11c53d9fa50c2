package wire

import (
	"strings"

	"hatband/adapter/model"
)

// This file has the spellings in which an exact dialect differs from ours.

// wording is a title as Hatband has it, and as eSciDoc had it. In the latter,
// KIND and ID stand for those of the title's owner.
type wording struct{ ours, exact string }

var (
	recordsTitle    = wording{"Metadata Records", "Metadata Records of KIND ID"}
	componentsTitle = wording{"Components", "Components of Item ID"}
	streamsTitle    = wording{"Content Streams", "Content streams of Item ID"}
	relationsTitle  = wording{"Relations", "Relations of KIND"}
	resourcesTitle  = wording{"Virtual Resources", "Resources"}

	versionTitles = map[model.Kind]struct{ this, latest, release wording }{
		model.Item:         {thisVersion, latestVersion, latestRelease},
		model.ContentModel: {thisVersion, latestVersion, latestRelease},
		model.Container: {
			wording{thisVersion.ours, "current version"},
			wording{latestVersion.ours, "latest version"},
			wording{latestRelease.ours, "latest release"},
		},
	}
	thisVersion   = wording{"This Version", "This Version"}
	latestVersion = wording{"Latest Version", "Latest Version"}
	latestRelease = wording{"Latest Public Version", "Latest public version"}
)

// title returns a title of the object or the component at a path.
func (w *writer) title(t wording, owner string) string {
	if !w.Exact {
		return t.ours
	}
	noun, id := parseLink(owner)
	kind, isObject := kindOfNoun(noun)
	if !isObject {
		kind = "Component"
	}
	return strings.NewReplacer("KIND", string(kind), "ID", model.ParseRef(kind, id).ID).Replace(t.exact)
}

// closeList ends an element that clients add entries to. eSciDoc gave it an end
// tag even if it was empty, and some clients look for that tag in the text.
func (w *writer) closeList(entries int) {
	if w.Exact && entries == 0 {
		w.out.Text("\n")
	}
	w.close()
}
