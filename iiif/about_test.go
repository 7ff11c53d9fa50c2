package iiif

import (
	"testing"

	"hatband/adapter/description"
)

func TestALicenceIsKnownByEachOfItsAddresses(t *testing.T) {
	for address, want := range map[string]string{
		"https://creativecommons.org/licenses/by-nc/4.0":              "http://creativecommons.org/licenses/by-nc/4.0/",
		"http://www.creativecommons.org/licenses/by/3.0/de/deed.en":   "http://creativecommons.org/licenses/by/3.0/de/",
		"https://creativecommons.org/publicdomain/zero/1.0/legalcode": "http://creativecommons.org/publicdomain/zero/1.0/",
		" https://rightsstatements.org/page/InC-EDU/1.0/?language=en": "http://rightsstatements.org/vocab/InC-EDU/1.0/",
		"https://creativecommons.org/":                                "",
		"Not under https://creativecommons.org/licenses/by/4.0/":      "",
	} {
		if got := licence(address); got != want {
			t.Errorf("%s: want %q, got %q", address, want, got)
		}
	}
}

func TestOnlyAPlainDateIsOneToNavigateBy(t *testing.T) {
	for date, want := range map[string]string{
		"1912": "1912-01-01T00:00:00Z", "19120416": "1912-04-16T00:00:00Z", "1912-04-16T23:00:00-05:00": "1912-04-16T00:00:00Z",
		"ca. 1912": "", "1912-1914": "", "April 16, 1912": "1912-04-16T00:00:00Z", "0950": "0950-01-01T00:00:00Z", "1912-14": "", "0000": "", "": "",
	} {
		if got := navDate(description.Description{Dates: []description.Date{{Text: description.Text{Value: date}}}}); got != want {
			t.Errorf("%q: want %q, got %q", date, want, got)
		}
	}
}

func TestLanguagesAreTagsOfBCP47(t *testing.T) {
	for given, want := range map[string]string{"eng": "en", "ger": "de", "en_GB": "en-GB", "zh-Hant": "zh-Hant", "English": "none", "und": "none", "": "none"} {
		if got := languageOf(description.Text{Language: given}); got != want {
			t.Errorf("%q: want %q, got %q", given, want, got)
		}
	}
}
