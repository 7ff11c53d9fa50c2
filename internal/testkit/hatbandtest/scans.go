package hatbandtest

import (
	"fmt"
	"strings"

	"hatband/internal/format/xmlout"
)

// PDF returns a document with a page for each text, which must be ASCII without parentheses.
func PDF(pages ...string) string {
	var kids, objects strings.Builder
	for i, text := range pages {
		page, stream := 4+2*i, "BT /F 9 Tf 20 700 Td ("+text+") Tj ET"
		fmt.Fprintf(&kids, "%d 0 R ", page)
		fmt.Fprintf(&objects, "%d 0 obj <</Type/Page/Parent 2 0 R/Contents %d 0 R>> endobj\n%[2]d 0 obj <</Length %d>> stream\n%s\nendstream endobj\n",
			page, page+1, len(stream), stream)
	}
	return fmt.Sprintf(`%%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[%s]/Count %d/MediaBox[0 0 600 800]/Resources<</Font<</F 3 0 R>>>>>> endobj
3 0 obj <</Type/Font/Subtype/Type1/BaseFont/Helvetica>> endobj
%strailer <</Root 1 0 R>>`, &kids, len(pages), &objects)
}

// HOCR returns a page of 1000 by 2000 whose words are 80 wide and 40 high. They begin at 100,200, one every 100.
func HOCR(text string) string {
	var words strings.Builder
	for i, word := range strings.Fields(text) {
		fmt.Fprintf(&words, `<span class="ocrx_word" title="bbox %d 200 %d 240">%s</span> `, 100*i+100, 100*i+180, xmlout.Escape(word))
	}
	return `<html><body><div class="ocr_page" title="bbox 0 0 1000 2000"><span class="ocr_line">` + words.String() + `</span></div></body></html>`
}

// ALTO returns the same page as [HOCR], in other units.
func ALTO(text string) string {
	var words strings.Builder
	for i, word := range strings.Fields(text) {
		fmt.Fprintf(&words, `<String HPOS="%d" VPOS="600" WIDTH="240" HEIGHT="120" CONTENT="%s"/>`, 300*i+300, xmlout.Escape(word))
	}
	return `<alto xmlns="http://www.loc.gov/standards/alto/ns-v3#"><Description><MeasurementUnit>inch1200</MeasurementUnit></Description>` +
		`<Layout><Page WIDTH="3000" HEIGHT="6000"><PrintSpace><TextBlock><TextLine>` + words.String() + `</TextLine></TextBlock></PrintSpace></Page></Layout></alto>`
}
