package model

// Genre says which page suits an object. It is empty where its layout does not say.
type Genre string

// The genres, spelled as in mappings.
const (
	Collection Genre = "collection"
	Book       Genre = "book"
	Newspaper  Genre = "newspaper"
	Issue      Genre = "issue"
	Page       Genre = "page"
	Compound   Genre = "compound"
	Image      Genre = "image"
	Audio      Genre = "audio"
	Video      Genre = "video"
	Article    Genre = "article"
)

// WorkGenres spells the genres of what is read as one thing, even if it is a container.
func WorkGenres() []string {
	return []string{
		string(Book), string(Newspaper), string(Issue), string(Page), string(Compound), string(Image), string(Audio), string(Video), string(Article),
	}
}
