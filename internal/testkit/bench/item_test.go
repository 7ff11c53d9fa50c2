//go:build linux

package bench

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"

	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

// Each item has a record of about 1 KB, content-model-specific properties and a file of 4 KiB.
const specific = "<local-id>17</local-id>"

var smallFile = strings.Repeat("text", 1024)

func title(n int) string { return fmt.Sprintf("Item %d on hats", n) }

// record has words from a vocabulary of 50,000, some of which are common.
func record(n int) string {
	random := rand.NewZipf(rand.New(rand.NewPCG(uint64(n), 1)), 1.1, 2, 50_000)
	words := func(count int) string {
		all := make([]string, count)
		for i := range all {
			all[i] = fmt.Sprint("word", random.Uint64())
		}
		return strings.Join(all, " ")
	}
	return fmt.Sprintf(`<record xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>%s</dc:title><dc:creator>%s</dc:creator>`+
		`<dc:subject>%s</dc:subject><dc:date>%d</dc:date><dc:language>en</dc:language><dc:description>%s</dc:description></record>`,
		title(n), words(2), words(3), 1900+n%125, words(100))
}

// item is the request that creates item number n.
func (s *site) item(n int) hatbandtest.Item {
	return hatbandtest.Item{
		Object: hatbandtest.Object{
			Context: s.ContextID, Model: s.ModelID, Specific: specific, Records: []hatbandtest.Record{{Name: "escidoc", XML: record(n)}},
		},
		Components: []hatbandtest.Component{{Content: smallFile, FileName: "notes.txt"}},
	}
}

// legacyItem is the same item for the replay of eSciDoc.
func legacyItem(n int) replay.Content {
	return replay.Content{
		Title: title(n), Records: map[string]string{"escidoc": record(n)}, Specific: specific,
		Components: []replay.Component{{Content: smallFile, FileName: "notes.txt"}},
	}
}

var (
	idOf        = firstGroup(`"/ir/item/([^"/]+)"`)
	componentOf = firstGroup(`/components/component/([^"/]+)"`)
	modifiedOf  = firstGroup(`last-modification-date="([^"]+)"`)
)

func firstGroup(pattern string) func([]byte) string {
	compiled := regexp.MustCompile(pattern)
	return func(text []byte) string {
		if match := compiled.FindSubmatch(text); match != nil {
			return string(match[1])
		}
		return ""
	}
}

func itemPath(id string) string { return "/ir/item/" + id }
