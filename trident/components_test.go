package trident_test

import (
	"bytes"
	"image"
	"image/color"
	"path"
	"strings"
	"testing"
)

func TestComponents(t *testing.T) {
	_, ada, _ := start(t)
	item, red := ada.create("Image", "Poster"), picture(color.RGBA{R: 255, A: 255})
	ada.Get(item + "/validcomponenttypes").Contains("<type>DukeImage<")
	back := created(ada.send("POST", item+"/components", "componentmap", page("2", "<identifier>duke-003</identifier><label>Back</label>")))
	front := created(ada.upload("POST", item+"/components", page("1", "<label>Front</label>"), red))
	created(ada.upload("POST", item+"/components", "<component><identifier>"+path.Base(back)+"</identifier></component>", []byte("verso")))
	ada.Get(back + "/content").Contains("verso")

	// Neither of the other protocols can express a component's place.
	ada.Put(eSciDoc(item), bytes.Replace(ada.Get(eSciDoc(item)).Body, []byte(">Poster<"), []byte(">Bill<"), 1)).OK()
	ada.Put("/scape/entity/"+path.Base(item), ada.Get("/scape/entity/"+path.Base(item)).OK()).OK()
	list := ada.Get(item + "/components").Contains("<type>DukeImage<")
	if first := list.Find("components/component"); first.Child("", "label").Text() != "Front" || first.Child("", "mimetype").Text() != "image/png" {
		t.Errorf("the front is not first:\n%s", list)
	}

	fails(ada.upload("POST", item+"/components", page("3", "<identifier>no:thing</identifier>"), red), 404, "ComponentNotFound")
	fails(ada.upload("POST", item+"/components", page("none", ""), red), 400, "InvalidRequest")
	fails(ada.upload("POST", item+"/components", "<component><order>1</order><copy>MASTER</copy><type>TEI</type></component>", red), 422, "ValidationFailed")
	fails(ada.Put(front, nil), 400, "InvalidRequest")

	ada.send("PUT", front+"/amr", "amr", "<scan dpi='600'/>").OK()
	ada.Get(front + "/amr").Contains("<scan dpi='600'/>")
	if r, _, _, _ := decode(t, ada.Get(front+"/thumbnail")).At(9, 9).RGBA(); r < 0xf000 {
		t.Errorf("the thumbnail's red is %x", r)
	}
	if got := ada.upload("PUT", front, "", picture(color.Black)).OK().Contains("<label>Front<", "<order>1<").Header.Get("Location"); got != front {
		t.Errorf("the component has moved to %s", got)
	}
	ada.Get(front + "/amr").Contains("<amr/>")
	if r, _, _, _ := decode(t, ada.Get(front+"/thumbnail")).At(9, 9).RGBA(); r > 0x1000 {
		t.Error("the thumbnail is that of the replaced file")
	}
	ada.With("Content-Type", "text/plain").Put(back, "reverse").OK()
	ada.Get(back + "/content").Contains("reverse")
	ada.Delete(back).Contains("<message>Component successfully deleted<")
	fails(ada.Delete(back), 404, "ComponentNotFound")
	fails(ada.Get(back+"/amr"), 404, "ComponentNotFound")
}

func TestMapSentBackKeepsTheFile(t *testing.T) {
	_, ada, _ := start(t)
	component := created(ada.upload("POST", ada.create("Image", "Poster")+"/components", page("1", "<label>Front</label>"), []byte("recto")))
	ada.send("PUT", component+"/amr", "amr", "<scan/>").OK()
	edited := bytes.Replace(ada.Get(component).OK().Body, []byte(">Front<"), []byte(">Cover<"), 1)
	for _, mediaType := range []string{"text/xml; charset=UTF-8", "application/xml", "text/plain"} {
		sender := ada.With("Content-Type", mediaType)
		sender.Put(component, edited).OK().Contains("<label>Cover<")
		fails(sender.Put(component, edited[:len(edited)-5]), 400, "InvalidRequest")
		ada.Get(component + "/content").Contains("recto")
		ada.Get(component + "/amr").Contains("<scan/>")
	}

	// Other XML is a file, and so is any body beside a map in the query.
	long := "<TEI>" + strings.Repeat("<p/>", 30_000) + "</TEI>"
	for address, file := range map[string]string{component: long, component + "?" + form("componentmap", "<component/>"): "<component>gear</component>"} {
		ada.With("Content-Type", "text/xml").Put(address, file).OK()
		if got := ada.Get(component + "/content").OK().String(); got != file {
			t.Errorf("the file is %.80q, want %.80q", got, file)
		}
	}
}

func TestReplacingAFileKeepsItsRights(t *testing.T) {
	_, ada, public := start(t)
	item := ada.create("Image", "Poster")
	component := created(ada.upload("POST", item+"/components", page("1", ""), picture(color.Black)))
	ada.Put("/scape/metadata/"+path.Base(item)+"/DISPLAY/"+path.Base(component)+"/TECHNICAL", `<premis xmlns="info:lc/xmlns/premis-v2">
		<rights><rightsStatement><rightsGranted><act>disseminate</act><restriction>Disallow</restriction></rightsGranted></rightsStatement></rights>
	</premis>`).OK()
	ada.upload("PUT", component, "", picture(color.White)).OK()
	ada.setStatus(item, "Published")
	public.Get(component).OK()
	public.Get(component+"/content").Fails(401, "")
}

func TestPicturesFollowTheFile(t *testing.T) {
	s, ada, public := start(t)
	item := ada.create("Image", "Poster")
	closed := created(ada.upload("POST", item+"/components", page("1", "<visibility>private</visibility>"), picture(color.Black)))
	text := created(ada.upload("POST", item+"/components", page("2", "<visibility>public</visibility>"), []byte("no image")))
	huge := created(ada.upload("POST", item+"/components", page("9", "<visibility>public</visibility>"), []byte("GIF89a\xff\xff\xff\xff\x00\x00\x00")))
	open := created(ada.upload("POST", item+"/components", page("3", "<visibility>public</visibility>"), picture(color.White)))
	ada.setStatus(item, "Published")

	thumbnail := public.Get(item + "/thumbnailurl").Text("thumbnailurl")
	if !bytes.Equal(ada.Get(thumbnail).OK().Body, ada.Get(closed+"/thumbnail").Body) || !bytes.Equal(public.Get(thumbnail).OK().Body, public.Get(open+"/thumbnail").Body) {
		t.Error("the item's thumbnail is not that of the first image that the caller may see")
	}
	fails(public.Get(closed+"/thumbnail"), 401, "NotAuthenticated")
	fails(public.Get(closed+"/preview"), 401, "NotAuthenticated")
	fails(public.Get(huge+"/thumbnail"), 413, "TooLarge")
	sizes := map[string]image.Point{
		open + "/thumbnail": {320, 160}, public.Get(open + "/previewurl").Text("previewurl"): {640, 320}, text + "/thumbnail": {320, 320},
	}
	for address, want := range sizes {
		if got := decode(t, public.Get(address)).Bounds().Size(); got != want {
			t.Errorf("%s is %v, want %v", address, got, want)
		}
	}
	s.Proxy.Reset()
	public.Get(open + "/thumbnail").OK()
	for _, call := range s.Proxy.Calls() {
		if path.Base(path.Dir(call.Path)) == "content" {
			t.Errorf("a cached thumbnail took the call %v", call)
		}
	}
}

func TestNewFileTakesTheVisibilityOfItsCopy(t *testing.T) {
	_, ada, public := start(t)
	item := ada.create("Image", "Poster")
	add := func(componentMap, want string) string {
		t.Helper()
		return created(ada.upload("POST", item+"/components", componentMap, []byte("scan")).Contains("<visibility>" + want + "<"))
	}
	first := add(page("1", ""), "public")
	add(page("2", "<visibility>audience</visibility>"), "audience")
	add(page("3", ""), "audience")
	add(page("4", "<visibility>private</visibility>"), "private")
	add(page("5", "<visibility>public</visibility>"), "public")
	closed := add(page("6", ""), "private")
	add(strings.Replace(page("1", ""), "DISPLAY", "THUMB", 1), "public")

	ada.setStatus(item, "Published")
	public.Get(first + "/content").OK()
	public.Get(closed+"/content").Fails(401, "")
}
