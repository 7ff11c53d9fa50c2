package store

import (
	"cmp"
	"strings"

	"hatband/adapter/model"
)

// longestStem leaves room in a file's name for a datastream's id and an extension.
const longestStem = 80

// nameFiles gives each file a name to be saved under. A datastream's label is often
// none, such as "OBJ Datastream"; the object's title then stands in.
func nameFiles(o *model.Object) {
	stem := strings.Join(strings.FieldsFunc(cmp.Or(o.Title, o.ID), func(r rune) bool { return r <= ' ' || strings.ContainsRune(`/\:*?"<>|`, r) }), " ")
	if letters := []rune(stem); len(letters) > longestStem {
		stem = string(letters[:longestStem])
	}
	stem = cmp.Or(strings.Trim(stem, ". "), "file")
	taken := make(map[string]bool)
	// The title alone goes to the first of these categories that has a file of the type.
	for _, category := range []string{model.OriginalCategory, model.AccessCategory, model.FullTextCategory, ""} {
		for i := range o.Components {
			k := &o.Components[i]
			if k.MadeName != "" || category != "" && k.Category != category || model.HasExtension(k.FileName, k.MIMEType) {
				continue
			}
			if k.MadeName = model.WithExtension(stem, k.MIMEType); category == "" || taken[k.MadeName] {
				k.MadeName = model.WithExtension(stem+" - "+k.ID, k.MIMEType)
			}
			taken[k.MadeName] = true
		}
	}
}
