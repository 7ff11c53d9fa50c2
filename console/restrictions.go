package console

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
)

// maxNamed bounds the files that one sentence names.
const maxNamed = 5

// closures says why an object or its files are closed, with one sentence for each reason.
func closures(o *model.Object, byRights map[string]bool) (texts []string) {
	var reasons []string
	closed := make(map[string][]string)
	add := func(name, reason string) {
		if closed[reason] == nil {
			reasons = append(reasons, reason)
		}
		if !slices.Contains(closed[reason], name) {
			closed[reason] = append(closed[reason], name)
		}
	}
	for _, r := range o.Restrictions {
		if r.Embargo {
			r.Reason += until(r.Until)
		}
		switch {
		case r.Datastream == "":
			texts = append(texts, sentence("It is not public because "+r.Reason))
		case holdsDatastream(o, r.Datastream) && !isTechnical(o, r.Datastream):
			add(r.Datastream, r.Reason)
		}
	}
	for _, k := range o.Components {
		if byRights[k.ID] {
			add(k.Caption(), "a rights statement closes it")
		}
	}
	for _, reason := range reasons {
		names := closed[reason]
		if more := len(names) - maxNamed; more > 0 {
			names = append(names[:maxNamed], fmt.Sprint(more, " more"))
		}
		if len(names) == 1 {
			texts = append(texts, sentence("The file "+names[0]+" is not public because "+reason))
		} else {
			texts = append(texts, sentence("The files "+strings.Join(names, ", ")+" are not public. Each is closed because "+reason))
		}
	}
	return slices.Compact(texts)
}

func holdsDatastream(o *model.Object, id string) bool {
	record, _ := findRecord(o, id)
	return record != nil || o.Component(id) != nil
}

// embargoes tells of the files that an embargo keeps from the caller, with one sentence for each date.
func embargoes(o *model.Object) (texts []string) {
	var ends []string
	files := make(map[string]int)
	for _, r := range o.Restrictions {
		if r.Embargo && r.Datastream != "" && !holdsDatastream(o, r.Datastream) {
			ends = append(ends, until(r.Until))
			files[until(r.Until)]++
		}
	}
	for _, end := range ends {
		if n := files[end]; n == 1 {
			texts = append(texts, "A file is under embargo"+end+".")
		} else if n > 1 {
			texts = append(texts, fmt.Sprint(n, " files are under embargo", end, "."))
		}
		delete(files, end)
	}
	return texts
}

// until completes "under embargo".
func until(end time.Time) string {
	if end.IsZero() {
		return ", with no date for its end"
	}
	return " until " + day(end)
}
