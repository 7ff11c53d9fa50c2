package adapter

// Images serves regions of images.
type Images struct{ objects *Repository }

func newImages(r *Repository, _ Config) *Images { return &Images{r} }
