package adapter

// Texts reads the text of files.
type Texts struct{ objects *Repository }
