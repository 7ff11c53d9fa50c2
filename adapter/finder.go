package adapter

// Finder searches descriptions and the text of files, and ranks the hits.
type Finder struct{ objects *Repository }

func newFinder(r *Repository, _ Config) *Finder { return &Finder{r} }
