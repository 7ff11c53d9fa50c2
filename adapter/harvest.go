package adapter

// Harvest lists what is public for harvesters and crawlers.
type Harvest struct{ objects *Repository }

func newHarvest(r *Repository, _ Config) *Harvest { return &Harvest{r} }
