package address

import (
	"encoding/base64"
	"flag"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	os.Exit(m.Run())
}

var mapping = Mapping{Path: "/repo", Base: "https://front/a&b"}

func copied(t interface{ Fatal(...any) }, doc string) string {
	var out strings.Builder
	if err := mapping.Copy(&out, iotest.OneByteReader(strings.NewReader(doc))); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestCopy(t *testing.T) {
	// OWN is to be mapped, and KEPT is not.
	for _, doc := range []string{
		`<p><objLabel>KEPT/x</objLabel><objDissIndexViewURL>OWN/objects</objDissIndexViewURL></p>`,
		`<objectDatastreams pid="a:1" baseURL="OWN/" ><datastream label="KEPT/"/></objectDatastreams>`,
		`<repositoryBaseURL>OWN</repositoryBaseURL><repositoryBaseURL>KEPTsitory</repositoryBaseURL>`,
		`<request verb="Identify">OWN/oai</request><baseURL>OWN/oai</baseURL><dc:source>KEPT/x</dc:source>`,
		`<img src="OWN/logo"><a href="/repository">/repo/x</a>`,
		`<f:datastream CONTROL_GROUP="E"><f:contentLocation REF="KEPT/get"/></f:datastream>` +
			`<f:datastream CONTROL_GROUP="M"><f:xmlContent><xmlContent a=">"/><!-- </x> --><![CDATA[</x>]]><a href="KEPT/"></a>` +
			`<contentLocation REF="KEPT/"/></f:xmlContent><f:contentLocation REF="OWN/get"/></f:datastream>`,
	} {
		in := strings.NewReplacer("OWN", "http://any:1/repo", "KEPT", "http://any:1/repo").Replace(doc)
		want := strings.NewReplacer("OWN", "https://front/a&amp;b", "KEPT", "http://any:1/repo").Replace(doc)
		if got := copied(t, in); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		wrap := func(s string) string {
			return "<objectXML>" + base64.StdEncoding.EncodeToString([]byte(s)) + "</objectXML>"
		}
		if got := copied(t, wrap(in)); got != wrap(want) {
			t.Errorf("in base64: got %s for %s", got, doc)
		}
	}
}

func TestMarkupWithoutAddressesIsUnchanged(t *testing.T) {
	pieces := []string{"<", ">", "</", "/>", "a", ` href="`, `"`, "'", "<!--", "-->", "<![CDATA[", "]]>", "<?", "xmlContent", "repositoryBaseURL", "é", strings.Repeat("x", 5000)}
	rapid.Check(t, func(t *rapid.T) {
		if doc := strings.Join(rapid.SliceOf(rapid.SampledFrom(pieces)).Draw(t, "pieces"), ""); copied(t, doc) != doc {
			t.Fatal("it was changed")
		}
	})
}

func FuzzCopy(f *testing.F) {
	f.Add(`<a href="x"><!-- --><content src='>'/></a>`)
	f.Fuzz(func(t *testing.T, doc string) {
		if !strings.Contains(doc, "://") && !strings.Contains(doc, "objectXML") && copied(t, doc) != doc {
			t.Error("it was changed")
		}
	})
}
