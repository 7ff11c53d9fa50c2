package console

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"hatband/internal/format/xmlout"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
)

// This file tells crawlers what is public, and where not to go.

var crawlerRoutes = []route{
	{"GET /robots.txt", robots},
	{"GET /sitemap.xml", sitemap},
}

// crawlerRules keep crawlers out of what multiplies addresses or needs a login. Of
// the rules that fit an address the longest counts, and some crawlers take the first.
var crawlerRules = []string{
	"Disallow: /search",
	"Disallow: /browse?",
	// Further pages of a list lead to the pages of books, which no sitemap names.
	"Disallow: /objects/*?page=*&",
	"Allow: /objects/*?page=",
	"Disallow: /objects/*?",
	"Disallow: /objects/*/history",
	"Disallow: /objects/*/connections",
	"Disallow: /login",
	"Disallow: /deposit",
	"Disallow: /queue",
	"Disallow: /admin",
	"Disallow: /iiif/",
	"Disallow: /ir/items",
	"Disallow: /ir/containers",
	"Disallow: /scape/",
	"Disallow: /trident/",
	"Disallow: /fedora/",
}

func robots(v *visit) error {
	var text strings.Builder
	text.WriteString("User-agent: *\n")
	for _, rule := range crawlerRules {
		text.WriteString(strings.Replace(rule, "/", v.prefix+"/", 1) + "\n")
	}
	text.WriteString("\nSitemap: " + edge.Base(v.r) + "/sitemap.xml\n")
	routing.Send(v.w, http.StatusOK, "text/plain; charset=utf-8", []byte(text.String()))
	return nil
}

const sitemapNamespace = "http://www.sitemaps.org/schemas/sitemap/0.9"

// sitemap sends the index of its pages, or one of them. The first also has the home page.
func sitemap(v *visit) error {
	var w xmlout.Writer
	w.Declaration()
	write := writeSitemapIndex
	if v.r.Form.Has("page") {
		write = writeSitemapPage
	}
	if err := write(v, &w, edge.Base(v.r)); err != nil {
		return err
	}
	routing.Send(v.w, http.StatusOK, routing.XMLType, w.Bytes())
	return nil
}

func writeSitemapIndex(v *visit, w *xmlout.Writer, base string) error {
	sheets, err := v.repo.Harvest.PublicSheets(v.ctx)
	w.Open("sitemapindex", "xmlns", sitemapNamespace)
	for _, sheet := range slices.Compact(slices.Insert(sheets, 0, 0)) {
		w.Open("sitemap")
		w.Leaf("loc", base+"/sitemap.xml?page="+strconv.Itoa(sheet+1))
		w.Close()
	}
	w.Close()
	return err
}

func writeSitemapPage(v *visit, w *xmlout.Writer, base string) error {
	page := v.number("page")
	records, err := v.repo.Harvest.PublicSheet(v.ctx, page-1)
	if err == nil && page != 1 && len(records) == 0 {
		return errNoPage
	}
	w.Open("urlset", "xmlns", sitemapNamespace)
	if page == 1 {
		w.Open("url")
		w.Leaf("loc", base+"/")
		w.Close()
	}
	for _, r := range records {
		w.Open("url")
		w.Leaf("loc", base+objectPath(r.ID))
		w.Leaf("lastmod", r.Stamp.Format(time.RFC3339))
		w.Close()
	}
	w.Close()
	return err
}
