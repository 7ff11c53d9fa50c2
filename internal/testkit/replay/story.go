package replay

// Story is a small repository that has some of everything.
type Story struct {
	// Article has six versions, of which the first and the third were released.
	// Its records, streams and components change, go and come back.
	Article *Object
	// Surrogate stands for the first version of Article.
	Surrogate *Object
	// Withdrawn is the target of Article's relation.
	Withdrawn *Object
	// Collection has three versions, of which the second was released.
	Collection *Object
}

// Objects lists the story's objects.
func (s Story) Objects() []*Object {
	return []*Object{s.Article, s.Surrogate, s.Withdrawn, s.Collection}
}

// Story writes one. Its only link is a redirect to a host that cannot exist.
func (e *ESciDoc) Story() Story {
	var s Story
	s.Withdrawn = e.Item(Content{Title: "Retracted", Components: []Component{{Content: "wrong", FileName: "retracted.txt"}}})
	e.Publish(s.Withdrawn)
	e.Task(s.Withdrawn, "withdrawn", "The figures were wrong.")
	s.Article = e.article(s.Withdrawn.ID)
	s.Surrogate = e.Item(Content{Origin: s.Article.ID, OriginVersion: 1, Records: map[string]string{"local": "<shelf>7</shelf>"}})

	s.Collection = e.Container(Content{Title: "Collection", Members: []string{s.Article.ID}})
	e.Update(s.Collection, func(c *Content) { c.Members = append(c.Members, s.Withdrawn.ID, s.Surrogate.ID) })
	e.Publish(s.Collection)
	e.Update(s.Collection, func(c *Content) { c.Title, c.Members = "Smaller collection", c.Members[1:] })
	return s
}

func (e *ESciDoc) article(related string) *Object {
	o := e.Item(Content{
		Title:    "Größe & Maß",
		Records:  map[string]string{"notes": "<notes><p>Some <i>mixed</i> content.</p></notes>"},
		Streams:  map[string]string{"readme": "first readme"},
		Specific: "<local-id>17</local-id>",
		Components: []Component{
			{Content: "first draft", FileName: "draft.txt", Records: map[string]string{"technical": "<pages>3</pages>"}},
			{Content: "raw data", FileName: "data.txt", Visibility: "private", Category: "supplement"},
		},
	})
	e.Publish(o)
	e.Update(o, func(c *Content) {
		c.Title, c.Components[0].Content = "Size and measure", "second draft"
		c.Relations = []Relation{{"isRevisionOf", related}}
	})
	e.Update(o, func(c *Content) {
		delete(c.Records, "notes")
		delete(c.Components[0].Records, "technical")
		c.Components[1] = Component{Location: "http://publisher.invalid/article", Category: "publisher-version"}
	})
	e.Publish(o)
	e.Update(o, func(c *Content) { c.Streams["readme"], c.Records["review"] = "second readme", "<review>fine</review>" })
	e.Task(o, "submitted", "")
	e.Task(o, "in-revision", "Please add the notes again.")
	e.Update(o, func(c *Content) {
		c.Records["notes"] = "<notes>They are back.</notes>"
		delete(c.Streams, "readme")
	})
	e.Update(o, func(c *Content) {
		delete(c.Records, "review")
		c.Components[0].Visibility, c.Specific = "private", "<local-id>18</local-id>"
	})
	return o
}
